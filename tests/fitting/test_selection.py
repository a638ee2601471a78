"""Scoring the candidates on a path, and choosing among them."""

import numpy as np
import pandas as pd
import pytest

from cobra_cli.core.problem import Problem
from cobra_cli.fitting import selection
from cobra_cli.model import Candidate
from tests.core.problems import random_case


@pytest.mark.parametrize("missing", [0.0, 0.3])
def test_icl_is_the_formula_over_listed_cells(missing):
    case = random_case(0, 14, 9, missing)
    labels = np.arange(14) % 3, np.arange(9) // 5
    keys = [np.repeat(labels[0], 9), np.tile(labels[1], 14)]
    cells = pd.Series(case[0].ravel())
    squares, count = np.sum((cells - cells.groupby(keys).transform("mean")) ** 2), cells.count()
    entropy = -sum(size * np.log(size / len(axis)) for axis in labels for size in np.bincount(axis))
    expected = count * np.log(squares / count) + 6 * np.log(count) + 2 * entropy
    assert selection.icl(Problem.of(*case), labels) == pytest.approx(expected)


def candidate(gamma, samples, score):
    return Candidate(gamma, np.arange(6) % 2, np.arange(24) % samples, score)


def test_the_best_run_starts_above_where_its_clusters_form():
    path = [candidate(1, 9, np.nan), *(candidate(gamma, 4, 0.1) for gamma in (2, 2.01, 20, 30))]
    run = selection.best_run([*path, candidate(50, 2, 0.5)])
    assert [each.gamma for each in run] == [20, 30]


def test_without_a_score_the_end_of_the_path_is_chosen():
    run = selection.best_run([candidate(1, 9, np.nan), candidate(2, 1, np.nan)])
    assert [each.gamma for each in run] == [2]


def test_alternatives_are_other_resolutions_best_first():
    scores = {24: 0.2, 6: 0.5, 4: 0.1, 3: np.nan, 2: 0.3, 1: 0.2}
    path = [candidate(1 / count, count, score) for count, score in scores.items()]
    others = selection.alternatives(path, path[2].labels)
    assert [each.sample_clusters for each in others] == [2, 6]
