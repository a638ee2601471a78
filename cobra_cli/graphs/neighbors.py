"""Nearest-neighbour graphs, searched in tiles so that no points by points matrix exists."""

import numpy as np

from cobra_cli.base.row_access import row_chunks
from cobra_cli.base.threads import run_all
from cobra_cli.core import kernels, nearest
from cobra_cli.core.problem import components, merge_nodes
from cobra_cli.model import FloatArray, Graph, IntArray

TILE_CELLS = 2**17
MOST_SEARCHED = 8192
# A bridge starts from one of this many points of its component, so that huge ones stay cheap.
MOST_BRIDGEHEADS = 1000


def nearest_neighbors(points: FloatArray, count: int) -> IntArray:
    """Each point's `count` nearest others, closest first."""
    everyone = np.arange(len(points))
    return _nearest_outside(points, everyone, points, everyone, count)


def approximate_neighbors(points: FloatArray, count: int) -> IntArray:
    """The same, but a large set is first halved along its longest axis, again and again."""
    if len(points) <= max(MOST_SEARCHED, 2 * count + 2):
        return nearest_neighbors(points, count)
    sample = points[:: len(points) // 1000 + 1]
    axis = np.linalg.eigh(np.atleast_2d(np.cov(sample.T)))[1][:, -1]
    neighbors = np.empty((len(points), count), dtype=np.int64)
    for half in np.array_split(np.argsort(points @ axis, kind="stable"), 2):
        neighbors[half] = half[approximate_neighbors(points[half], count)]
    return neighbors


def nearest_among(points: FloatArray, chosen: IntArray, count: int) -> IntArray:
    """Each point's `count` nearest among the `chosen` ones, as places in `chosen`."""
    groups = np.zeros(len(points), dtype=np.int64), np.ones(len(chosen), dtype=np.int64)
    return _nearest_outside(points, groups[0], points[chosen], groups[1], count)


def _nearest_outside(
    queries: FloatArray, own_groups: IntArray, points: FloatArray, groups: IntArray, count: int
) -> IntArray:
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
    run_all(search, row_chunks(len(queries), size, max(TILE_CELLS, size * min(2 * width, 128))))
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
