"""The certified solution path, from no fusion to one bicluster."""

import math
from collections.abc import Sequence

import numpy as np

from cobra_cli.base.axes import SAMPLES
from cobra_cli.core.path import final_counts
from cobra_cli.core.problem import Solution
from cobra_cli.fitting.gamma_search import MOST_CELLS_UNSKETCHED, explore
from cobra_cli.fitting.selection import icl
from cobra_cli.fitting.weighted_matrix import WeightedMatrix
from cobra_cli.journal import Journal
from cobra_cli.model import Step
from cobra_cli.settings import DEFAULT_STEPS, require

# Steps are spread evenly over this power of the counts, which favours the few large clusters.
COUNT_POWER = -1 / 3
# Fusions that lie closer together than this ratio of gammas count as happening at once.
FINEST_RATIO = 1.002
# A step below the small groups' fusion costs as much as a hundred above it, and has too many
# clusters to read. Those get this share of the steps, and in a large matrix only the first.
DEAR_SHARE = 0.1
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
        self._counts: dict[float, tuple[int, ...]] = {}  # at every gamma that was tried

    def add(self, gamma: float, only_if_new: bool = False) -> Solution:
        below = max((known for known in self._solutions if known < gamma), default=None)
        expected = None if below is None else self._solutions[below].blocks.labels
        solution = self._solver.solve((gamma, gamma), expected, watcher=self._show)
        self._show(solution.iterations, solution.gap)
        counts = solution.blocks.values.shape
        if not (only_if_new and counts in self._counts.values()):
            self._solutions[gamma] = solution
            self._journal.progress("path", len(self._solutions), self._steps)
        self._counts[gamma] = counts
        return solution

    def _show(self, sweeps: int, gap: float) -> None:
        self._journal.detail("path", f"sweep {sweeps:,}, gap {gap:.1e}")

    def cover(self) -> None:
        """Halve the stretch of gammas over which most changes, and keep only new clusters."""
        self._journal.progress("path", 0, self._steps)
        self._add_start()
        marks = self._landmarks()
        end = max(marks.pop(), 1.5 * min(self._counts))
        self._add_with(final_counts(self._instance.problem), end, 2)
        for gamma in marks:
            if len(self._solutions) < self._steps and min(self._counts) < gamma < max(self._counts):
                self.add(gamma, only_if_new=True)
        grouped = self._instance.grouped
        swept_below = 1.5 * max(grouped.fused_from) if grouped else 0.0
        frugal = swept_below > 0 and self._instance.problem.data.size > MOST_CELLS_UNSKETCHED
        if frugal and len(self._solutions) < self._steps and swept_below < max(self._counts):
            self.add(swept_below, only_if_new=True)
        while len(self._solutions) < self._steps:
            gammas = np.array(sorted(self._counts))
            counts = np.array([self._counts[gamma] for gamma in gammas])
            widths = np.diff(np.log(gammas))
            room = np.abs(np.diff(counts, axis=0)).sum(axis=1) > 1
            changes = np.abs(np.diff(counts**COUNT_POWER, axis=0)).sum(axis=1)
            # Times the width, so that many fusions at once are not chased far.
            merits = changes * np.minimum(widths, 0.1) * (room & (widths > math.log(FINEST_RATIO)))
            dear = np.sqrt(gammas[:-1] * gammas[1:]) < swept_below
            if frugal or (dear.sum() > DEAR_SHARE * self._steps and merits[~dear].any()):
                merits[dear], widths[dear] = 0, 0
            widest = int(np.argmax(merits if merits.any() else widths))
            self.add(math.sqrt(gammas[widest] * gammas[widest + 1]), only_if_new=merits.any())

    def _landmarks(self) -> list[float]:
        """Gammas worth a step, the best first. The last is about where all has fused."""
        if (paths := self._instance.paths) is None:
            return [1.05 * [stage.gamma for stage in explore(self._instance, self._journal)][-1]]
        samples = paths.axes[SAMPLES]
        best = sorted(samples.resolutions.values(), key=lambda each: -each.score)
        gammas = [
            samples.gammas[each.count] for each in (samples.chosen, *best[: self._steps // 3])
        ]
        return [*dict.fromkeys(gammas), max(samples.gammas.values())]

    def _add_start(self) -> None:
        """From where the most strained edge could close, down until none has."""
        problem, bounds = self._instance.problem, []
        apart = self._solver.solve((0.0, 0.0)).blocks
        for axis, graph in enumerate(problem.graphs):
            ends = np.vstack((graph.sources, graph.targets))
            degrees = np.bincount(ends.ravel(), np.tile(graph.weights, 2), graph.size)
            bounds.append(problem.differences(apart, axis) / degrees[ends].sum(axis=0))
        gamma = min((float(each[each > 0].min()) for each in bounds if each.any()), default=1.0)
        self._add_with(apart.values.shape, gamma, 0.5)

    def _add_with(self, counts: tuple[int, ...], gamma: float, factor: float) -> None:
        """Add the first solution with these counts, as gamma is scaled again and again."""
        for left in reversed(range(MOST_DOUBLINGS)):
            solution = self.add(gamma)
            if solution.blocks.values.shape == counts or not solution.converged or not left:
                return
            del self._solutions[gamma], self._counts[gamma]
            gamma *= factor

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
