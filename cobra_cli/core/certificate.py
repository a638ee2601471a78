"""Solving on groups of rows and columns, and proving the result optimal for the full problem."""

from __future__ import annotations

import numpy as np

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.base.labels import first_members, renumbered
from cobra_cli.base.row_access import row_chunks
from cobra_cli.base.threads import lazy, run_all
from cobra_cli.core import kernels
from cobra_cli.core.ascent import Ascent
from cobra_cli.core.dual import relative_gap
from cobra_cli.core.problem import Gammas, Labels, Problem, Solution, hanging, lift, tidied
from cobra_cli.model import Blocks, FloatArray

# A tiny problem costs little, and solved this closely its clusters do not hang on `--tol`.
MOST_ENTRIES_SOLVED_CLOSELY, SMALL_TOLERANCE = 5000, 1e-9
SMALL_ITERATIONS = 2000


class Grouped:
    """A full problem, and groups that are expected to lie inside its clusters.

    A certificate needs every group to be a star: members with one edge each, to an anchor.
    """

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
    def fused_from(self) -> Gammas:
        """On each axis, a gamma at which the groups hold together unless others pull at them."""
        nothing = np.zeros(self.small.data.shape)
        return self._least_gammas(self.means[0], nothing, nothing)

    def solve(
        self, gammas: Gammas, expected: Labels | None, tolerance: float, max_iterations: int
    ) -> Solution:
        """The best solution that keeps the groups whole. Its gap is 1 unless they surely hold."""
        solver, local = self.solve_small(gammas, expected, tolerance, max_iterations)
        blocks = lift(local.blocks, self.labels)
        *demands, bound = self._demands(solver)
        objective = self.problem.objective(blocks, gammas)
        feasible = all(np.less_equal(self._least_gammas(*demands), gammas))
        gap = relative_gap(objective, bound) if feasible else 1.0
        return Solution(blocks, objective, gap, gap <= tolerance, local.iterations)

    def solve_small(
        self, gammas: Gammas, expected: Labels | None, tolerance: float, max_iterations: int
    ) -> tuple[Ascent, Solution]:
        """The same on the contracted problem alone, with the solver that holds its multipliers."""
        guess = self.solve_within(gammas, expected or self.labels, tolerance, max_iterations)
        solver = Ascent(self.small, tolerance / 10, min(max_iterations, SMALL_ITERATIONS))
        return solver, solver.solve(gammas, guess)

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

    def _least_gammas(self, levels: FloatArray, unseen: FloatArray, pulls: FloatArray) -> Gammas:
        """From these gammas on, the edges inside groups can carry what Aᵀλ asks of them.

        In each block that is an observed entry less `levels`, and `unseen` for a missing one. Each
        gene's edge carries its departures from its group's means, and each sample's those means.
        `pulls` is what other groups already give each gene group.
        """
        problem, (genes, samples), sizes = self.problem, self.labels, self.small.sizes[GENES]
        missing = np.zeros(problem.data.shape if problem.holes else (0, 0), dtype=bool)
        if problem.holes:
            missing[problem.holes.rows, problem.holes.columns] = True
        sample_squares = np.empty(len(samples))

        def spread(columns: slice) -> FloatArray:
            own, squares = samples[columns], np.empty(len(genes))
            tables, means = (levels.take(own, 1), unseen.take(own, 1)), -pulls.take(own, 1)
            state = problem.data, missing, columns.start, genes, sizes
            kernels.spread_in_groups(*state, *tables, means, squares)
            sample_squares[columns] = sizes @ means**2
            return squares

        squares = np.sum(run_all(spread, row_chunks(len(samples), 1, 128)), axis=0), sample_squares
        least = []
        for axis, graph in enumerate(problem.graphs):
            members, edges = hanging(graph)
            inside = self.labels[axis][graph.sources] == self.labels[axis][graph.targets]
            loads = (np.sqrt(squares[axis][members]) / graph.weights[edges])[inside[edges]]
            least.append(loads.max(initial=0) if len(loads) == inside.sum() else np.inf)
        return least[GENES], least[SAMPLES]

    def _demands(self, solver: Ascent) -> tuple[FloatArray, FloatArray, FloatArray, float]:
        """What is left for the edges inside groups, and the dual value once they carry it.

        In each block Aᵀλ is made to leave the observed entries level and the missing ones alone.
        """
        pulls = self._pulls(solver, GENES), self._pulls(solver, SAMPLES)
        gene_sizes, sample_sizes = self.small.sizes
        totals = pulls[GENES] * sample_sizes + (pulls[SAMPLES] * gene_sizes).T
        areas = np.outer(gene_sizes, sample_sizes)
        means, counts = self.means[0], self.means[1] * areas
        limits = (0.0, 0.0) if self.small.holes is None else self.small.holes.limits
        seen = counts > 0
        shifts = np.divide(totals, counts, out=np.zeros(areas.shape), where=seen)
        stranded = np.where(seen, 0.0, totals)
        bound = self.small.offset + np.sum(counts * shifts * (means - shifts / 2))
        bound += np.sum(np.minimum(limits[0] * stranded, limits[1] * stranded))
        return means - shifts, stranded / areas, pulls[GENES], float(bound)

    def _pulls(self, solver: Ascent, axis: int) -> FloatArray:
        """On each group, in each group of the other axis, Aᵀλ of the edges between anchors."""
        small, roots = solver.axes[axis], self.small.roots[1 - axis]
        vectors = small.current[:, : len(roots)].astype(np.float64)
        shrinks = np.minimum(1, small.radii / np.maximum(np.linalg.norm(vectors, axis=1), 1e-300))
        pulls = np.zeros((len(small.scales), len(roots)))
        for end, sign in ((0, 1.0), (1, -1.0)):
            kernels.add_rows(vectors, small.ends[:, end].astype(np.int64), sign * shrinks, pulls)
        return pulls / roots
