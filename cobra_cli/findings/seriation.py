"""The order in which genes and samples are displayed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cobra_cli.base.labels import by_size, membership
from cobra_cli.findings.components import name_orders, project
from cobra_cli.findings.sample_clusters import resolutions
from cobra_cli.model import Blocks, Fit, FloatArray, IntArray, Matrix
from cobra_cli.prepare.omics import sources_of

POWER_STEPS = 12
TOUR_STOPS = 128  # a tour costs the cube of this


@dataclass(frozen=True)
class Order:
    """Row and column indices, in display order."""

    genes: IntArray
    samples: IntArray


def seriate_fit(fit: Fit) -> Order:
    """Within a cluster, keep together each matrix's rows, and the finer clusters on offer."""
    finer = [labels for count, labels in resolutions(fit).items() if count > fit.sample_count]
    names = sources_of(fit.data)
    sources = [np.unique(names, return_inverse=True)[1]] if names else []
    return seriate(fit.data, fit.solution, fit.gene_labels, fit.sample_labels, sources, finer)


def seriate(
    data: Matrix,
    blocks: Blocks,
    gene_labels: IntArray,
    sample_labels: IntArray,
    gene_parts: Sequence[IntArray] = (),
    sample_parts: Sequence[IntArray] = (),
) -> Order:
    """Keep each cluster in one piece, with similar clusters and similar members side by side.

    Where a cluster spans several clusters of `blocks`, each of those is in one piece too, and
    likewise for each further labelling among the parts.
    """
    # Everything below sees the matrix sorted by name, so the input's order cannot matter.
    genes, samples = name_orders(data)
    found = project(data, genes, samples, most_steps=3)
    gene_points = np.column_stack([found.genes, found.gene_means * np.sqrt(len(samples))])
    return Order(
        _arrange(genes, gene_points, [gene_labels, blocks.gene_labels, *gene_parts]),
        _arrange(samples, found.samples, [sample_labels, blocks.sample_labels, *sample_parts]),
    )


def places_in(order: IntArray) -> IntArray:
    """Where each index stands in `order`."""
    places = np.empty(len(order), np.int64)
    places[order] = np.arange(len(order))
    return places


def _arrange(members: IntArray, points: FloatArray, levels: Sequence[IntArray]) -> IntArray:
    """Order the first level's clusters, then the pieces that each next cuts them into."""
    points, groups = points[members], by_size(levels[0][members])
    order = _tour(_centroids(points, groups))
    for labels in levels[1:]:
        pieces = by_size(groups * (int(labels.max()) + 1) + labels[members])
        group_of_piece = np.empty(pieces.max() + 1, dtype=np.int64)
        group_of_piece[pieces] = groups
        order, groups = _order_within(_centroids(points, pieces), group_of_piece, order), pieces
    return members[_order_within(points, groups, order)]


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
