"""The two graphs: built from the data with either kernel, or taken from a user's edge lists."""

from dataclasses import replace

import numpy as np

from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.base.naming import counted, listed, pick, positions
from cobra_cli.base.threads import run_all
from cobra_cli.core.problem import components, merge_nodes
from cobra_cli.errors import InputError
from cobra_cli.graphs.neighbors import (
    bridged,
    distances,
    nearest_neighbors,
    overlaps,
    union_graph,
)
from cobra_cli.graphs.pilots.consensus import Consensus
from cobra_cli.journal import Journal
from cobra_cli.model import EdgeList, FloatArray, Graph, IntArray, Names

# No edge is lighter than this share of the median, or the path would take for ever to end.
WEIGHT_FLOOR = 1e-3
# Edges between the pilots' clusters are this much lighter, which gives those clusters a range of
# gamma wide enough for the two axes to share.
# The genes' are lighter still: samples can be told apart only while the modules last.
CONTRASTS = {GENES: 2000, SAMPLES: 200}
# An edge weighs its parting count to this power, so clusters merge in the pilots' order.
PARTING_POWER = 3
LOG_RANGE = 18  # between the heaviest edge and the lightest, whatever phi is


def gaussian_graph(points: FloatArray, neighbors: int, phi: float) -> Graph:
    """The paper's weights, exp(−phi·d²) on the union nearest-neighbour graph."""
    points = np.ascontiguousarray(points)
    graph = bridged(union_graph(nearest_neighbors(points, min(neighbors, len(points) - 1))), points)
    squares = distances(points, graph.sources, graph.targets) ** 2
    return _floored(graph, np.exp(-phi * (squares - squares.min())))


def shared_graph(
    points: FloatArray, consensus: Consensus, axis: int, neighbors: int, phi: float
) -> Graph:
    """Weigh each edge by the neighbours its ends share, and by how the pilots treat them."""
    labels = consensus.labels
    whole = _overlap_graph(points, neighbors)
    crossing = labels[whole.sources] != labels[whole.targets]
    between = (
        whole.sources[crossing],
        whole.targets[crossing],
        whole.weights[crossing] / CONTRASTS[axis],
    )

    def within(label: int) -> tuple[IntArray, IntArray, FloatArray]:
        members = np.flatnonzero(labels == label)
        inner = whole if len(members) == len(points) else _overlap_graph(points[members], neighbors)
        return members[inner.sources], members[inner.targets], inner.weights

    sizes = np.bincount(labels)
    largest_first = np.argsort(-sizes, kind="stable")[: np.sum(sizes > 1)]
    parts = [between, *run_all(within, largest_first.tolist())]
    sources, targets, weights = map(np.concatenate, zip(*parts, strict=True))
    weights *= consensus.parting_count(sources, targets) ** PARTING_POWER
    weights = _anchored(sources, targets, weights, labels)
    logs = 2 * phi * np.log(weights / weights.max())
    graph = Graph(len(points), sources, targets, np.exp(np.maximum(logs, -LOG_RANGE)))
    return merge_nodes(graph, np.arange(graph.size))


def _anchored(
    sources: IntArray, targets: IntArray, weights: FloatArray, labels: IntArray
) -> FloatArray:
    """Strengthen the edges that tie a loosely held point to its cluster.

    Otherwise outliers would be the last to fuse, and a finer resolution would only shed them.
    """
    inner = labels[sources] == labels[targets]
    if not inner.any():
        return weights
    ends = np.concatenate((sources[inner], targets[inner]))
    degrees = np.bincount(ends, np.tile(weights[inner], 2), len(labels))
    loosest = np.minimum(degrees[sources[inner]], degrees[targets[inner]])
    anchored = weights.copy()
    anchored[inner] *= np.maximum(np.median(degrees[degrees > 0]) / loosest, 1.0)
    return anchored


def _overlap_graph(points: FloatArray, neighbors: int) -> Graph:
    nearest = nearest_neighbors(points, min(neighbors, len(points) - 1))
    graph = bridged(union_graph(nearest), points)
    # A bridge's ends share nothing, so it weighs as much as the weakest ordinary edge can.
    least = 1 / (2 * nearest.shape[1] + 1)
    return replace(graph, weights=np.maximum(overlaps(nearest, graph), least))


def _floored(graph: Graph, weights: FloatArray) -> Graph:
    floor = WEIGHT_FLOOR * np.median(weights[weights > 0])
    return replace(graph, weights=np.maximum(weights, floor))


def normalised(graph: Graph, width: int) -> Graph:
    """Scale the weights to sum to 1/√width, which puts both axes' penalties on one scale."""
    return replace(graph, weights=graph.weights / (graph.weights.sum() * np.sqrt(width)))


def given_graph(edges: EdgeList, names: Names, noun: str, journal: Journal) -> Graph:
    """A user's edges among `names`, with their weights as given."""
    weights = np.asarray(edges.weights, dtype=np.float64)
    if not np.all(np.isfinite(weights) & (weights >= 0)):
        raise InputError(f"every weight of the {noun} graph must be a finite number, zero or more")
    sources, targets = positions(edges.sources, names), positions(edges.targets, names)
    known = (sources >= 0) & (targets >= 0)
    if not known.all():
        absent = pick(edges.sources, np.flatnonzero(sources < 0))
        absent += pick(edges.targets, np.flatnonzero(targets < 0))
        examples = listed(list(dict.fromkeys(absent)))
        if not known.any():
            raise InputError(
                f"no edge of the {noun} graph joins two {noun}s of the matrix (it names "
                f"{examples}): build the weights from this matrix, with the same options"
            )
        journal.warn(
            f"left out {counted(int(np.sum(~known)), 'edge')} to {noun}s that are not in the "
            f"preprocessed matrix ({examples})"
        )
    used = known & (weights > 0) & (sources != targets)
    graph = Graph(len(names), sources[used], targets[used], weights[used])
    graph = merge_nodes(graph, np.arange(graph.size))
    if repeats := int(used.sum()) - len(graph.weights):
        journal.note(f"added up the weights of {counted(repeats, f'repeated {noun} edge')}")
    if (parts := int(components(graph).max()) + 1) > 1:
        journal.warn(
            f"the {noun} graph falls into {parts:,} parts, which no gamma can join: "
            f"there will be at least that many {noun} clusters"
        )
    return graph
