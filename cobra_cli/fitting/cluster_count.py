"""Searching gamma for a wanted number of clusters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.core.problem import Gammas, Labels, Solution
from cobra_cli.errors import InputError
from cobra_cli.fitting.weighted_matrix import WeightedMatrix
from cobra_cli.journal import Journal
from cobra_cli.model import Candidate

Wanted = tuple[int | None, int | None]
NOUNS = ("gene", "sample")

MOST_SOLVES = 40
# Fusions that lie closer together than this ratio of gammas count as happening at once.
FINEST_RATIO = 1.0005
# Each axis's gamma moves the other's count a little, so with two counts the searches alternate.
ROUNDS = 4


@dataclass(frozen=True)
class Trial:
    gammas: Gammas
    solution: Solution

    def count(self, axis: int) -> int:
        return int(self.solution.blocks.values.shape[axis])

    def miss(self, wanted: Wanted) -> tuple[int, ...]:
        """How far off the counts are: samples matter most, and too many beats too few."""
        offsets = [
            self.count(axis) - (wanted[axis] or self.count(axis)) for axis in (SAMPLES, GENES)
        ]
        return (*map(abs, offsets), -sum(offsets))


def solve_for_counts(
    instance: WeightedMatrix, candidates: Sequence[Candidate], wanted: Wanted, journal: Journal
) -> Trial:
    """The certified solution with the `wanted` counts, or the nearest, with a warning."""
    asked = {axis: count for axis, count in enumerate(wanted) if count is not None}
    for axis, count in asked.items():
        if count > (size := instance.standard.values.shape[axis]):
            raise InputError(
                f"cannot make {count:,} {NOUNS[axis]} clusters from {size:,} {NOUNS[axis]}s"
            )
    search = _Search(instance, wanted)
    starts = {axis: _likeliest(candidates, axis, count) for axis, count in asked.items()}
    genes, samples = (starts.get(axis) or starts[1 - axis] for axis in AXES)
    trial = search.solve((genes.gamma, samples.gamma), (genes.gene_labels, samples.sample_labels))
    for _ in range(ROUNDS if len(asked) == 2 else 1):
        before = trial
        for axis, count in asked.items():
            trial = search.bisect(trial, axis, count, (axis,) if len(asked) == 2 else AXES)
        if trial is before:
            break
    for axis, count in asked.items():
        if (found := search.best.count(axis)) != count:
            journal.warn(
                f"no gamma was found that gives exactly {count:,} {NOUNS[axis]} clusters, as "
                f"several fuse at once; the nearest is {found:,}"
            )
    return search.best


def _likeliest(candidates: Sequence[Candidate], axis: int, count: int) -> Candidate:
    misses = [abs(math.log(candidate.counts[axis] / count)) for candidate in candidates]
    nearest = [
        candidate for candidate, miss in zip(candidates, misses, strict=True) if miss == min(misses)
    ]
    return nearest[len(nearest) // 2]


class _Search:
    def __init__(self, instance: WeightedMatrix, wanted: Wanted) -> None:
        self._solver = instance.solver()
        self._wanted = wanted
        self._best: list[Trial] = []

    @property
    def best(self) -> Trial:
        return self._best[0]

    def solve(self, gammas: Gammas, expected: Labels | None) -> Trial:
        trial = Trial(gammas, self._solver.solve(gammas, expected))
        self._best = [min([*self._best, trial], key=lambda each: each.miss(self._wanted))]
        return trial

    def bisect(self, start: Trial, axis: int, count: int, moving: tuple[int, ...]) -> Trial:
        """Scale the `moving` gammas until `axis` has `count` clusters, or no gamma is left."""
        trial, low, high, stride = start, None, None, 1.2
        for _ in range(MOST_SOLVES):
            if trial.count(axis) == count:
                return trial
            low, high = (trial, high) if trial.count(axis) > count else (low, trial)
            if low is not None and high is not None:
                if (ratio := high.gammas[axis] / low.gammas[axis]) < FINEST_RATIO:
                    break
                factor = math.sqrt(ratio) * low.gammas[axis] / trial.gammas[axis]
            elif stride > 1e4:
                break
            else:
                factor, stride = stride if high is None else 1 / stride, stride**1.5
            genes, samples = (
                trial.gammas[each] * (factor if each in moving else 1) for each in AXES
            )
            trial = self.solve((genes, samples), low.solution.blocks.labels if low else None)
        ends = [end for end in (start, low, high) if end is not None]
        return min(ends, key=lambda end: abs(end.count(axis) - count))
