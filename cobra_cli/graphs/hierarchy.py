"""The pilots' clusters, with coarser ones above them and finer ones below."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cobra_cli.base.labels import membership, renumbered
from cobra_cli.graphs.pilots.consensus import Consensus
from cobra_cli.graphs.pilots.halving import split
from cobra_cli.model import FloatArray, IntArray

# Splits go on to twice the pilots' count, and at least this many beyond it.
FEWEST_SPLITS, MOST_LEAVES = 14, 64


@dataclass(frozen=True)
class Hierarchy:
    leaves: IntArray  # each member's finest group
    merges: Sequence[tuple[IntArray, IntArray]]  # the leaves on either side of each, finest first
    count: int  # of the pilots' own clusters

    @classmethod
    def of(cls, consensus: Consensus) -> Hierarchy:
        points, leaves = consensus.points, consensus.labels.copy()
        count = int(leaves.max()) + 1
        pairs = _ward_pairs(points, leaves)
        # Inside a mixture's clusters there is only noise.
        if consensus.basis == "committee":
            most = min(count + max(count, FEWEST_SPLITS), MOST_LEAVES)
            pairs = split(points, leaves, most)[::-1] + pairs
        groups, merges = np.arange(leaves.max() + 1), []
        for kept, gone in pairs:
            merges.append((np.flatnonzero(groups == kept), np.flatnonzero(groups == gone)))
            groups[groups == gone] = kept
        return cls(leaves, merges, count)

    @property
    def finer(self) -> int:
        """How many merges it takes to get from the leaves to the pilots' clusters."""
        return len(self.merges) + 1 - self.count

    def grouping(self, merged: int) -> IntArray:
        """Each leaf's cluster after so many merges."""
        groups = np.arange(len(self.merges) + 1)
        for first, second in self.merges[:merged]:
            groups[second] = groups[first[0]]
        return renumbered(groups)

    def labels(self, merged: int) -> IntArray:
        return self.grouping(merged)[self.leaves]

    def tensions(self, sums: FloatArray, counts: FloatArray, widths: FloatArray) -> FloatArray:
        """For each merge, the weight times gamma that it takes.

        The tables hold each leaf's observed cells in clusters of the other axis, of these `widths`.
        Two groups of a and b members at distance d fuse when that reaches d·a·b / (a + b).
        """
        tensions = []
        for sides in self.merges:
            first, second = (sums[side].sum(axis=0) for side in sides)
            ones, others = (counts[side].sum(axis=0) for side in sides)
            forces = (first * others - second * ones) / np.maximum(ones + others, 1)
            tensions.append(np.linalg.norm(forces / np.sqrt(widths)))
        return np.array(tensions)


def _ward_pairs(points: FloatArray, labels: IntArray) -> list[tuple[int, int]]:
    """The order in which Ward's rule merges whole clusters; the second of a pair goes."""
    sizes = np.bincount(labels).astype(np.float64)
    centres, pairs = membership(labels) @ points / sizes[:, None], []
    alive = np.arange(len(sizes))
    while len(alive) > 1:
        products, inverse = centres[alive] @ centres[alive].T, 1 / sizes[alive]
        squares = np.add.outer(np.diag(products), np.diag(products)) - 2 * products
        costs = squares / np.add.outer(inverse, inverse)
        costs[np.tril_indices(len(alive))] = np.inf
        kept, gone = alive[list(np.unravel_index(costs.argmin(), costs.shape))].tolist()
        centres[kept] = np.average(centres[[kept, gone]], axis=0, weights=sizes[[kept, gone]])
        sizes[kept] += sizes[gone]
        alive = alive[alive != gone]
        pairs.append((kept, gone))
    return pairs
