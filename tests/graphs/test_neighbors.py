"""Neighbour graphs against scikit-learn and SciPy."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial.distance import cdist
from sklearn.neighbors import NearestNeighbors

from cobra_cli.graphs import neighbors
from tests.boards import dense


def cloud(size, width, seed=0):
    return np.random.default_rng(seed).normal(size=(size, width))


@pytest.mark.parametrize(
    ("size", "width", "count"), [(2, 1, 1), (11, 3, 10), (65, 200, 7), (129, 2, 32), (900, 5, 10)]
)
def test_neighbours_are_those_of_scikit_learn(size, width, count):
    points = cloud(size, width)
    search = NearestNeighbors(algorithm="ball_tree").fit(points)
    _, expected = search.kneighbors(n_neighbors=count)
    np.testing.assert_array_equal(neighbors.nearest_neighbors(points, count), expected)


def test_a_repeated_point_is_never_its_own_neighbour():
    found = neighbors.nearest_neighbors(np.ones((4, 2)), 2)
    assert found.tolist() == [[1, 2], [0, 2], [0, 1], [0, 1]]


@pytest.mark.parametrize("seed", range(3))
def test_bridges_are_the_spanning_tree_of_the_parts(seed):
    points = 0.05 * cloud(60, 3, seed) + np.repeat(cloud(12, 3, seed + 9), 5, axis=0)
    graph = neighbors.union_graph(neighbors.nearest_neighbors(points, 2))
    joined = dense(graph) > 0
    tree = minimum_spanning_tree(np.where(joined, 1e-6, cdist(points, points))).toarray()
    bridges = tree + tree.T > 1e-6
    assert bridges.sum() >= 2 * 10
    np.testing.assert_array_equal(dense(neighbors.bridged(graph, points)) > 0, joined | bridges)


def test_equally_distant_parts_are_joined_from_few_bridgeheads(monkeypatch):
    monkeypatch.setattr(neighbors, "MOST_BRIDGEHEADS", 2)
    points = np.repeat(np.eye(6), 7, axis=0)
    graph = neighbors.bridged(neighbors.union_graph(neighbors.nearest_neighbors(points, 3)), points)
    assert connected_components(dense(graph))[0] == 1
