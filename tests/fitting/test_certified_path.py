"""The certified path."""

import numpy as np
import pytest

from cobra_cli import Journal, api
from cobra_cli.errors import OptionError
from tests.boards import board, unit_norm
from tests.core.problems import conic_optimum, plain_objective


@pytest.mark.parametrize("kernel", ["shared", "gaussian"])
@pytest.mark.parametrize("missing", [0.0, 0.15])
def test_the_path_runs_from_no_fusion_to_one_bicluster(kernel, missing):
    steps = api.path(board(missing=missing), kernel=kernel).steps
    shapes = [step.blocks.values.shape for step in steps]
    assert (shapes[0], shapes[-1]) == ((45, 32), (1, 1))
    assert kernel == "gaussian" or (3, 4) in shapes
    assert np.all(np.diff([step.gamma for step in steps]) > 0)
    assert all(step.converged for step in steps)


@pytest.mark.parametrize("missing", [0.0, 0.15])
@pytest.mark.parametrize("max_iter", [3, 10_000])
def test_objectives_and_gaps_hold_for_the_full_problem(missing, max_iter):
    frame, journal = board(12, 8, missing=missing), Journal()
    weights = api.weights(frame)
    path = api.path(frame, steps=6, max_iter=max_iter, journal=journal)
    case = unit_norm(path.data.values), weights.gene_graph, weights.sample_graph
    for step in path.steps:
        gammas, smoothed = (step.gamma,) * 2, unit_norm(step.blocks.expand(), path.data.values)
        assert step.objective == pytest.approx(plain_objective(case, smoothed, gammas))
        assert step.objective * (1 - step.duality_gap) <= conic_optimum(case, gammas)[1] + 1e-8
    assert any("--max-iter" in line for line in journal.warnings) == (max_iter == 3)


@pytest.mark.parametrize("steps", [2, 3, 11])
def test_there_are_as_many_steps_as_asked_for(steps):
    path = api.path(board(12, 8), steps=steps)
    assert len(path.steps) == path.parameters["steps"] == steps
    assert path.steps[-1].blocks.values.shape == (1, 1)


def test_gammas_are_sorted_and_solved_once_each():
    path = api.path(board(12, 8), gammas=np.array([30, 0, 5, 30]))
    assert [step.gamma for step in path.steps] == [0, 5, 30]
    np.testing.assert_allclose(path.steps[0].blocks.expand(), path.data.values)
    alone = api.fit(board(12, 8), gamma=30)
    assert path.steps[-1].objective == pytest.approx(alone.objective, rel=1e-5)


@pytest.mark.parametrize(
    "options",
    [{"steps": 1}, {"gammas": []}, {"gammas": [1, -1]}, {"gammas": [np.nan]}],
    ids=str,
)
def test_impossible_options_are_refused(options):
    with pytest.raises(OptionError, match=next(iter(options))):
        api.path(board(6, 4), **options)
