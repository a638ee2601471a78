"""Searching the two gammas for wanted numbers of clusters."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.core.problem import Gammas, Labels, Solution

Wanted = tuple[int | None, int | None]

# Fusions that lie closer together than this ratio of gammas count as happening at once.
FINEST_RATIO = 1.0005


@dataclass(frozen=True)
class Trial:
    gammas: Gammas
    solution: Solution
    kept: Wanted = (None, None)  # how many clusters to report, if small ones are to be moved

    def count(self, axis: int) -> int:
        found = int(self.solution.blocks.values.shape[axis])
        return min(found, self.kept[axis] or found)


Solve = Callable[[Gammas, Labels | None], Trial]


class CountSearch:
    """Finds the solution with the `wanted` counts, or the nearest. The `first` axis matters most.

    With one count, both gammas move together. If surplus clusters are `movable` into others,
    too many is as good as found, and the search need not be fine.
    """

    def __init__(
        self,
        solve: Solve,
        wanted: Wanted,
        first: int = SAMPLES,
        budget: int = 80,
        movable: bool = False,
    ) -> None:
        self._budget = budget  # of solves
        self._solver, self._movable = solve, movable
        self._asked = {axis: count for axis in (first, 1 - first) if (count := wanted[axis])}
        self._best: list[Trial] = []

    def run(self, gammas: Gammas, expected: Labels | None) -> Trial:
        trial, both = self._solve(gammas, expected), len(self._asked) == 2
        # Each axis's gamma moves the other's count a little, so two searches take turns.
        for _ in range(4 if both else 1):
            before = trial
            # The other axis first: its clusters decide where this one's fuse.
            for axis, count in reversed(self._asked.items()):
                trial = self._bisect(trial, axis, count, (axis,) if both else AXES)
            if trial is before:
                break
        return self._best[0]

    def _miss(self, trial: Trial) -> tuple[int, ...]:
        """How far off the counts are. Too many beats too few."""
        offsets = [trial.count(axis) - count for axis, count in self._asked.items()]
        return (self._movable and min(offsets) < 0, *map(abs, offsets), -sum(offsets))

    def _solve(self, gammas: Gammas, expected: Labels | None) -> Trial:
        self._budget -= 1
        trial = self._solver(gammas, expected)
        self._best = [min([*self._best, trial], key=self._miss)]
        return trial

    def _bisect(self, start: Trial, axis: int, count: int, moving: tuple[int, ...]) -> Trial:
        """Scale the `moving` gammas until `axis` has `count` clusters, or no gamma is left."""
        trial, low, high, stride = start, None, None, 1.2
        while True:
            if trial.count(axis) == count:
                return trial
            if self._budget <= 0:
                break
            low, high = (trial, high) if trial.count(axis) > count else (low, trial)
            if low is not None and high is not None:
                if (ratio := high.gammas[axis] / low.gammas[axis]) < (
                    1.03 if self._movable else FINEST_RATIO
                ):
                    break
                factor = math.sqrt(ratio) * low.gammas[axis] / trial.gammas[axis]
            elif stride > 1e4:
                break
            else:
                factor, stride = stride if high is None else 1 / stride, stride**1.5
            scaled = [trial.gammas[each] * (factor if each in moving else 1) for each in AXES]
            expected = low.solution.blocks.labels if low else None
            trial = self._solve((scaled[GENES], scaled[SAMPLES]), expected)
        ends = [end for end in (start, low, high) if end is not None]
        return min(ends, key=lambda end: abs(end.count(axis) - count))
