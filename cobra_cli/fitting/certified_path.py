"""The certified solution path, from no fusion to one bicluster."""

import math
from collections.abc import Sequence

import numpy as np

from cobra_cli.base.axes import AXES
from cobra_cli.core.path import Stage, final_counts
from cobra_cli.core.problem import Labels, Solution
from cobra_cli.fitting.gamma_search import explore
from cobra_cli.fitting.selection import icl
from cobra_cli.fitting.weighted_matrix import WeightedMatrix
from cobra_cli.journal import Journal
from cobra_cli.model import Step
from cobra_cli.settings import DEFAULT_STEPS, require

# The share of the steps that is spread evenly; the rest go where cluster counts jump.
EVEN_SHARE = 0.6
MOST_DOUBLINGS = 30


def trace(
    instance: WeightedMatrix, gammas: Sequence[float] | None, steps: int | None, journal: Journal
) -> tuple[Step, ...]:
    """Solve at `gammas`, or at `steps` gammas of its own finding."""
    require(gammas is None or steps is None, "give either gammas or steps, not both")
    if gammas is None:
        steps = DEFAULT_STEPS if steps is None else steps
        require(steps >= 2, "steps must be at least 2")
        tracer = _Tracer(instance, steps, journal)
        tracer.cover()
    else:
        valid = len(gammas) > 0 and all(0 <= gamma < math.inf for gamma in gammas)
        require(valid, "gammas must be finite numbers, zero or more")
        tracer = _Tracer(instance, len(set(gammas)), journal)
        for gamma in sorted(set(gammas)):
            tracer.add(float(gamma))
    path = tracer.path()
    if failed := sum(not step.converged for step in path):
        journal.warn(f"{failed} of {len(path)} steps stopped above --tol: raise --max-iter")
    return path


class _Tracer:
    def __init__(self, instance: WeightedMatrix, steps: int, journal: Journal) -> None:
        self._instance, self._steps, self._journal = instance, steps, journal
        self._solver = instance.solver()
        self._solutions: dict[float, Solution] = {}

    def add(self, gamma: float, expected: Labels | None = None) -> None:
        self._solutions[gamma] = self._solver.solve((gamma, gamma), expected)
        self._journal.progress("path", len(self._solutions), self._steps)

    def cover(self) -> None:
        low, high = self._range()
        for gamma in np.geomspace(low, high, max(2, round(EVEN_SHARE * self._steps)))[:-1]:
            self.add(float(gamma))
        while len(self._solutions) < self._steps:
            gammas = sorted(self._solutions)
            counts = np.log([self._solutions[gamma].blocks.values.shape for gamma in gammas])
            # Times the width, so that one fusion of many at once does not take every step.
            jumps = np.abs(np.diff(counts, axis=0)).sum(axis=1) + 1e-6
            widest = int(np.argmax(jumps * np.sqrt(np.diff(np.log(gammas)))))
            below, above = gammas[widest : widest + 2]
            self.add(math.sqrt(below * above), self._solutions[below].blocks.labels)

    def _range(self) -> tuple[float, float]:
        """A gamma at which nothing has fused that the data keep apart, and one at which all has."""
        problem = self._instance.problem
        gammas = [stage.gamma for stage in explore(self._instance, self._journal)]
        low, high = gammas[0], 1.05 * gammas[-1]
        apart = Stage.first(problem, 0.0).counts
        for _ in range(MOST_DOUBLINGS):
            counts = Stage.first(problem, low).counts
            if all(counts[axis] >= apart[axis] for axis in AXES):
                break
            low /= 2
        for _ in range(MOST_DOUBLINGS):
            solution = self._solver.solve((high, high))
            if solution.blocks.values.shape == final_counts(problem) or not solution.converged:
                break
            high *= 1.5
        # Solved again from another start, it might come out a hair short of fused.
        self._solutions[high] = solution
        return low, high

    def path(self) -> tuple[Step, ...]:
        instance, steps = self._instance, []
        for gamma in sorted(self._solutions):
            solution = self._solutions.pop(gamma)
            blocks = instance.standard.input_blocks(solution.blocks)
            score = icl(instance.problem, solution.blocks.labels)
            steps.append(
                Step(gamma, blocks, solution.objective, solution.gap, solution.converged, score)
            )
        return tuple(steps)
