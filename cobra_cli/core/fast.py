"""The fast solver: find a candidate on a contracted problem, then certify it on the full one."""

from collections.abc import Callable

import numpy as np

from cobra_cli.base.threads import lazy
from cobra_cli.core.ascent import Ascent
from cobra_cli.core.certificate import Grouped
from cobra_cli.core.dual import Watcher
from cobra_cli.core.problem import Gammas, Labels, Problem, Solution, lift

# A guess that is about to be certified is solved this much closer, leaving room for the dual.
GUESS_MARGIN = 0.3
# Contracting costs a few sweeps of the full problem, and some Python besides.
LEAST_CELLS_TO_CONTRACT = 50_000
LEAST_SHRINKAGE = 10
# Groups may hold well below the gamma from which one pass can prove it, but not this far.
GROUPS_REACH = 4


class FastSolver:
    """Certified solutions of the full problem, quickest at increasing gammas.

    `before_sweeps` is called before the full problem's multipliers take their memory.
    """

    def __init__(
        self,
        problem: Problem,
        tolerance: float,
        max_iterations: int,
        grouped: Grouped | None = None,
        before_sweeps: Callable[[], None] = lambda: None,
    ) -> None:
        self._problem, self._tolerance, self._max_iterations = problem, tolerance, max_iterations
        self._grouped, self._before_sweeps = grouped, before_sweeps
        self._last: Labels | None = None
        self._last_gammas = (0.0, 0.0)

    @lazy
    def _full(self) -> Ascent:
        self._before_sweeps()
        return Ascent(self._problem, self._tolerance, self._max_iterations)

    def solve(
        self,
        gammas: Gammas,
        expected: Labels | None = None,
        patience: int | None = None,
        watcher: Watcher | None = None,
    ) -> Solution:
        """Solve at `gammas`, trying first the groups, then the clusters `expected` or last found.

        Those may be wrong: the dual then fails to certify them, and goes on to the true solution,
        unless `patience` allows too few sweeps for that.
        """
        rising = all(now >= then for now, then in zip(gammas, self._last_gammas, strict=True))
        if expected is None and rising and self._problem.data.size >= LEAST_CELLS_TO_CONTRACT:
            expected = self._last
        solution = self._solve_grouped(gammas, expected)
        if solution is None or not solution.converged:
            guess = None if solution is None else solution.blocks
            if guess is None and expected is not None and self._shrinks(expected):
                tolerance = GUESS_MARGIN * self._tolerance
                small = Ascent(self._problem.contract(expected), tolerance, self._max_iterations)
                guess = lift(small.solve(gammas).blocks, expected)
            solution = self._full.solve(gammas, guess, patience, watcher)
        self._last, self._last_gammas = solution.blocks.labels, gammas
        return solution

    def _solve_grouped(self, gammas: Gammas, expected: Labels | None) -> Solution | None:
        grouped = self._grouped
        if grouped is None or any(GROUPS_REACH * np.array(gammas) <= grouped.fused_from):
            return None
        return grouped.solve(gammas, expected, self._tolerance, self._max_iterations)

    def _shrinks(self, labels: Labels) -> bool:
        genes, samples = (int(axis.max()) + 1 for axis in labels)
        return genes * samples * LEAST_SHRINKAGE <= self._problem.data.size
