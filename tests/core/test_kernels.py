"""The compiled loops against NumPy, at widths on both sides of a vector's."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cobra_cli.core import kernels
from cobra_cli.core.multipliers import CACHE_LINE, padded
from cobra_cli.core.problem import components
from tests.core.problems import random_graph

precisions = pytest.mark.parametrize("precision", [np.float32, np.float64])
widths = pytest.mark.parametrize("width", [1, 15, 16, 17, 50])
NODES = 9


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def ends(random):
    graph = random_graph(NODES, random)
    return np.column_stack((graph.sources, graph.targets)).astype(np.uint32)


def filled(random, rows, width, precision=np.float64):
    matrix = padded(rows, width, precision)
    matrix[:, :width] = random.normal(size=(rows, width))
    return matrix


def clipped(vector, radius):
    return vector * min(1, radius / np.linalg.norm(vector))


@precisions
@widths
def test_padded_rows_are_aligned(precision, width):
    matrix = padded(3, width, precision)
    assert matrix.ctypes.data % CACHE_LINE == matrix.strides[0] % CACHE_LINE == 0
    assert matrix.shape[1] >= width
    assert not matrix.any()


@precisions
@pytest.mark.parametrize("height", [1, 16, 31, 129, 300])
@widths
def test_transposition(random, precision, height, width):
    source, target = filled(random, height, width, precision), padded(width, height, precision)
    for start, stop in ((0, width // 3), (width // 3, width)):
        kernels.transpose_rows(source, target, height, start, stop)
    np.testing.assert_array_equal(target[:, :height], source[:, :width].T)
    assert not target[:, height:].any()


@precisions
@widths
def test_a_sweep_takes_one_projected_step_for_each_edge(random, ends, precision, width):
    count = len(ends)
    rows, current, previous = (filled(random, n, width, precision) for n in (NODES, count, count))
    scales, radii = random.uniform(0.3, 1, NODES), random.uniform(0, 3, count) * np.sqrt(width)
    expected, multipliers, norms = rows.astype(float), [], []
    for edge, (source, target) in enumerate(ends):
        old = current[edge] + 0.4 * (current[edge] - previous[edge])
        slope = scales[source] * expected[source] - scales[target] * expected[target]
        trial = old + 0.6 * slope / (scales[source] ** 2 + scales[target] ** 2)
        norms.append(np.linalg.norm(trial))
        multipliers.append(clipped(trial, radii[edge]))
        expected[source] -= scales[source] * (multipliers[-1] - old)
        expected[target] += scales[target] * (multipliers[-1] - old)
    reach = np.zeros(count)
    kernels.sweep_edges(rows, current, previous, ends, scales, radii, reach, 0.6, 0.4, 0, count)
    for result, wanted in ((rows, expected), (previous, multipliers), (reach, norms)):
        np.testing.assert_allclose(result, wanted, atol=200 * np.finfo(precision).eps)


@precisions
@widths
def test_spreading_pulls_multipliers_into_their_balls(random, ends, precision, width):
    multipliers, flows = filled(random, len(ends), width, precision), filled(random, NODES, width)
    scales, radii = random.uniform(0.3, 1, NODES), random.uniform(0, 2, len(ends)) * np.sqrt(width)
    feasible = np.array(list(map(clipped, multipliers.astype(float), radii)))
    incidence = np.diag(scales)[ends[:, 0]] - np.diag(scales)[ends[:, 1]]
    expected = flows + incidence.T @ feasible
    kernels.spread_multipliers(flows, multipliers, ends, scales, radii, 0, len(ends))
    np.testing.assert_allclose(flows, expected, atol=1e-12)


def test_aiming_sets_only_the_edges_between_groups(random, ends):
    labels, profiles = np.arange(NODES) // 3, random.normal(size=(3, 17))
    multipliers, radii = filled(random, len(ends), 17), random.uniform(1, 2, len(ends))
    expected = multipliers.copy()
    for edge, (source, target) in enumerate(labels[ends]):
        if source != target:
            difference = profiles[source] - profiles[target]
            expected[edge, :17] = radii[edge] * difference / np.linalg.norm(difference)
    kernels.aim_multipliers(profiles, labels, ends, radii, multipliers)
    np.testing.assert_allclose(multipliers, expected)


@precisions
@widths
def test_extrapolation_and_squares_keep_to_their_rows(random, precision, width):
    rows, previous = (filled(random, 5, width, precision) for _ in range(2))
    now, before = rows.copy(), previous.copy()
    assert kernels.sum_squares(rows, 1, 4) == pytest.approx(np.sum(now[1:4].astype(float) ** 2))
    kernels.extrapolate_rows(rows, previous, 0.5, 0, 4)
    np.testing.assert_allclose(rows[:4], (1.5 * now - 0.5 * before)[:4], atol=1e-6)
    np.testing.assert_array_equal(previous, np.vstack((now[:4], before[4:])))
    np.testing.assert_array_equal(rows[4], now[4])


@widths
def test_subtracting_flows_gives_the_dual_value(random, width):
    data, flows = random.normal(size=(5, width)), filled(random, 5, width)
    primal = data - flows[:, :width]
    value = kernels.subtract_flows(data, flows, 0, 5)
    assert value == pytest.approx(0.5 * np.sum(data**2) - 0.5 * np.sum(primal**2))
    np.testing.assert_array_equal(flows[:, :width], primal)


@pytest.mark.parametrize("share", [0.0, 0.03, 0.06, 0.3])
def test_components_are_those_of_scipy(random, share):
    graph = random_graph(80, random)
    joined = random.random(len(graph.weights)) < share
    links = (graph.weights[joined], (graph.sources[joined], graph.targets[joined]))
    _, expected = connected_components(coo_array(links, (80, 80)), directed=False)
    np.testing.assert_array_equal(components(graph, joined), expected)
