"""The order in which genes and samples are displayed."""

from dataclasses import dataclass

import numpy as np

from cobra_cli.base.labels import by_size, membership
from cobra_cli.base.row_access import row_chunks, row_extremes
from cobra_cli.base.threads import run_all
from cobra_cli.model import Blocks, FloatArray, IntArray, Matrix

DIMENSIONS = 12
POWER_STEPS = 12
TOUR_STOPS = 128  # a tour costs the cube of this


@dataclass(frozen=True)
class Order:
    """Row and column indices, in display order."""

    genes: IntArray
    samples: IntArray


def seriate(data: Matrix, blocks: Blocks, gene_labels: IntArray, sample_labels: IntArray) -> Order:
    """Keep each cluster in one piece, with similar clusters and similar members side by side.

    Where a cluster spans several clusters of `blocks`, each of those is in one piece too.
    """
    # Everything below sees the matrix sorted by name, so the input's order cannot matter.
    samples = np.argsort(np.array(data.samples, dtype=object), kind="stable")
    genes = _genes_by_name(data, samples)
    gene_points, sample_points = _coordinates(_standardised(data, blocks, genes, samples))
    return Order(
        genes[_arrange(gene_points, gene_labels[genes], blocks.gene_labels[genes])],
        samples[_arrange(sample_points, sample_labels[samples], blocks.sample_labels[samples])],
    )


def places_in(order: IntArray) -> IntArray:
    """Where each index stands in `order`."""
    return np.argsort(order)


def _genes_by_name(data: Matrix, samples: IntArray) -> IntArray:
    """Sort genes by name, and those of one name by their values."""
    _, ranks, counts = np.unique(
        np.array(data.genes, dtype=object), return_inverse=True, return_counts=True
    )
    repeated = np.flatnonzero(counts[ranks] > 1)
    fingerprints = np.zeros(len(ranks))
    weights = np.sqrt(np.arange(2, len(samples) + 2))
    fingerprints[repeated] = np.nansum(data.values[np.ix_(repeated, samples)] * weights, axis=1)
    return np.lexsort((fingerprints, ranks))


def _standardised(data: Matrix, blocks: Blocks, genes: IntArray, samples: IntArray) -> FloatArray:
    """A sorted copy within [-1, 1] and around zero, its missing cells filled from `blocks`."""
    centre = blocks.values.mean()
    spread = np.nanmax(np.abs(np.subtract(row_extremes(data.values), centre))) or 1.0
    values = np.empty(data.values.shape, dtype=np.float32)

    def fill(run: slice) -> None:
        rows = genes[run]
        chunk = data.values[rows].take(samples, axis=1)
        row, column = np.divmod(np.flatnonzero(np.isnan(chunk)), len(samples))
        chunk[row, column] = blocks.values[
            blocks.gene_labels[rows[row]], blocks.sample_labels[samples[column]]
        ]
        chunk -= centre
        np.divide(chunk, spread, out=values[run])

    run_all(fill, row_chunks(len(genes), len(samples)))
    values -= values.mean()
    return values


def _coordinates(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Genes and samples in the leading singular directions, by subspace iteration."""
    shape = (values.shape[1], min(DIMENSIONS, *values.shape))
    right = np.random.default_rng(0).standard_normal(shape).astype(values.dtype)
    for _ in range(3):
        left = np.linalg.qr(values @ right)[0]
        sample_points = (left.T @ values).T
        right = np.linalg.qr(sample_points)[0]
    return (values @ right).astype(np.float64), sample_points.astype(np.float64)


def _arrange(points: FloatArray, labels: IntArray, block_labels: IntArray) -> IntArray:
    """Order the clusters, then the blocks' pieces within them, then the members of each piece."""
    clusters = by_size(labels)
    pieces = by_size(clusters * (int(block_labels.max()) + 1) + block_labels)
    cluster_of_piece = np.empty(pieces.max() + 1, dtype=np.int64)
    cluster_of_piece[pieces] = clusters
    cluster_order = _tour(_centroids(points, clusters))
    piece_order = _order_within(_centroids(points, pieces), cluster_of_piece, cluster_order)
    return _order_within(points, pieces, piece_order)


def _centroids(points: FloatArray, groups: IntArray) -> FloatArray:
    return membership(groups) @ points / np.bincount(groups)[:, None]


def _spread_scores(points: FloatArray, groups: IntArray, headings: FloatArray) -> FloatArray:
    """Each point's place along its group's widest direction, signed to follow `headings`."""
    members = membership(groups)
    offsets = points - _centroids(points, groups)[groups]
    directions = np.ones_like(headings)
    for _ in range(POWER_STEPS):
        scores = np.einsum("ij,ij->i", offsets, directions[groups])
        directions = members @ (offsets * scores[:, None])
        directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-300)
    directions[np.einsum("ij,ij->i", directions, headings) < 0] *= -1
    return np.einsum("ij,ij->i", offsets, directions[groups])


def _order_within(points: FloatArray, groups: IntArray, group_order: IntArray) -> IntArray:
    """List the points group by group, each running from the group before to the one after."""
    ranks = places_in(group_order)
    stops = np.pad(_centroids(points, groups)[group_order], ((1, 1), (0, 0)), mode="edge")
    headings = (stops[2:] - stops[:-2])[ranks]
    return np.lexsort((_spread_scores(points, groups, headings), ranks[groups]))


def _tour(points: FloatArray) -> IntArray:
    """A short open path through the points; through neighbourhoods of them if they are many."""
    groups: IntArray = np.zeros(len(points), dtype=np.int64)
    if len(points) <= TOUR_STOPS:
        line = _order_within(points, groups, groups[:1])
        return line[_untangle(points[line])]
    while 2 * (groups.max() + 1) <= TOUR_STOPS:
        scores = _spread_scores(points, groups, _centroids(points, groups))
        halves = by_size(2 * groups + (scores > 0))
        if halves.max() == groups.max():
            break
        groups = halves
    return _order_within(points, groups, _tour(_centroids(points, groups)))


def _untangle(points: FloatArray) -> IntArray:
    """Shorten the path through `points` by reversing stretches of it (2-opt)."""
    count = len(points)
    # An extra stop at no distance from any other turns the open path into a round trip.
    distances = np.pad(np.linalg.norm(points[:, None] - points, axis=2), (0, 1))
    route = np.r_[count, np.arange(count), count]
    while True:
        between = distances[np.ix_(route, route)]
        legs = np.diagonal(between, 1)
        savings = np.triu(legs[:, None] + legs - between[:-1, :-1] - between[1:, 1:], 2)
        first, last = divmod(int(savings.argmax()), count + 1)
        if not savings[first, last] > 1e-9 * legs.sum():
            return route[1:-1]
        route[first + 1 : last + 1] = route[last:first:-1]
