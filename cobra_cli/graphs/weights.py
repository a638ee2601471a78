"""The paper's graphs, and those of a user's edge lists."""

from dataclasses import replace

import numpy as np

from cobra_cli.base.naming import counted, listed, pick, positions
from cobra_cli.core.problem import components, merge_nodes
from cobra_cli.errors import InputError
from cobra_cli.graphs.neighbors import (
    bridged,
    distances,
    nearest_neighbors,
    union_graph,
)
from cobra_cli.journal import Journal
from cobra_cli.model import EdgeList, FloatArray, Graph, Names

# No edge is lighter than this share of the median, or the path would take for ever to end.
WEIGHT_FLOOR = 1e-3


def gaussian_graph(points: FloatArray, neighbors: int, phi: float) -> Graph:
    """The paper's weights, exp(−phi·d²) on the union nearest-neighbour graph."""
    points = np.ascontiguousarray(points)
    graph = bridged(union_graph(nearest_neighbors(points, min(neighbors, len(points) - 1))), points)
    squares = distances(points, graph.sources, graph.targets) ** 2
    return _floored(graph, np.exp(-phi * (squares - squares.min())))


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
