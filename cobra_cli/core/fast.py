"""The fast solver: find a candidate on a contracted problem, then certify it on the full one."""

from cobra_cli.core.ascent import Ascent
from cobra_cli.core.problem import Gammas, Labels, Problem, Solution, lift

# A guess that is about to be certified is solved this much closer, leaving room for the dual.
GUESS_MARGIN = 0.3
# Contracting costs a few sweeps of the full problem, and some Python besides.
LEAST_CELLS_TO_CONTRACT = 50_000
LEAST_SHRINKAGE = 10


class FastSolver:
    """Certified solutions of the full problem, quickest at increasing gammas."""

    def __init__(self, problem: Problem, tolerance: float, max_iterations: int) -> None:
        self._full = Ascent(problem, tolerance, max_iterations)
        self._last: Labels | None = None
        self._last_gammas = (0.0, 0.0)

    def solve(
        self, gammas: Gammas, expected: Labels | None = None, patience: int | None = None
    ) -> Solution:
        """Solve at `gammas`, trying first the clusters that are `expected` or were last found.

        Those clusters may be wrong: the dual then fails to certify them, and goes on to the
        true solution, unless `patience` allows too few sweeps for that.
        """
        full, guess = self._full, None
        rising = all(now >= then for now, then in zip(gammas, self._last_gammas, strict=True))
        if expected is None and rising and full.problem.data.size >= LEAST_CELLS_TO_CONTRACT:
            expected = self._last
        if expected is not None and self._shrinks(expected):
            tolerance = GUESS_MARGIN * full.tolerance
            small = Ascent(full.problem.contract(expected), tolerance, full.max_iterations)
            guess = lift(small.solve(gammas).blocks, expected)
        solution = full.solve(gammas, guess, patience)
        self._last, self._last_gammas = solution.blocks.labels, gammas
        return solution

    def _shrinks(self, labels: Labels) -> bool:
        genes, samples = (int(axis.max()) + 1 for axis in labels)
        return genes * samples * LEAST_SHRINKAGE <= self._full.problem.data.size
