"""The certificate that is built in one pass, against CVXPY."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cobra_cli.core.certificate import Grouped
from cobra_cli.core.problem import Problem
from cobra_cli.model import Graph
from tests.boards import board, unit_norm
from tests.core.problems import conic_optimum, plain_objective


def grouped_case(seed, missing, contrast):
    """Complete graphs, whose edges between the true groups are lighter by `contrast`."""
    random = np.random.default_rng(seed)
    values = unit_norm(board(9, 8, noise=1.0, missing=missing, seed=seed).to_numpy())
    labels, graphs = (np.arange(9) % 3, np.arange(8) % 4), []
    for groups in labels:
        sources, targets = np.triu_indices(len(groups), 1)
        between = groups[sources] != groups[targets]
        weights = random.uniform(0.5, 1, len(sources)) / np.where(between, contrast, 1)
        anchors = groups.max() + 1  # the first member of each group
        kept = (targets < anchors) | (~between & (sources < anchors))
        graphs.append(Graph(len(groups), sources[kept], targets[kept], weights[kept]))
    return (values, *graphs), labels


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 1000),
    missing=st.sampled_from([0.0, 0.3]),
    contrast=st.sampled_from([1, 10, 100]),
    exponents=st.tuples(st.floats(-2.5, 0.5), st.floats(-2.5, 0.5)),
)
def test_the_gap_never_claims_too_much(seed, missing, contrast, exponents):
    case, labels = grouped_case(seed, missing, contrast)
    gammas = tuple(10.0**exponent for exponent in exponents)
    found = Grouped(Problem.of(*case), labels).solve(gammas, None, 1e-6, 10_000)
    assert found.objective == pytest.approx(plain_objective(case, found.blocks.expand(), gammas))
    assert found.objective * (1 - found.gap) <= conic_optimum(case, gammas)[1] + 1e-8


@pytest.mark.parametrize("missing", [0.0, 0.3])
def test_groups_that_hold_are_certified_and_others_are_not(missing):
    case, labels = grouped_case(0, missing, 100)
    grouped = Grouped(Problem.of(*case), labels)
    gammas = tuple(2 * gamma for gamma in grouped.fused_from)
    found = grouped.solve(gammas, None, 1e-6, 10_000)
    assert found.converged
    assert found.objective == pytest.approx(conic_optimum(case, gammas)[1], rel=1e-6)
    assert not grouped.solve((gammas[0] / 100, gammas[1] / 100), None, 1e-6, 10_000).converged
