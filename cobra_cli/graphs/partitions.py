"""Partitions of the samples in one view, and their scores.

The three criteria fail in different ways: the likelihood splits clean data too finely, the
silhouette lumps, and the map equation cannot see clusters smaller than a neighbourhood.
"""

from collections.abc import Iterator

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.sparse import eye_array
from scipy.spatial.distance import squareform

from cobra_cli.base.labels import renumbered
from cobra_cli.core.partition_kernels import lloyd_rounds
from cobra_cli.graphs.coordinates import distance_table, unit_rows
from cobra_cli.graphs.neighbors import nearest_neighbors
from cobra_cli.graphs.views import neighborhoods
from cobra_cli.model import FloatArray, IntArray

# Among many clusters, one more or fewer changes little.
COUNTS = (*range(2, 13), 14, 16, 19, 22, 26, 30, 35, 40)
# Added to the silhouette for each e-fold of the count: it favours two, whatever lies within them.
SILHOUETTE_TILT = 0.05


def partitions(points: FloatArray, scale: float) -> tuple[IntArray, FloatArray]:
    """Cuts of Ward's tree and of a tree on shared neighbours, and their scores. Lower is better."""
    size, distances = len(points), distance_table(points)
    near = neighborhoods(points, scale)
    near = unit_rows((near + near.max() * np.exp(1 / scale) * eye_array(size)).toarray())
    affinity = near.astype(np.float32) @ near.astype(np.float32).T
    np.fill_diagonal(affinity, 0)
    apart = squareform(distances, checks=False)
    # Among groups with no neighbours in common, distance decides.
    unlike = np.maximum(1 - squareform(affinity, checks=False), 0) + 1e-6 * apart
    most = max(size // 3, min(size // 2, 6), 2)
    counts = [count for count in COUNTS if count <= most]
    trees = linkage(apart, "ward"), linkage(unlike, "average")
    columns = np.ascontiguousarray(points.T, dtype=np.float32)
    found = np.array([settled(columns, cut) for tree in trees for cut in cuts(tree, counts)])
    return found, _scores(found, points, distances.astype(np.float32), affinity)


def cuts(tree: FloatArray, counts: list[int]) -> Iterator[IntArray]:
    """The labels at each of these counts, from a SciPy linkage matrix."""
    size, most = len(tree) + 1, max(counts)
    labels, parents = [0] * (2 * size - 1), [0]
    for new, (left, right) in enumerate(tree[::-1, :2].astype(np.int64).tolist(), start=1):
        labels[left] = labels[right] = labels[2 * size - 1 - new]
        if new < most:
            parents.append(labels[right])
            labels[right] = new
    leaves = np.array(labels[:size])
    for count in counts:
        grouping = list(range(count))
        for parent in parents[count:]:
            grouping.append(grouping[parent])
        yield np.array(grouping)[leaves]


def settled(columns: FloatArray, labels: IntArray) -> IntArray:
    """After Lloyd's rounds, by which trees that differ a little end at one partition."""
    room = np.empty((labels.max() + 1, len(columns) + 1), columns.dtype)
    lloyd_rounds(columns, labels, 30, room, np.empty((3, len(labels)), columns.dtype))
    return renumbered(labels)


def _scores(
    found: IntArray, points: FloatArray, distances: FloatArray, affinity: FloatArray
) -> FloatArray:
    """A row for each criterion, and a last with the share of links that the worst cluster leaks.

    All partitions' clusters are stacked, to be scored at once.
    """
    size, counts = len(points), found.max(axis=1) + 1
    starts, everyone = np.cumsum(counts) - counts, np.arange(len(points))
    clusters = found + starts[:, None]
    members = np.zeros((counts.sum(), size), np.float32)
    members[clusters, everyone] = 1
    sizes = members.sum(axis=1, dtype=float)

    def total(by_cluster: FloatArray) -> FloatArray:
        return np.add.reduceat(by_cluster, starts)

    # The completed likelihood of a spherical mixture, in as many dimensions as the data fill.
    scatter = points.T @ points
    dimensions = np.trace(scatter) ** 2 / np.sum(scatter**2)
    within = np.trace(scatter) - total(np.sum((members @ points) ** 2, axis=1) / sizes)
    likelihood = np.log(np.maximum(within, 1e-9 * np.trace(scatter))) + counts * np.log(size) / size
    likelihood -= 2 * total(_x_log_x(sizes / size)) / dimensions

    # The map equation of Rosvall and Bergstrom (2008), up to a constant.
    flows = members @ affinity / affinity.sum()
    visits, exits = flows.sum(axis=1, dtype=float), np.sum(flows * (1 - members), 1, dtype=float)
    code = _x_log_x(total(exits)) + total(_x_log_x(exits + visits) - 2 * _x_log_x(exits))

    means = members @ distances / sizes[:, None]
    own = means[clusters, everyone] * (sizes / np.maximum(sizes - 1, 1))[clusters]
    means[clusters, everyone] = 2 * distances.max()
    other = np.array([part.min(axis=0) for part in np.split(means, starts[1:])])
    widths = (other - own) / np.maximum(np.maximum(own, other), 1e-30) * (sizes > 1)[clusters]
    silhouette = -widths.mean(axis=1) - SILHOUETTE_TILT * np.log(counts)

    nearest = nearest_neighbors(points, min(5, size - 1))
    lost = np.mean(found[:, nearest] != found[:, :, None], axis=2)
    leaks = np.maximum.reduceat(np.bincount(clusters.ravel(), lost.ravel()) / sizes, starts)
    return np.array([likelihood, code, silhouette, leaks])


def _x_log_x(shares: FloatArray) -> FloatArray:
    return shares * np.log(np.maximum(shares, 1e-300))
