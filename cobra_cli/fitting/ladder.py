"""The coarse part of the path, read off the default graphs without solving anything."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.core.certificate import Grouped
from cobra_cli.core.problem import Problem
from cobra_cli.graphs.shared_graphs import HEADROOM, PLATEAU, Hierarchies, merge_tensions
from cobra_cli.model import FloatArray, IntArray

# Far enough above a fusion for a certificate to have room.
MARGIN = 1.5


@dataclass(frozen=True)
class Ladder:
    grouped: Grouped  # by the hierarchies' leaves
    hierarchies: Hierarchies
    rungs: Sequence[FloatArray]  # on each axis, the gamma at which the leaves fuse and each merge's

    @classmethod
    def of(cls, problem: Problem, hierarchies: Hierarchies, least: float) -> Ladder | None:
        """None unless the graphs make these merges, in order. No rung is below `least`."""
        grouped = Grouped(problem, (hierarchies[GENES].leaves, hierarchies[SAMPLES].leaves))
        small, rungs = grouped.small, []
        tensions = merge_tensions(*grouped.means, hierarchies)
        for axis, graph in enumerate(small.graphs):
            table = np.zeros((graph.size, graph.size))
            table[graph.sources, graph.targets] = table[graph.targets, graph.sources] = (
                graph.weights
            )
            across = [table[np.ix_(*sides)].sum() for sides in hierarchies[axis].merges]
            merges = tensions[axis] / np.maximum(across, 1e-100)
            if not all(across) or np.any(np.diff(merges) <= 0):
                return None
            rungs.append(merges)
        if all(each.finer for each in hierarchies):  # which saves a pass over the matrix
            grouped.fused_from = (
                rungs[GENES][0] / HEADROOM[GENES],
                rungs[SAMPLES][0] / HEADROOM[SAMPLES],
            )
        fused = grouped.fused_from
        finer = rungs[GENES][: hierarchies[GENES].finer]
        floors = fused[GENES], max(*fused, *finer, least)
        rungs = [np.append(floors[axis], rungs[axis]) for axis in AXES]
        ordered = all(np.isfinite(each[0]) and np.all(np.diff(each) > 0) for each in rungs)
        outlasting = np.all(rungs[GENES][len(finer) + 1 :] > rungs[SAMPLES][-1])
        return cls(grouped, hierarchies, rungs) if ordered and outlasting else None

    def steps(self, axis: int) -> list[tuple[float, IntArray]]:
        """Each level's labels, finest first, with a round gamma well inside its range."""
        rungs, steps = self.rungs[axis].tolist(), []
        for merged, low in enumerate(rungs):
            high = rungs[merged + 1] if merged + 1 < len(rungs) else MARGIN**2 * low
            gamma = min(math.sqrt(low * high), MARGIN * low)
            if merged == 0 and self.hierarchies[axis].finer:
                gamma = max(gamma, high / 1.1)
            elif axis == SAMPLES:
                gamma = max(gamma, MARGIN * high / PLATEAU)
            steps.append((float(f"{gamma:.4g}"), self.hierarchies[axis].labels(merged)))
        return steps
