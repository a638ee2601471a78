"""The fast solver: find a candidate on a contracted problem, then certify it on the full one."""

from dataclasses import replace

import numpy as np

from cobra_cli.core.ascent import Ascent
from cobra_cli.core.problem import Gammas, Labels, Problem, Solution, lift
from cobra_cli.model import Blocks

# Setting up a smaller problem costs a few sweeps, so it must be this much smaller to pay.
WORTHWHILE_SHRINKAGE = 0.75
# A guess that is about to be certified is solved this much closer, leaving room for the dual.
GUESS_MARGIN = 0.3
# Below this many cells, a sweep costs less than Python's share of a contraction.
LEAST_CELLS_TO_CONTRACT = 50_000


class Contraction:
    """Follows the path upwards, keeping fused rows and columns together from then on.

    Clusters can split again as gamma grows, so these solutions are candidates only, and their
    gaps hold for the contracted problem alone.
    """

    def __init__(
        self, problem: Problem, tolerance: float, max_iterations: int, labels: Labels | None = None
    ) -> None:
        genes, samples = problem.data.shape
        self._labels = labels or (np.arange(genes), np.arange(samples))
        contracted = problem if labels is None else problem.contract(labels)
        self._solver = Ascent(contracted, tolerance, max_iterations)
        self._last: Blocks | None = None

    @property
    def problem(self) -> Problem:
        return self._solver.problem

    def solve(self, gammas: Gammas) -> Solution:
        guess = self._contract()
        solution = self._solver.solve(gammas, guess)
        self._last = solution.blocks
        return replace(solution, blocks=lift(solution.blocks, self._labels))

    def _contract(self) -> Blocks | None:
        last, solver = self._last, self._solver
        if last is None or last.values.size > WORTHWHILE_SHRINKAGE * solver.problem.data.size:
            return None
        self._solver = Ascent(
            solver.problem.contract(last.labels), solver.tolerance, solver.max_iterations
        )
        self._labels = lift(last, self._labels).labels
        return Blocks(np.arange(last.gene_count), np.arange(last.sample_count), last.values)


class FastSolver:
    """Certified solutions of the full problem, quickest at increasing gammas."""

    def __init__(self, problem: Problem, tolerance: float, max_iterations: int) -> None:
        self._full = Ascent(problem, tolerance, max_iterations)
        self._last: tuple[Gammas, Blocks] | None = None

    def solve(self, gammas: Gammas, expected: Labels | None = None) -> Solution:
        """Solve at `gammas`, trying first the clusters that are `expected` or were last found."""
        full = self._full
        expected = expected or self._fused_below(gammas)
        guess = None
        if expected is not None:
            tolerance = GUESS_MARGIN * full.tolerance
            guess = (
                Contraction(full.problem, tolerance, full.max_iterations, expected)
                .solve(gammas)
                .blocks
            )
        solution = full.solve(gammas, guess)
        self._last = gammas, solution.blocks
        return solution

    def _fused_below(self, gammas: Gammas) -> Labels | None:
        cells = self._full.problem.data.size
        if self._last is None or cells < LEAST_CELLS_TO_CONTRACT:
            return None
        earlier, blocks = self._last
        rising = all(now >= then for now, then in zip(gammas, earlier, strict=True))
        return blocks.labels if rising and blocks.values.size < cells / 10 else None
