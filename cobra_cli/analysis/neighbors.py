"""Nearest-neighbour graphs, searched in tiles so that no points by points matrix exists."""

import numpy as np

from cobra_cli.analysis.rows import row_chunks
from cobra_cli.core import kernels, nearest
from cobra_cli.core.problem import components, merge_nodes
from cobra_cli.core.threads import run_all
from cobra_cli.model import FloatArray, Graph, IntArray

LEAST_TILE_ROWS = 64
TILE_CELLS = 2**17


def nearest_neighbors(points: FloatArray, count: int, groups: IntArray | None = None) -> IntArray:
    """Each point's `count` nearest, closest first, leaving out itself or its whole group."""
    size = len(points)
    groups = np.arange(size) if groups is None else groups
    half_squares = 0.5 * np.einsum("ij,ij->i", points, points)
    neighbors, keys = np.zeros((size, count), dtype=np.int64), np.full((size, count), np.inf)
    turned = np.ascontiguousarray(points.T)

    def search(tile: slice) -> None:
        nearest.keep_nearest(
            points[tile] @ turned, half_squares, groups, tile.start, neighbors, keys
        )

    run_all(search, row_chunks(size, size, max(TILE_CELLS, LEAST_TILE_ROWS * size)))
    return neighbors


def union_graph(neighbors: IntArray) -> Graph:
    """Join two points if either is among the other's neighbours. A mutual pair weighs 2."""
    size, count = neighbors.shape
    points = np.arange(size)
    arcs = Graph(size, np.repeat(points, count), neighbors.ravel(), np.ones(neighbors.size))
    return merge_nodes(arcs, points)


def distances(points: FloatArray, sources: IntArray, targets: IntArray) -> FloatArray:
    lengths = np.empty(len(sources))
    rows = np.ascontiguousarray(points)
    kernels.edge_lengths(rows, np.ones(rows.shape[1]), sources, targets, lengths)
    return lengths


def overlaps(neighbors: IntArray, graph: Graph) -> FloatArray:
    """The Jaccard overlap of the neighbourhoods at the ends of each edge, each with its point."""
    neighborhoods = np.column_stack((np.arange(len(neighbors)), neighbors))
    shared = np.empty(len(graph.sources))
    nearest.count_shared(neighborhoods, graph.sources, graph.targets, shared)
    return shared / (2 * neighborhoods.shape[1] - shared)


def bridged(graph: Graph, points: FloatArray) -> Graph:
    """Connect the graph with the shortest edges that will do it (Borůvka's spanning tree)."""
    while (groups := components(graph)).max() > 0:
        sources = np.arange(graph.size)
        targets = nearest_neighbors(points, 1, groups)[:, 0].copy()
        order = np.lexsort((distances(points, sources, targets), groups))
        best = order[np.unique(groups[order], return_index=True)[1]]
        pairs = np.unique(np.sort(np.column_stack((best, targets[best])), axis=1), axis=0)
        graph = Graph(
            graph.size,
            np.concatenate((graph.sources, pairs[:, 0])),
            np.concatenate((graph.targets, pairs[:, 1])),
            np.concatenate((graph.weights, np.ones(len(pairs)))),
        )
    return merge_nodes(graph, np.arange(graph.size))
