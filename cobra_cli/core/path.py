"""Candidates along the solution path, found on ever smaller contracted problems.

Rows and columns that have fused are kept together from then on. Clusters can split again as
gamma grows, so these are candidates only, and their gaps hold for a contracted problem alone.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cobra_cli.base.axes import AXES
from cobra_cli.base.threads import lazy, run_all
from cobra_cli.core.ascent import Ascent
from cobra_cli.core.problem import Labels, Problem, components, lift, tidied
from cobra_cli.model import Blocks, FloatArray, Graph, IntArray

# Labels settle long before the objective does, and only the chosen gamma is reported.
SEARCH_TOLERANCE = 1e-4
SEARCH_ITERATIONS = 200

GROWTH = 1.25
# For where nothing is happening, and where most is still unfused and steps are dear.
HURRIED_GROWTH = 1.6
LARGE_CELLS = 20_000
MOST_STEPS = 400


@dataclass(frozen=True)
class Stage:
    """The solution at one gamma, on the problem that the stages before it have contracted."""

    gamma: float
    problem: Problem
    members: Labels  # for each gene and sample, its row or column of `problem`
    local: Blocks

    @classmethod
    def first(cls, problem: Problem, gamma: float) -> Stage:
        genes, samples = problem.data.shape
        solution = Ascent(problem, SEARCH_TOLERANCE, SEARCH_ITERATIONS).solve((gamma, gamma))
        return cls(gamma, problem, (np.arange(genes), np.arange(samples)), solution.blocks)

    @classmethod
    def sketched(cls, problem: Problem, coordinates: Sequence[FloatArray], gamma: float) -> Stage:
        """A first stage that skips the full problem: each axis is fused in its few coordinates."""

        def fused(axis: int) -> IntArray:
            points, none = coordinates[axis], np.zeros(0, dtype=np.int64)
            alone = Problem.of(
                points, problem.graphs[axis], Graph(points.shape[1], none, none, np.zeros(0))
            )
            return cls.first(alone, gamma).local.gene_labels

        genes, samples = run_all(fused, AXES)
        return cls.within(problem, (genes, samples), gamma)

    @classmethod
    def within(cls, problem: Problem, groups: Labels, gamma: float) -> Stage:
        """A first stage that keeps `groups` whole."""
        return replace(cls.first(problem.contract(groups), gamma), members=groups)

    @lazy
    def blocks(self) -> Blocks:
        return lift(self.local, self.members)

    @property
    def counts(self) -> tuple[int, int]:
        return self.local.gene_count, self.local.sample_count

    @lazy
    def contracted(self) -> Problem:
        """The problem with a row and a column for each of this stage's clusters."""
        if self.counts == self.problem.data.shape:
            return self.problem
        return self.problem.contract(self.local.labels)

    def advance(self, gamma: float) -> Stage:
        genes, samples = self.counts
        start = Blocks(np.arange(genes), np.arange(samples), self.local.values)
        solver = Ascent(self.contracted, SEARCH_TOLERANCE, SEARCH_ITERATIONS)
        solution = solver.solve((gamma, gamma), start)
        if solution.blocks is start:
            solution = tidied(self.contracted, solution, (gamma, gamma), 1e-14)
        return Stage(gamma, self.contracted, self.blocks.labels, solution.blocks)


def final_counts(problem: Problem) -> tuple[int, int]:
    """The numbers of clusters at which the path ends: the graphs' components."""
    genes, samples = (int(components(problem.graphs[axis]).max()) + 1 for axis in AXES)
    return genes, samples


def climb(first: Stage, jumped: Callable[[Stage, Stage], bool], halvings: int) -> Iterator[Stage]:
    """Yield stages from `first` until all is fused, halving steps over which too much happens."""
    stage, end = first, final_counts(first.problem)
    del first  # it may be as large as the data
    yield stage
    before = None
    for _ in range(MOST_STEPS):
        if stage.counts == end:
            return
        hurried = stage.local.values.size > LARGE_CELLS or stage.counts == before
        growth, before = HURRIED_GROWTH if hurried else GROWTH, stage.counts
        following = stage.advance(stage.gamma * growth)
        for refined in _between(stage, following, jumped, halvings):
            stage = refined
            yield stage


def _between(
    low: Stage, high: Stage, jumped: Callable[[Stage, Stage], bool], halvings: int
) -> Iterator[Stage]:
    if halvings and jumped(low, high):
        middle = low.advance(math.sqrt(low.gamma * high.gamma))
        yield from _between(low, middle, jumped, halvings - 1)
        yield from _between(middle, high, jumped, halvings - 1)
    else:
        yield high
