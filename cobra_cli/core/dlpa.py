"""The paper's Algorithm 1: a Dykstra-like alternation of two one-way convex clusterings.

The corrections P and Q of the paper are the two axes' shares of Aᵀλ, so they are kept as
multipliers, which also warm-starts each inner solve. Precision, vector code and the stopping
rule are those of the fast solver, so that a comparison measures the algorithm alone.
"""

import numpy as np

from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.core.dual import DualSolver, Watcher
from cobra_cli.core.jit import kernel
from cobra_cli.core.lanes import LANES, load, repeat, store, total
from cobra_cli.core.multipliers import Multipliers
from cobra_cli.core.problem import Gammas, Labels, Problem, Solution
from cobra_cli.model import FloatArray, IntArray

MOST_INNER_STEPS = 500


@kernel
def _gradient_step(
    rows: FloatArray,
    earlier_rows: FloatArray,
    next_rows: FloatArray,
    current: FloatArray,
    previous: FloatArray,
    ends: IntArray,
    radii: FloatArray,
    reach: FloatArray,
    step: float,
    momentum: float,
) -> tuple[float, float]:
    """One accelerated step of AMA, written over `previous` and subtracted from `next_rows`.

    Returns the penalty at `rows`, and the one-way problem's duality gap there.
    """
    real = rows.dtype.type
    inertia, stride = repeat(real(momentum)), repeat(real(step))
    penalty, gap = 0.0, 0.0
    for edge in range(len(ends)):
        source, target = ends[edge, 0], ends[edge, 1]
        squares = lengths = products = repeat(real(0.0))
        for column in range(0, rows.shape[1], LANES):
            difference = load(rows, source, column) - load(rows, target, column)
            earlier = load(earlier_rows, source, column) - load(earlier_rows, target, column)
            now = load(current, edge, column)
            trial = now + inertia * (now - load(previous, edge, column))
            trial = trial + stride * (difference + inertia * (difference - earlier))
            store(previous, edge, column, trial)
            squares = squares + trial * trial
            lengths = lengths + difference * difference
            products = products + difference * now
        term = radii[edge] * np.sqrt(total(lengths))
        penalty += term
        gap += term - total(products)
        norm = np.sqrt(total(squares))
        reach[edge] = norm
        shrink = repeat(real(radii[edge]) / norm if norm > radii[edge] else real(1.0))
        for column in range(0, rows.shape[1], LANES):
            new = shrink * load(previous, edge, column)
            store(previous, edge, column, new)
            change = new - load(current, edge, column)
            store(next_rows, source, column, load(next_rows, source, column) - change)
            store(next_rows, target, column, load(next_rows, target, column) + change)
    return penalty, gap


class Dlpa:
    """Solves at any gammas, each time starting from the last solution."""

    def __init__(self, problem: Problem, tolerance: float, max_iterations: int) -> None:
        self._alternation = _Alternation(problem, tolerance, max_iterations)

    def solve(
        self, gammas: Gammas, expected: Labels | None = None, watcher: Watcher | None = None
    ) -> Solution:
        """Algorithm 1 has no use for the clusters that a caller expects."""
        return self._alternation.solve(gammas, watcher=watcher)


class _Alternation(DualSolver):
    """Solves full problems only: every size must be one."""

    _slack = 0.01  # AMA's steps are that much shorter

    def __init__(self, problem: Problem, tolerance: float, max_iterations: int) -> None:
        super().__init__(problem, tolerance, max_iterations, keep_previous=True)

    def _restart(self, exact: FloatArray) -> None:
        self.rows[:] = exact

    def _wait(self, gaps: list[tuple[int, float]]) -> int:
        return 1 + len(gaps) // 10

    def _iterate(self) -> None:
        if self.filling is not None:
            cells = self.filling.cells
            self.rows[cells] += self.filling.follow(self.rows[cells].astype(np.float64))
        residual = self.data - self.rows[:, : self.data.shape[1]]
        loss = 0.5 * float(np.vdot(residual, residual))
        self._prox(self.axes[GENES], self.rows, loss)
        self.transpose(self.rows, self.columns, SAMPLES)
        self._prox(self.axes[SAMPLES], self.columns, loss)
        self.transpose(self.columns, self.rows, GENES)

    def _prox(self, axis: Multipliers, rows: FloatArray, loss: float) -> None:
        """Solve one axis's convex clustering in place, to the tolerance of the whole problem."""
        if len(axis.ends) == 0:
            return
        # The greatest sum of two neighbours' degrees bounds the Laplacian's largest eigenvalue.
        step = 1.0 / np.bincount(axis.ends.ravel())[axis.ends].sum(axis=1).max()
        earlier, now, upcoming = rows.copy(), rows.copy(), rows.copy()
        for count in range(MOST_INNER_STEPS):
            upcoming[:] = now
            state = (axis.current, axis.previous, axis.ends, axis.radii, axis.reach)
            penalty, gap = _gradient_step(now, earlier, upcoming, *state, step, count / (count + 3))
            axis.current, axis.previous = axis.previous, axis.current
            earlier, now, upcoming = now, upcoming, earlier
            if gap <= self.tolerance * (loss + penalty):
                break
        rows[:] = now
