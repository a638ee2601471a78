"""The cuts of a pilot tree, and three criteria that each choose one of them.

The criteria fail in different ways: the likelihood splits clean data too finely, the silhouette
lumps, and the map equation cannot see clusters smaller than a neighbourhood.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from cobra_cli.base.labels import renumbered
from cobra_cli.model import FloatArray, IntArray

POLISH_ROUNDS = 4


@dataclass(frozen=True)
class Cuts:
    """Nested partitions into 1, 2, ... clusters, as groupings of the finest one's leaves."""

    leaves: IntArray  # each point's leaf
    groupings: list[IntArray]  # entry k − 1 puts the leaves in k clusters

    @classmethod
    def of(cls, tree: FloatArray, most: int) -> Cuts:
        """From a SciPy linkage matrix."""
        size = len(tree) + 1
        children = tree[:, :2].astype(np.int64).tolist()
        labels = [0] * (2 * size - 1)
        groupings: list[IntArray] = [np.zeros(most, dtype=np.int64)]
        parents = []
        for merge in range(size - 2, -1, -1):
            left, right = children[merge]
            labels[left] = labels[right] = labels[size + merge]
            if (new := size - 1 - merge) < most:
                parents.append(labels[size + merge])
                labels[right] = new
        for count in range(2, most + 1):
            grouping = list(range(count))
            for parent in parents[count - 1 :]:
                grouping.append(grouping[parent])
            groupings.append(np.array(grouping))
        return cls(np.array(labels[:size]), groupings)

    def labels(self, count: int) -> IntArray:
        return self.groupings[count - 1][self.leaves]

    def pool(self, rows: FloatArray) -> list[FloatArray]:
        """For each cut, the sum of `rows` in each cluster."""
        by_leaf = indicator(self.leaves).T @ rows
        return [indicator(grouping).T @ by_leaf for grouping in self.groupings]


def indicator(labels: IntArray) -> FloatArray:
    """The points by clusters matrix of ones."""
    return np.eye(labels.max() + 1)[labels]


def mixture_icl(
    cuts: Cuts, points: FloatArray, dimensions: float, noise: float = 0.0
) -> FloatArray:
    """The ICL of a spherical Gaussian mixture at each cut, as if in so many dimensions.

    Clusters are not taken to be tighter than `noise`, however a cut makes them look.
    """
    size, total = len(points), float(np.vdot(points, points))
    floor = max(points.size * noise**2, 1e-12 * total, 1e-300)
    scores = []
    for pooled in cuts.pool(np.column_stack((np.ones(size), points))):
        sizes, sums = pooled[:, 0], pooled[:, 1:]
        within = total - np.sum(sums**2 / sizes[:, None])
        spread = max(within, floor)
        misfit = size * (np.log(spread) + within / spread) + len(sizes) * np.log(size)
        scores.append(dimensions * misfit - 2 * sizes @ np.log(sizes / size))
    return np.array(scores)


def effective_dimensions(points: FloatArray) -> float:
    """How many equal, independent directions would vary as these do: few, if genes correlate."""
    centred = points - points.mean(axis=0)
    covariance = centred.T @ centred
    return float(np.trace(covariance) ** 2 / max(np.vdot(covariance, covariance), 1e-300))


def code_length(cuts: Cuts, affinity: FloatArray) -> FloatArray:
    """The map equation (Rosvall and Bergstrom, 2008) at each cut, up to a constant."""
    leaves = indicator(cuts.leaves)
    flows = leaves.T @ affinity @ leaves / affinity.sum()
    scores = []
    for grouping in cuts.groupings:
        members = indicator(grouping)
        between = members.T @ flows @ members
        visits = between.sum(axis=1)
        exits = np.maximum(visits - np.diag(between), 0.0)
        inside = xlogy(exits + visits, exits + visits) - 2 * xlogy(exits, exits)
        scores.append(xlogy(exits.sum(), exits.sum()) + inside.sum())
    return np.array(scores)


def silhouette_loss(cuts: Cuts, distances: FloatArray, tilt: float) -> FloatArray:
    """Minus the mean silhouette at each cut, less `tilt` times the log of the count."""
    points, scores = np.arange(len(distances)), [np.inf]
    for count, sums in enumerate(cuts.pool(distances)[1:], start=2):
        labels = cuts.labels(count)
        sizes = np.bincount(labels)
        own = sums[labels, points] / np.maximum(sizes[labels] - 1, 1)
        sums /= sizes[:, None]
        sums[labels, points] = np.inf
        other = sums.min(axis=0)
        widths = (other - own) / np.maximum(np.maximum(own, other), 1e-300) * (sizes[labels] > 1)
        scores.append(-widths.mean() - tilt * np.log(count))
    return np.array(scores)


def whitening(deviations: FloatArray) -> FloatArray:
    """A map that goes halfway to making `deviations` equally large in every direction."""
    variances, directions = np.linalg.eigh(deviations.T @ deviations / len(deviations))
    blended = 0.5 * (variances + variances.mean())
    return directions / np.sqrt(blended) if variances.mean() > 1e-24 else directions * 1e12


def polished(points: FloatArray, labels: IntArray) -> IntArray:
    """Move each point to its likeliest cluster, judged without the point's own contribution."""
    rows = np.arange(len(points))
    for _ in range(POLISH_ROUNDS):
        sizes = np.bincount(labels).astype(np.float64)
        centres = indicator(labels).T @ points / sizes[:, None]
        transform = whitening(points - centres[labels])
        moved, centres = points @ transform, centres @ transform
        squares = (
            np.sum(moved**2, axis=1)[:, None] - 2 * moved @ centres.T + np.sum(centres**2, axis=1)
        )
        squares[rows, labels] *= (sizes[labels] / np.maximum(sizes[labels] - 1, 1)) ** 2
        likeliest = np.argmin(squares * sizes / (sizes + 1) - 2 * np.log(sizes), axis=1)
        if np.array_equal(likeliest, labels):
            break
        labels = renumbered(likeliest)
    return labels
