"""The fast solver's iteration: coordinate ascent on the joint dual, an edge at a time.

Each edge sees the moves of the edges before it, so it can take a step that a gradient method
would have to divide by the graph's degree. Nesterov's momentum is applied between sweeps.
"""

import math

import numpy as np

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.core import kernels
from cobra_cli.core.dual import DualSolver, precision_for
from cobra_cli.core.problem import Problem
from cobra_cli.core.schedule import run_spans
from cobra_cli.model import FloatArray

# Momentum needs a second copy of the multipliers, which is most of the memory of a large fit.
MOST_CELLS_WITH_MOMENTUM = 150_000_000
# Fractions of the exact coordinate step. Momentum overshoots by itself, so its steps are short.
RELAXATION_WITH_MOMENTUM = 0.6
RELAXATION_ALONE = 1.3
RELAXATION_ALONE_WITH_HOLES = 0.8
# Stand-ins for missing cells lag behind, and momentum can set them oscillating.
MOST_MOMENTUM_WITH_HOLES = 0.5
UNSTEADY_DAMPING = 16


def multiplier_cells(problem: Problem) -> int:
    return sum(len(problem.graphs[axis].weights) * problem.data.shape[1 - axis] for axis in AXES)


def multiplier_bytes(problem: Problem, tolerance: float) -> int:
    cells = multiplier_cells(problem)
    copies = 2 if cells <= MOST_CELLS_WITH_MOMENTUM else 1
    return copies * cells * np.dtype(precision_for(problem, tolerance)).itemsize


class Ascent(DualSolver):
    def __init__(self, problem: Problem, tolerance: float, max_iterations: int) -> None:
        self._accelerated = multiplier_cells(problem) <= MOST_CELLS_WITH_MOMENTUM
        super().__init__(problem, tolerance, max_iterations, self._accelerated)
        alone = RELAXATION_ALONE if problem.holes is None else RELAXATION_ALONE_WITH_HOLES
        self._relaxation = RELAXATION_WITH_MOMENTUM if self._accelerated else alone
        self._previous_rows = self.rows.copy() if self._accelerated else None
        self._streak = 0  # sweeps in a row that have raised the best dual value
        self._energy = math.inf  # ‖X − Aᵀλ‖², which falls as the dual value rises

    def _restart(self, exact: FloatArray) -> None:
        self.rows[:] = exact
        self._streak, self._energy = 0, math.inf

    def _resume(self, exact: FloatArray) -> None:
        if self._previous_rows is not None:
            self._previous_rows -= self.rows
        self.rows[:] = exact
        if self._previous_rows is not None:
            self._previous_rows += self.rows
        self._energy = math.inf

    def _widen(self) -> None:
        super()._widen()
        if self._previous_rows is not None:
            self._previous_rows = self._previous_rows.astype(np.float64)

    def _iterate(self) -> None:
        momentum = self._extrapolate()
        self.axes[GENES].sweep(self.rows, self._relaxation, momentum)
        self.transpose(self.rows, self.columns, SAMPLES)
        self.axes[SAMPLES].sweep(self.columns, self._relaxation, momentum)
        self.transpose(self.columns, self.rows, GENES)
        if self._accelerated:
            energy = sum(run_spans(kernels.sum_squares, self.spans[GENES], self.rows))
            self._streak = self._streak + 1 if energy <= self._energy else 0
            # Against the best so far: in a dense graph, momentum can lose more than a sweep wins.
            self._energy = min(energy, self._energy)
        self._refill()

    def _extrapolate(self) -> float:
        if self._previous_rows is None:
            return 0.0
        momentum = self._streak / (self._streak + 3)
        if self.filling is not None:
            steady = self.filling.damping < UNSTEADY_DAMPING
            momentum = min(momentum, MOST_MOMENTUM_WITH_HOLES) if steady else 0.0
        run_spans(
            kernels.extrapolate_rows, self.spans[GENES], self.rows, self._previous_rows, momentum
        )
        return momentum

    def _refill(self) -> None:
        if self.filling is None:
            return
        cells = self.filling.cells
        fitted = self.rows[cells].astype(np.float64)
        change = self.filling.follow(
            fitted, [axis.stiffness(self._relaxation) for axis in self.axes]
        )
        self.rows[cells] = fitted + change
        self._energy += float(change @ (2 * fitted + change))
        if self._previous_rows is not None:
            self._previous_rows[cells] += change

    def _wait(self, gaps: list[tuple[int, float]]) -> int:
        """A check costs about three sweeps, so aim for the sweep at which the gap will do."""
        if len(gaps) < 2:
            return 4
        (earlier, wide), (now, narrow) = gaps[-2:]
        rate = math.log(wide / narrow) / (now - earlier)
        needed = math.log(narrow / self.tolerance) / rate if rate > 0 else math.inf
        return math.ceil(min(max(1.3 * needed, 2 + now / 8), 4 + now, 100))
