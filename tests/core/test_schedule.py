"""Passes that are split among threads."""

import numpy as np
import pytest

from cobra_cli.base import threads
from cobra_cli.core import schedule
from cobra_cli.core.fast import FastSolver
from cobra_cli.core.lanes import LANES
from tests.core.problems import random_case, random_graph, solved


@pytest.fixture
def many_parts(monkeypatch):
    monkeypatch.setattr(schedule, "LEAST_CELLS", 1)
    monkeypatch.setattr(threads, "available_cores", lambda: 2)


@pytest.mark.parametrize("size", [2, 5, 16, 131])
def test_spans_of_a_round_share_no_node_and_cover_every_edge(size, many_parts):
    graph = random_graph(size, np.random.default_rng(size))
    order, rounds = schedule.edge_rounds(graph, 10)
    ends = np.column_stack((graph.sources, graph.targets))
    for spans in rounds:
        nodes = np.concatenate([np.unique(ends[order[start:stop]]) for start, stop in spans])
        assert len(nodes) == len(set(nodes))
    edges = [edge for spans in rounds for start, stop in spans for edge in order[start:stop]]
    assert sorted(edges) == list(range(len(ends)))
    assert size < 16 or max(map(len, rounds)) > 1


@pytest.mark.parametrize("rows", [1, 15, 16, 100, 1001])
def test_row_spans_cover_every_row_once(rows, many_parts):
    spans = schedule.row_spans(rows, 10)
    assert [row for start, stop in spans for row in range(start, stop)] == list(range(rows))
    assert all(start % LANES == 0 for start, _ in spans)


@pytest.mark.parametrize("missing", [0.0, 0.2])
def test_threads_change_no_bit_of_the_solution(missing, request):
    case, gammas = random_case(0, 70, 37, missing, density=0.1), (2.0, 2.0)
    whole = solved(FastSolver, case, gammas, 1e-5)
    request.getfixturevalue("many_parts")
    with threads.thread_limit(1):
        one = solved(FastSolver, case, gammas, 1e-5)
    with threads.thread_limit(2):
        assert threads.thread_count() == 2
        two = solved(FastSolver, case, gammas, 1e-5)
    np.testing.assert_array_equal(one.blocks.expand(), two.blocks.expand())
    assert (one.objective, one.gap, one.iterations) == (two.objective, two.gap, two.iterations)
    assert one.converged
    assert one.objective == pytest.approx(whole.objective, rel=1e-5)
