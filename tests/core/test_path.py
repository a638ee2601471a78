"""The uncertified stages that the search for gamma climbs through."""

from itertools import pairwise

import numpy as np
import pytest

from cobra_cli.core.path import Stage, climb, final_counts
from cobra_cli.core.problem import Problem
from tests.core.problems import conic_optimum, graph_of, plain_objective, random_case


def stages(case, jumped=lambda low, high: False):
    return list(climb(Stage.first(Problem.of(*case), 0.2), jumped, 3))


@pytest.mark.parametrize("missing", [0.0, 0.2])
def test_stages_are_nested_and_near_the_optimum(missing):
    case = random_case(0, 12, 8, missing)
    path = stages(case)
    assert (path[0].counts, path[-1].counts) == ((12, 8), (1, 1))
    for low, high in pairwise(path):
        assert low.gamma < high.gamma
        for fine, coarse in zip(low.blocks.labels, high.blocks.labels, strict=True):
            assert len(set(zip(fine, coarse, strict=True))) == len(set(fine))
    for stage in path[::2]:
        gammas = stage.gamma, stage.gamma
        objective = plain_objective(case, stage.blocks.expand(), gammas)
        assert objective == pytest.approx(conic_optimum(case, gammas)[1], rel=2e-3)


def test_steps_are_halved_where_counts_jump():
    case = random_case(0, 12, 8)
    refined = stages(case, lambda low, high: sum(low.counts) - sum(high.counts) > 1)
    assert len({stage.counts for stage in refined}) > len({stage.counts for stage in stages(case)})
    assert np.all(np.diff([stage.gamma for stage in refined]) > 0)


def test_the_path_ends_at_the_parts_of_the_graphs():
    case = random_case(0, 4, 3)[0], graph_of(4, [(0, 1, 1), (2, 3, 1)]), graph_of(3, [])
    assert stages(case)[-1].counts == final_counts(Problem.of(*case)) == (2, 3)
