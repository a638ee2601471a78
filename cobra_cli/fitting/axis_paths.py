"""The convex path of each axis on its own, and the best step of it for each number of clusters.

The genes' path comes first, and the samples' is followed with the modules fused. That is close to
the full problem wherever the modules last long, since they then hardly pull at each other.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.base.threads import lazy
from cobra_cli.core.certificate import Grouped
from cobra_cli.core.fusion import FEW_CLUSTERS, Level, fusion_path
from cobra_cli.core.problem import Gammas, Labels, Problem
from cobra_cli.graphs.ensemble import Ensemble, Pooled
from cobra_cli.model import IntArray

# How far above its formation a step is solved: nearer is slow to certify, and farther shrinks the
# solution for nothing. The genes need more, as they also carry what the samples' path leaves out.
MARGINS = {GENES: 4.0, SAMPLES: 1.5}
# Clusters last long if they hold over this ratio of gammas.
LONG = 25
# Small clusters may be moved into large ones if they hold no more than this share of an axis.
MOST_MOVED = 0.3
# A sample on a border scores about as well alone as on either side. This tips it to a side.
SINGLE_COST = 0.003


@dataclass(frozen=True)
class Resolution:
    """A step of a path, with labels for the small groups."""

    level: Level
    labels: IntArray  # the level's own, once all but its largest clusters have been moved
    score: float  # the ARI with the ensemble

    @property
    def count(self) -> int:
        return int(self.labels.max()) + 1


@dataclass(frozen=True)
class AxisPath:
    resolutions: dict[int, Resolution]  # by their counts
    count: int  # of the chosen one
    margin: float

    @classmethod
    def of(
        cls,
        problem: Problem,
        grouped: Grouped,
        ensemble: Ensemble,
        axis: int,
        lasting: bool = False,
    ) -> AxisPath:
        """`problem` has a row or column for each small group. `lasting` asks for a long level."""
        sizes, least = problem.sizes[axis], grouped.fused_from[axis]
        points = np.moveaxis(problem.filled(), axis, 0) / np.sqrt(sizes)[:, None]
        # Without noise a level starts at 0. It is put where a thousandth of the norm would fuse.
        clean = 1e-3 * np.sqrt(problem.observed_cells)
        levels = [
            replace(level, low=max(level.low, least, min(level.high / LONG, clean)))
            for level in fusion_path(
                np.ascontiguousarray(points), sizes, problem.graphs[axis], lasting
            )
            if level.high > least
        ]
        scored, graded = (ensemble.pooled(grouped.labels[axis], each) for each in (False, True))
        most, span = (len(sizes) - 1, 1) if ensemble.crowded else (ensemble.most, 2)
        found = [
            resolution
            for level in levels
            if level.count <= FEW_CLUSTERS or (level.count <= most and level.lifetime > span)
            for resolution in _resolutions(level, scored, graded)
        ] or [Resolution(levels[-1], levels[-1].labels, 0.0)]
        able = [each for each in found if (each.count > 1) == (ensemble.most > 1)] or found
        if ensemble.crowded:  # its partitions then lump clusters at random, and so score poorly
            able = [each for each in able if 2 * each.count > ensemble.most] or able
        whole = [each for each in able if each.count == each.level.count < len(sizes)]
        if whole and lasting:
            long = min(4 * LONG, max(each.level.lifetime for each in whole))
            able = [each for each in whole if each.level.lifetime >= long]
        chosen = max(able, key=lambda each: each.score)
        # Shedding single members would score well, and makes no new resolution.
        found.sort(key=lambda each: (-sum(np.bincount(each.labels, sizes) < 3), each.score))
        best = {each.count: each for each in found}
        for count in range(max(best), 1, -1):
            if count not in best:  # several clusters fuse at once, as equidistant ones do
                level = best[count + 1].level
                hosts = (pooled := graded.merged(level.labels)).hosts(pooled.largest()[:count])
                best[count] = Resolution(level, hosts[level.labels], 0.0)
        return cls(best | {chosen.count: chosen}, chosen.count, MARGINS[axis])

    @property
    def chosen(self) -> Resolution:
        return self.resolutions[self.count]

    @lazy
    def gammas(self) -> dict[int, float]:
        """For each count, a round gamma inside its level, and its own if others share the level."""
        gammas = {}
        for count, each in self.resolutions.items():
            sharing = [
                k for k, other in self.resolutions.items() if other.level.low == each.level.low
            ]
            share, first = sum(k > count for k in sharing) / len(sharing), self.inside(each.level)
            gammas[count] = float(f"{first * min(each.level.high / first, 1.05) ** share:.5g}")
        return gammas

    def inside(self, level: Level) -> float:
        return min(math.sqrt(level.low * level.high), self.margin * level.low)

    def count_at(self, gamma: float) -> int | None:
        """That of the resolution with this gamma, or else of the best one on its level, if any."""
        able = [each for each in self.resolutions.values() if each.level.holds_at(gamma)]
        able = [each for each in able if abs(self.gammas[each.count] / gamma - 1) < 5e-4] or able
        return max(able, key=lambda each: each.score).count if able else None

    def scaled(self, factor: float) -> AxisPath:
        """With every gamma multiplied by `factor`."""
        resolutions = {
            count: replace(each, level=each.level.scaled(factor))
            for count, each in self.resolutions.items()
        }
        return replace(self, resolutions=resolutions)


@dataclass(frozen=True)
class AxisPaths:
    grouped: Grouped
    axes: tuple[AxisPath, AxisPath]

    @classmethod
    def of(cls, grouped: Grouped, ensembles: tuple[Ensemble, Ensemble]) -> AxisPaths:
        small = grouped.small
        genes = AxisPath.of(small, grouped, ensembles[GENES], GENES, lasting=True)
        modules = small.contract((genes.chosen.labels, np.arange(small.data.shape[SAMPLES])))
        samples = AxisPath.of(modules, grouped, ensembles[SAMPLES], SAMPLES)
        # With the samples fused, genes lie closer, and the other numbers of modules come sooner.
        subtypes = small.contract((np.arange(small.data.shape[GENES]), samples.chosen.labels))
        others = AxisPath.of(subtypes, grouped, ensembles[GENES], GENES).resolutions
        genes = replace(genes, resolutions=others | {genes.count: genes.chosen})
        return cls(grouped, (genes, samples))

    @property
    def gammas(self) -> Gammas:
        """Of the chosen resolutions, for aligned weights."""
        samples = self.axes[SAMPLES]
        return samples.gammas[samples.count], samples.gammas[samples.count]

    @property
    def misalignment(self) -> tuple[float, float]:
        """By what to divide each axis's weights, so that one gamma serves both.

        The samples' scale keeps the meaning of gamma: the paper's weights, and those of earlier
        releases, give clear clusters from about half of √(genes · samples) to many times that.
        """
        genes, samples = self.axes
        level, unit = samples.chosen.level, math.sqrt(self.grouped.small.observed_cells)
        factor = unit * max(0.4, 3 / math.sqrt(level.lifetime)) / level.low
        return factor * samples.inside(level) / genes.inside(genes.chosen.level), factor

    def aligned(self) -> AxisPaths:
        genes, samples = self.misalignment
        axes = self.axes[GENES].scaled(genes), self.axes[SAMPLES].scaled(samples)
        return AxisPaths(self.grouped.scaled((1 / genes, 1 / samples)), axes)

    def counts_at(self, gammas: Gammas) -> tuple[int | None, int | None]:
        genes, samples = (self.axes[axis].count_at(gammas[axis]) for axis in AXES)
        return genes, samples

    def expected(self, gene_gamma: float) -> Labels:
        """Groups that should lie inside the clusters, for the solver to start from."""
        modules, (genes, samples) = self.axes[GENES].chosen, self.grouped.labels
        return modules.level.labels[genes] if gene_gamma > modules.level.low else genes, samples


def _resolutions(level: Level, scored: Pooled, graded: Pooled) -> list[Resolution]:
    """The level as it is, and with more and more of its smallest clusters moved."""
    scored, graded = scored.merged(level.labels), graded.merged(level.labels)
    order, found = graded.largest(), []
    shares = graded.sizes[order] / graded.sizes.sum()
    for count in range(level.count, min(1, level.count - 1), -1):
        if shares[count:].sum() > MOST_MOVED:
            break
        merged = scored.merged(hosts := graded.hosts(order[:count]))
        # Moving strays is nearly free, and moving a real cluster is not: that is the path's job.
        cost = np.sum(shares[count:] ** 2) + SINGLE_COST * np.sum(merged.sizes == 1)
        found.append(Resolution(level, hosts[level.labels], float(merged.expected_ari() - cost)))
    return found
