"""Missing cells: stand-ins that follow the solution, and a dual bound that allows for them."""

import numpy as np

from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.core.problem import Holes, Problem
from cobra_cli.model import Blocks, FloatArray

# The stand-ins move after one sweep, not a whole solve, so the paper's full step can oscillate.
LEAST_DAMPING = 2.0
MOST_DAMPING = 64.0


class Filling:
    """A complete copy of a problem's data. At the optimum, each unseen part equals the solution."""

    def __init__(self, problem: Problem, holes: Holes) -> None:
        self._problem = problem
        self.holes = holes
        self.cells = (holes.rows, holes.columns)
        self._roots = problem.hole_roots(holes)
        self._observed = problem.data[self.cells]
        self.data = self.first_guess()
        self.damping = LEAST_DAMPING

    def first_guess(self) -> FloatArray:
        """The data, with a row effect plus a column effect wherever nothing was seen."""
        problem, holes = self._problem, self.holes
        genes, samples = (np.arange(size) for size in problem.data.shape)
        by_gene = problem.plain_means((genes, 0 * samples))[0].values[:, 0]
        by_sample = problem.plain_means((0 * genes, samples))[0].values[0]
        guess = np.clip(by_gene[holes.rows] + by_sample[holes.columns], *holes.limits)
        data = problem.data.copy()
        data[self.cells] = np.where(holes.shares > 0, self._observed, guess * self._roots)
        return data

    def aim(self, guess: Blocks) -> None:
        """Fill in from a guess at the solution."""
        holes = self.holes
        cells = guess.gene_labels[holes.rows], guess.sample_labels[holes.columns]
        fitted = guess.values[cells] * self._roots
        self.data[self.cells] = fitted + holes.shares * (self._observed - fitted)

    def follow(self, fitted: FloatArray, stiffness: list[FloatArray] | None = None) -> FloatArray:
        """Move the stand-ins towards the solution's `fitted` values there; return their change.

        The paper's step is slow where the penalty is weak, so `stiffness` lengthens it there.
        """
        holes, filled = self.holes, self.data[self.cells]
        change = fitted + holes.shares * (self._observed - fitted) - filled
        if stiffness is not None:
            curvature = stiffness[GENES][holes.rows] + stiffness[SAMPLES][holes.columns]
            change /= np.clip(holes.shares + 4 * curvature, 1e-12, self.damping)
            low, high = (limit * self._roots - filled for limit in holes.limits)
            change = np.clip(change, low, high)
        self.data[self.cells] = filled + change
        return change

    def steady(self, rising: bool) -> None:
        """Shorten the steps if the gap is `rising`."""
        self.damping = min(self.damping * (2 if rising else 1), MOST_DAMPING)

    def bound_correction(self, flows: FloatArray) -> float:
        """What turns the dual value of the filled problem into a bound for the real one.

        With g = Aᵀλ, a cell adds the least of share·(u − x)²/2 + g·u over u. For a missing cell
        that would be −∞ unless g is exactly 0. But clipping U to the range of the data raises
        neither the loss nor the penalty, so u may be confined to that range.
        """
        shares, flow = self.holes.shares, flows[self.cells]
        low, high = (limit * self._roots for limit in self.holes.limits)
        free = self._observed - flow / np.maximum(shares, 1e-100)
        best = np.clip(free, low, high)
        real = 0.5 * shares * (best - self._observed) ** 2 + flow * best
        return float(np.sum(real - flow * (self.data[self.cells] - 0.5 * flow)))
