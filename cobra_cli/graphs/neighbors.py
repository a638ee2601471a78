"""Nearest-neighbour graphs, searched in tiles so that no points by points matrix exists."""

import numpy as np

from cobra_cli.base.row_access import row_chunks
from cobra_cli.base.threads import run_all
from cobra_cli.core import kernels, nearest
from cobra_cli.core.problem import components, merge_nodes
from cobra_cli.model import FloatArray, Graph, IntArray

# A bridge starts from one of this many points of its component, so that huge ones stay cheap.
MOST_BRIDGEHEADS = 1000


def nearest_neighbors(points: FloatArray, count: int) -> IntArray:
    """Each point's `count` nearest others, closest first."""
    everyone = np.arange(len(points))
    return _nearest_outside(points, everyone, points, everyone, count)


def nearest_among(queries: FloatArray, points: FloatArray, count: int) -> IntArray:
    """Each query's `count` nearest points."""
    groups = np.zeros(len(queries), dtype=np.int64), np.ones(len(points), dtype=np.int64)
    return _nearest_outside(queries, groups[0], points, groups[1], count)


def _nearest_outside(
    queries: FloatArray, own_groups: IntArray, points: FloatArray, groups: IntArray, count: int
) -> IntArray:
    queries, points = (np.asarray(each, np.float64) for each in (queries, points))
    size, width = points.shape
    half_squares = 0.5 * np.einsum("ij,ij->i", points, points)
    neighbors = np.zeros((len(queries), count), dtype=np.int64)
    keys, turned = np.full(neighbors.shape, np.inf), np.ascontiguousarray(points.T)

    def search(tile: slice) -> None:
        products = queries[tile] @ turned
        nearest.keep_nearest(
            products, half_squares, own_groups[tile], groups, neighbors[tile], keys[tile]
        )

    # Each tile reads all the points, so wide points need tall tiles to be worth it.
    run_all(search, row_chunks(len(queries), size, max(2**17, size * min(2 * width, 128))))
    return neighbors


def union_graph(neighbors: IntArray) -> Graph:
    """Join two points if either is among the other's neighbours. A mutual pair weighs 2."""
    size, count = neighbors.shape
    points = np.arange(size)
    arcs = Graph(size, np.repeat(points, count), neighbors.ravel(), np.ones(neighbors.size))
    return merge_nodes(arcs, points)


def distances(points: FloatArray, sources: IntArray, targets: IntArray) -> FloatArray:
    lengths = np.empty(len(sources))
    rows = np.ascontiguousarray(points, dtype=np.float64)
    kernels.edge_lengths(rows, np.ones(rows.shape[1]), sources, targets, lengths)
    return lengths


def bridged(graph: Graph, points: FloatArray) -> Graph:
    """Connect the graph with the shortest edges that will do it (Borůvka's spanning tree)."""
    while (groups := components(graph)).max() > 0:
        members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
        sources = np.concatenate([each[:: -(-len(each) // MOST_BRIDGEHEADS)] for each in members])
        targets = _nearest_outside(points[sources], groups[sources], points, groups, 1).ravel()
        order = np.lexsort((distances(points, sources, targets), groups[sources]))
        best = order[np.unique(groups[sources][order], return_index=True)[1]]
        pairs = np.unique(np.sort(np.column_stack((sources[best], targets[best])), axis=1), axis=0)
        graph = Graph(
            graph.size,
            np.concatenate((graph.sources, pairs[:, 0])),
            np.concatenate((graph.targets, pairs[:, 1])),
            np.concatenate((graph.weights, np.ones(len(pairs)))),
        )
    return merge_nodes(graph, np.arange(graph.size))
