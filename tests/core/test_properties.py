"""What must hold for every problem."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cobra_cli.core.dlpa import Dlpa
from cobra_cli.core.fast import FastSolver
from cobra_cli.core.problem import Problem, lift
from cobra_cli.model import Blocks, Graph
from tests.core.problems import conic_optimum, plain_objective, random_case, solved

quick = settings(max_examples=25, derandomize=True, deadline=None)
seeds, sizes = st.integers(0, 10_000), st.integers(2, 9)
complete_cases = st.builds(random_case, seeds, sizes, sizes)
cases = st.builds(random_case, seeds, sizes, sizes, st.sampled_from([0.0, 0.2, 0.5]))
gamma_pairs = st.tuples(st.floats(0.05, 4), st.floats(0.05, 4))
solvers = st.sampled_from([FastSolver, Dlpa])


def smoothed(solver, case, gammas):
    return solved(solver, case, gammas, 1e-9, 2000).blocks.expand()


@quick
@given(solvers, cases)
def test_gamma_zero_gives_the_data(solver, case):
    result, observed = smoothed(solver, case, (0.0, 0.0)), ~np.isnan(case[0])
    np.testing.assert_array_equal(result[observed], case[0][observed])
    assert np.isfinite(result).all()


@quick
@given(solvers, cases)
def test_a_large_gamma_gives_the_grand_mean(solver, case):
    blocks = solved(solver, case, (1e3, 1e3)).blocks
    np.testing.assert_allclose(blocks.values, [[np.nanmean(case[0])]], atol=1e-4)
    assert blocks.values.shape == (1, 1)


@quick
@given(solvers, complete_cases, gamma_pairs, seeds)
def test_permuting_the_data_permutes_the_solution(solver, case, gammas, seed):
    values, *graphs = case
    orders = [np.random.default_rng(seed).permutation(size) for size in values.shape]
    moved = [
        Graph(graph.size, places[graph.sources], places[graph.targets], graph.weights)
        for graph, places in zip(graphs, map(np.argsort, orders), strict=True)
    ]
    result = smoothed(solver, (values[np.ix_(*orders)], *moved), gammas)
    np.testing.assert_allclose(result, smoothed(solver, case, gammas)[np.ix_(*orders)], atol=1e-3)


@quick
@given(solvers, complete_cases, gamma_pairs)
def test_transposing_the_data_transposes_the_solution(solver, case, gammas):
    values, genes, samples = case
    result = smoothed(solver, (values.T, samples, genes), gammas[::-1])
    np.testing.assert_allclose(result.T, smoothed(solver, case, gammas), atol=1e-3)


@quick
@given(solvers, cases, gamma_pairs, st.floats(-50, 50))
def test_shifting_the_data_shifts_the_solution(solver, case, gammas, shift):
    values, *graphs = case
    change = smoothed(solver, (values + shift, *graphs), gammas) - smoothed(solver, case, gammas)
    np.testing.assert_allclose(change[~np.isnan(values)], shift, atol=1e-3)


@quick
@given(solvers, cases, gamma_pairs, st.sampled_from([-3.0, 1e-4, 0.5, 1e5]))
def test_rescaling_data_and_gamma_rescales_the_solution(solver, case, gammas, factor):
    values, *graphs = case
    result = smoothed(solver, (factor * values, *graphs), tuple(abs(factor) * np.array(gammas)))
    change = result / factor - smoothed(solver, case, gammas)
    np.testing.assert_allclose(change[~np.isnan(values)], 0, atol=1e-3)


@settings(quick, max_examples=40)
@given(cases, gamma_pairs, st.sampled_from([1e-5, 1e-9]))
def test_the_gap_bounds_the_error_however_early_the_stop(case, gammas, tolerance):
    best, least = conic_optimum(case, gammas)
    for solver in (FastSolver, Dlpa):
        for iterations in (1, 3, 10, 40):
            solution = solved(solver, case, gammas, tolerance, iterations)
            result = solution.blocks.expand()
            allowed = solution.gap * solution.objective + 1e-8 * (1 + least)
            assert plain_objective(case, result, gammas) - least <= allowed
            # The loss is strongly convex in the observed cells, so U is bounded too.
            assert 0.5 * np.sum((result - best)[~np.isnan(case[0])] ** 2) <= allowed + 1e-6
            assert solution.iterations <= iterations
            assert solution.converged == (solution.gap <= tolerance)


def random_groups(shape, random):
    labels = (random.integers(max(1, 2 * size // 3), size=size) for size in shape)
    return tuple(np.unique(each, return_inverse=True)[1] for each in labels)


@quick
@given(cases, gamma_pairs, seeds)
def test_contracting_twice_preserves_the_objective(case, gammas, seed):
    random, full = np.random.default_rng(seed), Problem.of(*case)
    first = random_groups(full.data.shape, random)
    second = random_groups(full.contract(first).data.shape, random)
    small = full.contract(first).contract(second)
    blocks = Blocks(*map(np.arange, small.data.shape), random.normal(size=small.data.shape))
    expected = plain_objective(case, lift(lift(blocks, second), first).expand(), gammas)
    assert small.objective(blocks, gammas) == pytest.approx(expected, rel=1e-10)
    assert small.observed_cells == pytest.approx(np.sum(~np.isnan(case[0])))
