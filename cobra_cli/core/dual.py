"""What both solvers share: a dual point, the checkerboard read from it, and the gap between."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.base.labels import first_members
from cobra_cli.core import kernels
from cobra_cli.core.filling import LEAST_DAMPING, Filling
from cobra_cli.core.multipliers import Multipliers, padded, widened
from cobra_cli.core.problem import Gammas, Problem, Solution, components
from cobra_cli.core.schedule import row_spans, run_spans
from cobra_cli.model import Blocks, FloatArray

Watcher = Callable[[int, float], None]  # told after each sweep their number, and the latest gap

# Rounding in single precision leaves a gap near 1e-7, and ten times that with missing cells.
SINGLE_PRECISION_GAP = 1e-6
# At small gammas that floor is higher, so a long solve goes on in double precision if it can.
MOST_SINGLE_ITERATIONS = 250
MOST_CELLS_TO_WIDEN = 2_000_000


def precision_for(problem: Problem, tolerance: float) -> type[np.floating]:
    floor = SINGLE_PRECISION_GAP * (1 if problem.holes is None else 10)
    return np.float32 if tolerance >= floor else np.float64


class DualSolver(ABC):
    """Solves one problem at any gammas, each time starting from where the last solve ended."""

    # How far past its ball a step may carry a fused multiplier, per root of the tolerance.
    _slack = 0.3

    def __init__(
        self, problem: Problem, tolerance: float, max_iterations: int, keep_previous: bool
    ) -> None:
        self.problem = problem
        self.tolerance = tolerance
        self.max_iterations = max_iterations
        self.precision = precision_for(problem, tolerance)
        self.axes = [Multipliers(problem, axis, self.precision, keep_previous) for axis in AXES]
        self.filling = None if problem.holes is None else Filling(problem, problem.holes)
        self.data = problem.data if self.filling is None else self.filling.data
        genes, samples = self.data.shape
        # X − Aᵀλ, held both ways round so that each axis works on contiguous rows.
        self.rows = padded(genes, samples, self.precision)
        self.columns = padded(samples, genes, self.precision)
        self.spans = row_spans(genes, samples), row_spans(samples, genes)

    @abstractmethod
    def _restart(self, exact: FloatArray) -> None:
        """Begin a solve, given X − Aᵀλ."""

    @abstractmethod
    def _iterate(self) -> None:
        """Improve the multipliers of both axes."""

    @abstractmethod
    def _wait(self, gaps: list[tuple[int, float]]) -> int:
        """How many iterations to make before the next check, given the checks so far."""

    def _resume(self, exact: FloatArray) -> None:
        """Go on after a check, shedding the rounding error that `rows` has gathered."""
        self.rows[:] = exact

    def solve(
        self,
        gammas: Gammas,
        guess: Blocks | None = None,
        patience: int | None = None,
        watcher: Watcher | None = None,
    ) -> Solution:
        """Solve to the tolerance. A `guess` is returned if the dual certifies it, else repaired."""
        if not any(gammas):
            return self._unpenalised()
        self._start(gammas, guess)
        known = [] if guess is None else [(self.problem.objective(guess, gammas), guess)]
        most = min(patience or self.max_iterations, self.max_iterations)
        iterations, gaps = 0, list[tuple[int, float]]()
        while True:
            for _ in range(min(self._wait(gaps), most - iterations)):
                self._iterate()
                iterations += 1
                if watcher is not None:
                    watcher(iterations, gaps[-1][1] if gaps else 1.0)
            exact, bound = self._evaluate_dual()
            candidates = list(known)
            if not known or relative_gap(known[0][0], bound) > self.tolerance:
                blocks = self._checkerboard(exact, iterations)
                candidates.append((self.problem.objective(blocks, gammas), blocks))
            objective, blocks = min(candidates, key=lambda candidate: candidate[0])
            gap = relative_gap(objective, bound)
            if gap <= self.tolerance or iterations >= most:
                return Solution(blocks, objective, gap, gap <= self.tolerance, iterations)
            if self.filling is not None and gaps:
                self.filling.steady(gap > gaps[-1][1])
            gaps.append((iterations, gap))
            if iterations >= MOST_SINGLE_ITERATIONS and self._can_widen():
                self._widen()
            self._resume(exact)
            del exact  # two of these at once would set the peak of memory

    def _can_widen(self) -> bool:
        return self.rows.dtype == np.float32 and self.data.size <= MOST_CELLS_TO_WIDEN

    def _widen(self) -> None:
        self.rows, self.columns = widened(self.rows), widened(self.columns)
        for axis in self.axes:
            axis.widen()

    def _start(self, gammas: Gammas, guess: Blocks | None) -> None:
        for axis, multipliers in enumerate(self.axes):
            multipliers.resize(gammas[axis])
            if guess is not None:
                multipliers.aim(self.problem.profiles(guess, axis), guess.labels[axis])
        if self.filling is not None:
            self.filling.damping = LEAST_DAMPING
            if guess is not None:
                self.filling.aim(guess)
        flows = self._flows()
        run_spans(kernels.subtract_flows, self.spans[GENES], self.data, flows)
        self._restart(flows)

    def _flows(self) -> FloatArray:
        """Aᵀλ in double precision."""
        genes, samples = self.data.shape
        turned, flows = padded(samples, genes, np.float64), padded(genes, samples, np.float64)
        self.axes[SAMPLES].spread(turned)
        self.transpose(turned, flows, GENES)
        del turned
        self.axes[GENES].spread(flows)
        return flows

    def _evaluate_dual(self) -> tuple[FloatArray, float]:
        """X − Aᵀλ afresh from the multipliers, and the lower bound that they prove."""
        flows = self._flows()
        bound = self.problem.offset
        if self.filling is not None:
            bound += self.filling.bound_correction(flows)
        bound += sum(run_spans(kernels.subtract_flows, self.spans[GENES], self.data, flows))
        return flows, bound

    def _checkerboard(self, exact: FloatArray, iterations: int) -> Blocks:
        # Fused edges may near zero from outside their balls, hence the slack. It fades, so that
        # an edge that is merely short cannot hold the gap up for ever.
        slack = self._slack * np.sqrt(self.tolerance) / (1 + iterations / 50)
        labels = self.axes[GENES].groups(slack), self.axes[SAMPLES].groups(slack)
        return self.problem.average(exact, labels)

    def _unpenalised(self) -> Solution:
        """At gamma 0 the data are their own optimum, with any values in the missing cells."""
        problem = self.problem
        rows, columns = (np.arange(size) for size in self.data.shape)
        values = problem.data if self.filling is None else self.filling.first_guess()
        apart = problem.average(values, (rows, columns))
        genes, samples = (
            components(problem.graphs[axis], problem.differences(apart, axis) == 0) for axis in AXES
        )
        first = np.ix_(first_members(genes), first_members(samples))
        return Solution(Blocks(genes, samples, apart.values[first]), problem.offset, 0.0, True, 0)

    def transpose(self, source: FloatArray, target: FloatArray, axis: int) -> None:
        """Fill `target`, whose rows are `axis`."""
        run_spans(
            kernels.transpose_rows, self.spans[axis], source, target, self.data.shape[1 - axis]
        )


def relative_gap(objective: float, bound: float) -> float:
    if not math.isfinite(objective - bound):
        return 1.0  # nothing is proved, except that no objective is below zero
    return max(objective - bound, 0.0) / objective if objective > 0 else 0.0
