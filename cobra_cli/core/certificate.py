"""Solving on groups of rows and columns, and proving the result optimal for the full problem."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.base.labels import first_members, membership, renumbered
from cobra_cli.base.threads import lazy, run_both
from cobra_cli.core.ascent import Ascent
from cobra_cli.core.dual import relative_gap
from cobra_cli.core.flows import Demand, Drains
from cobra_cli.core.problem import Gammas, Labels, Problem, Solution, lift, tidied
from cobra_cli.model import Blocks, FloatArray

# A tiny problem costs little, and solved this closely its clusters do not hang on `--tol`.
MOST_ENTRIES_SOLVED_CLOSELY, SMALL_TOLERANCE = 5000, 1e-9
SMALL_ITERATIONS = 2000


class Grouped:
    """A full problem, and groups that are expected to lie inside its clusters."""

    def __init__(self, problem: Problem, labels: Labels) -> None:
        self.problem, self.labels = problem, labels

    @lazy
    def small(self) -> Problem:
        return self.problem.contract(self.labels)

    def scaled(self, factors: tuple[float, float]) -> Grouped:
        """With each axis's weights scaled, keeping what took a pass over the matrix."""
        other = Grouped(self.problem.scaled(factors), self.labels)
        other.small = self.small.scaled(factors)
        genes, samples = (self.fused_from[axis] / factors[axis] for axis in AXES)
        other.fused_from = genes, samples
        return other

    @lazy
    def means(self) -> tuple[FloatArray, FloatArray]:
        """Each block's plain mean, and the share of it that was observed."""
        genes, samples = (np.arange(count) for count in self.small.data.shape)
        blocks, seen = self.small.plain_means((genes, samples))
        return blocks.values, seen

    @lazy
    def _drains(self) -> list[Drains]:
        return [Drains.of(self.problem.graphs[axis], self.labels[axis]) for axis in AXES]

    @lazy
    def fused_from(self) -> Gammas:
        """On each axis, a gamma at which the groups hold together unless others pull at them."""
        genes, samples = self._least_gammas(Demand.unpulled(Blocks(*self.labels, self.means[0])))
        return genes, samples

    def solve(
        self, gammas: Gammas, expected: Labels | None, tolerance: float, max_iterations: int
    ) -> Solution:
        """The best solution that keeps the groups whole. Its gap is 1 unless they surely hold."""
        most = min(max_iterations, SMALL_ITERATIONS)
        guess = self.solve_within(gammas, expected or self.labels, tolerance, most)
        solver = Ascent(self.small, tolerance / 10, most)
        local = solver.solve(gammas, guess)
        blocks = lift(local.blocks, self.labels)
        demand, bound = self._demand(solver)
        least, objective = run_both(
            lambda: self._least_gammas(demand), lambda: self.problem.objective(blocks, gammas)
        )
        feasible = all(np.less_equal(least, gammas))
        gap = relative_gap(objective, bound) if feasible else 1.0
        return Solution(blocks, objective, gap, gap <= tolerance, local.iterations)

    def solve_within(
        self, gammas: Gammas, expected: Labels, tolerance: float, max_iterations: int
    ) -> Blocks:
        """The small problem's best solution that keeps the `expected` clusters whole too."""
        genes, samples = (renumbered(expected[a][first_members(self.labels[a])]) for a in AXES)
        tiny, closely = self.small.contract((genes, samples)), tolerance / 10
        if tiny.data.size <= MOST_ENTRIES_SOLVED_CLOSELY:
            closely = min(closely, SMALL_TOLERANCE)
        solution = Ascent(tiny, closely, min(max_iterations, SMALL_ITERATIONS)).solve(gammas)
        return lift(tidied(tiny, solution, gammas, closely).blocks, (genes, samples))

    def _least_gammas(self, demand: Demand) -> list[float]:
        loads = demand.loads(self.problem, self._drains)
        return [self._drains[axis].least_gamma(loads[axis]) for axis in AXES]

    def _demand(self, solver: Ascent) -> tuple[Demand, float]:
        """What is left for the edges inside groups, and the dual value once they carry it.

        In each block Aᵀλ is made to leave the observed cells level and the missing ones alone.
        """
        pulls = self._pulls(solver, GENES), self._pulls(solver, SAMPLES)
        gene_sizes, sample_sizes = self.small.sizes
        totals = membership(self.labels[GENES]) @ pulls[GENES] * sample_sizes
        totals += (membership(self.labels[SAMPLES]) @ pulls[SAMPLES] * gene_sizes).T
        areas = np.outer(gene_sizes, sample_sizes)
        means, counts = self.means[0], self.means[1] * areas
        limits = (0.0, 0.0) if self.small.holes is None else self.small.holes.limits
        seen = counts > 0
        shifts = np.divide(totals, counts, out=np.zeros(areas.shape), where=seen)
        stranded = np.where(seen, 0.0, totals)
        bound = self.small.offset + np.sum(counts * shifts * (means - shifts / 2))
        bound += np.sum(np.minimum(limits[0] * stranded, limits[1] * stranded))
        return Demand(self.labels, means - shifts, stranded / areas, pulls), float(bound)

    def _pulls(self, solver: Ascent, axis: int) -> FloatArray:
        """Aᵀλ of the edges between groups, which share their small edge's multiplier by weight."""
        graph, labels, small = self.problem.graphs[axis], self.labels[axis], solver.axes[axis]
        roots, count = self.small.roots[1 - axis], self.small.graphs[axis].size
        vectors = small.current[:, : len(roots)].astype(np.float64)
        norms = np.maximum(np.linalg.norm(vectors, axis=1), 1e-300)
        vectors *= (np.minimum(1, small.radii / norms) / small.weights)[:, None] / roots
        between = labels[graph.sources] != labels[graph.targets]
        sources, targets = graph.sources[between], graph.targets[between]
        first, second = labels[sources], labels[targets]
        places = np.zeros((count, count), dtype=np.int64)
        places[small.ends[:, 0], small.ends[:, 1]] = np.arange(len(vectors))
        edges = places[np.minimum(first, second), np.maximum(first, second)]
        weights = graph.weights[between] * np.sign(second - first)
        cells = np.concatenate((sources, targets)), np.tile(edges, 2)
        shape = graph.size, len(vectors)
        return csr_array((np.concatenate((weights, -weights)), cells), shape=shape) @ vectors
