"""Both kernels, and graphs that users bring."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from cobra_cli import Journal, api
from cobra_cli.errors import InputError
from cobra_cli.graphs.weights import given_graph
from cobra_cli.model import EdgeList
from tests.boards import board, dense, unit_norm


def papers_weights(points, neighbors, phi):
    squares = cdist(points, points, "sqeuclidean")
    ranks = np.argsort(np.argsort(squares, axis=1), axis=1)
    near = (ranks >= 1) & (ranks <= neighbors)
    weights = (near | near.T) * np.exp(-phi * squares)
    return weights / np.triu(weights).sum() / np.sqrt(points.shape[1])


@pytest.mark.parametrize(("neighbors", "phi"), [(10, 0.5), (4, 20.0), (100, 0.0)])
def test_gaussian_weights_are_the_papers(neighbors, phi):
    values = np.random.default_rng(0).normal(7, 3, (40, 23))
    found = api.weights(values, preprocess="none", kernel="gaussian", neighbors=neighbors, phi=phi)
    points = unit_norm(values)
    np.testing.assert_allclose(dense(found.gene_graph), papers_weights(points, neighbors, phi))
    np.testing.assert_allclose(dense(found.sample_graph), papers_weights(points.T, neighbors, phi))


@pytest.mark.parametrize("kernel", ["shared", "gaussian"])
@pytest.mark.parametrize("options", [{}, {"neighbors": 1}, {"phi": 1e6}, {"phi": 0}], ids=str)
@pytest.mark.parametrize("missing", [0.0, 0.3])
def test_graphs_are_connected_and_normalised(kernel, options, missing):
    found = api.weights(board(missing=missing), preprocess="none", kernel=kernel, **options)
    for graph, width in ((found.gene_graph, 32), (found.sample_graph, 45)):
        if kernel == "gaussian":
            assert graph.weights.sum() == pytest.approx(width**-0.5)
        assert connected_components(dense(graph) > 0)[0] == 1
        assert np.all(graph.sources < graph.targets)
        assert np.count_nonzero(dense(graph)) == 2 * len(graph.weights)


def test_shared_weights_are_lighter_between_clusters():
    graph = api.weights(board()).sample_graph
    between = graph.sources % 4 != graph.targets % 4
    assert graph.weights[between].max() < graph.weights[~between].min()


def given(*edges):
    sources, targets, weights = zip(*edges, strict=True)
    journal = Journal()
    edge_list = EdgeList(sources, targets, np.array(weights))
    return dense(given_graph(edge_list, ("a", "b", "c"), "gene", journal)).tolist(), journal


def test_given_weights_are_used_as_they_are():
    weights, journal = given(("c", "a", 7), ("a", "b", 0.5), ("b", "b", 3), ("b", "c", 0))
    assert weights == [[0, 0.5, 7], [0.5, 0, 0], [7, 0, 0]]
    assert not journal.warnings


def test_repeated_edges_add_up():
    weights, journal = given(("a", "b", 1), ("b", "a", 2), ("b", "c", 4))
    assert weights == [[0, 3, 0], [3, 0, 4], [0, 4, 0]]
    assert "1 repeated gene edge" in journal.notes[0]


def test_unknown_names_and_separate_parts_are_warned_of():
    weights, journal = given(("a", "b", 1), ("c", "TP53", 2), ("TP53", "a", 2))
    assert weights == [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    unknown, parts = journal.warnings
    assert "2 edges" in unknown
    assert unknown.count("TP53") == 1
    assert "2 parts" in parts


def test_a_graph_of_other_genes_is_refused():
    with pytest.raises(InputError, match="x, y"):
        given(("x", "y", 1))


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf])
def test_impossible_weights_are_refused(weight):
    with pytest.raises(InputError, match="finite"):
        given(("a", "b", weight))
