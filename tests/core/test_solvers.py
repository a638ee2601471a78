"""Both solvers against an interior-point solver."""

import numpy as np
import pytest

from cobra_cli.core import ascent
from cobra_cli.core.dlpa import Dlpa
from cobra_cli.core.fast import FastSolver
from cobra_cli.core.problem import Problem
from tests.core.problems import (
    conic_optimum,
    graph_of,
    plain_objective,
    random_case,
    same_partition,
    solved,
)

both_solvers = pytest.mark.parametrize("solver", [FastSolver, Dlpa])
with_and_without_holes = pytest.mark.parametrize("missing", [0.0, 0.25])

# Genes 0 and 2 are one cluster at gamma 0.2. By 0.5, the heavy edges have torn gene 2 away.
SPLITTING = (
    np.array([[6.0, -2.0], [2.0, -9.0], [8.0, -1.0], [-7.0, -4.0]]),
    graph_of(4, [(0, 2, 2), (1, 2, 8), (1, 3, 4), (2, 3, 8)]),
    graph_of(2, [(0, 1, 1)]),
)


def assert_optimal(solution, case, gammas):
    """Where cells are missing, the optimum is unique in the observed ones only."""
    expected, objective = conic_optimum(case, gammas)
    smoothed, observed = solution.blocks.expand(), ~np.isnan(case[0])
    assert solution.converged
    assert solution.objective == pytest.approx(objective, rel=1e-7)
    assert solution.objective == pytest.approx(plain_objective(case, smoothed, gammas), rel=1e-10)
    np.testing.assert_allclose(smoothed[observed], expected[observed], atol=1e-3)


@both_solvers
@with_and_without_holes
@pytest.mark.parametrize("gamma", [0.1, 0.8, 2.0])
@pytest.mark.parametrize("shape", [(7, 5), (4, 18)])
def test_the_solution_is_the_optimum(solver, missing, gamma, shape):
    case = random_case(1, *shape, missing)
    assert_optimal(solved(solver, case, (gamma, gamma)), case, (gamma, gamma))


@both_solvers
@with_and_without_holes
@pytest.mark.parametrize("gammas", [(0.2, 3.0), (3.0, 0.2), (0.0, 1.5), (1.5, 0.0)])
def test_each_axis_has_its_own_gamma(solver, missing, gammas):
    case = random_case(2, missing=missing)
    assert_optimal(solved(solver, case, gammas), case, gammas)


@both_solvers
@with_and_without_holes
def test_a_warm_start_from_any_gamma_reaches_the_optimum(solver, missing):
    case = random_case(3, missing=missing)
    warm = solver(Problem.of(*case), 1e-10, 100_000)
    for gamma in (1.0, 30.0, 0.1, 1.5):
        assert_optimal(warm.solve((gamma, gamma)), case, (gamma, gamma))


@both_solvers
def test_graphs_may_be_empty_or_in_parts(solver):
    case = random_case(4, 5, 4)[0], graph_of(5, [(0, 1, 1), (2, 3, 1)]), graph_of(4, [])
    solution = solved(solver, case, (50.0, 50.0))
    assert_optimal(solution, case, (50.0, 50.0))
    assert same_partition(solution.blocks.gene_labels, [0, 0, 1, 1, 2])
    assert solution.blocks.sample_count == 4


@both_solvers
def test_a_cluster_splits_as_gamma_grows(solver):
    warm = solver(Problem.of(*SPLITTING), 1e-10, 100_000)
    for gamma, clusters in ((0.2, [0, 1, 0, 2]), (0.5, [0, 1, 2, 3]), (0.75, [0, 1, 1, 1])):
        solution = warm.solve((gamma, gamma))
        assert_optimal(solution, SPLITTING, (gamma, gamma))
        assert same_partition(solution.blocks.gene_labels, clusters)


def test_a_contraction_that_should_split_is_repaired(monkeypatch):
    monkeypatch.setattr("cobra_cli.core.fast.LEAST_SHRINKAGE", 1)
    solver = FastSolver(Problem.of(*SPLITTING), 1e-10, 100_000)
    earlier = solver.solve((0.2, 0.2)).blocks
    assert earlier.gene_count == 3
    solution = solver.solve((0.5, 0.5), earlier.labels)
    assert_optimal(solution, SPLITTING, (0.5, 0.5))
    assert solution.blocks.gene_count == 4


@with_and_without_holes
def test_arbitrary_expected_clusters_are_repaired(missing):
    case, wrong = random_case(5, 12, 8, missing), (np.arange(12) % 3, np.arange(8) % 2)
    solver = FastSolver(Problem.of(*case), 1e-10, 100_000)
    assert not solver.solve((0.7, 0.7), wrong, patience=1).converged
    assert_optimal(solver.solve((0.7, 0.7), wrong), case, (0.7, 0.7))


@with_and_without_holes
def test_a_path_that_contracts_as_it_goes_stays_optimal(missing, monkeypatch):
    monkeypatch.setattr("cobra_cli.core.fast.LEAST_CELLS_TO_CONTRACT", 0)
    monkeypatch.setattr("cobra_cli.core.fast.LEAST_SHRINKAGE", 1)
    case = random_case(6, 10, 6, missing)
    solver = FastSolver(Problem.of(*case), 1e-10, 100_000)
    for gamma in (0.5, 1.0, 2.0, 4.0):
        assert_optimal(solver.solve((gamma, gamma)), case, (gamma, gamma))


@with_and_without_holes
@pytest.mark.parametrize("gamma", [0.3, 1.0])
def test_problems_too_large_for_momentum_reach_the_optimum(missing, gamma, monkeypatch):
    case = random_case(7, 9, 6, missing)
    with_momentum = ascent.multiplier_bytes(Problem.of(*case), 1e-10)
    monkeypatch.setattr(ascent, "MOST_CELLS_WITH_MOMENTUM", 0)
    assert ascent.multiplier_bytes(Problem.of(*case), 1e-10) == with_momentum / 2
    assert_optimal(solved(FastSolver, case, (gamma, gamma)), case, (gamma, gamma))


@both_solvers
@with_and_without_holes
def test_single_precision_reaches_the_default_tolerance(solver, missing):
    case, gammas = random_case(8, 17, 9, missing), (0.6, 0.6)
    solution = solved(solver, case, gammas, 1e-5)
    assert solution.converged
    assert solution.objective == pytest.approx(conic_optimum(case, gammas)[1], rel=1e-5)
