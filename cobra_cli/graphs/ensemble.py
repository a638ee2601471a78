"""How often two genes, or two samples, share a cluster in many weighted partitions.

This shapes the default weights and chooses among the steps of the path. The clusters themselves
come from the convex problem.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cobra_cli.base.labels import renumbered
from cobra_cli.core import kernels
from cobra_cli.core.partition_kernels import add_together
from cobra_cli.model import FloatArray, IntArray


@dataclass(frozen=True)
class Ensemble:
    points: FloatArray  # everyone's coordinates
    panel: IntArray  # who was partitioned: everyone, unless they are many
    together: FloatArray  # panel by panel: the chance of sharing a cluster
    graded: FloatArray  # the same with a say for every number of clusters, for the weights
    most: int  # clusters in any partition; 1 where there is no structure
    crowded: bool = False  # whether more clusters than were tried might score better

    @classmethod
    def undivided(cls, points: FloatArray, panel: IntArray) -> Ensemble:
        together = np.ones((len(panel), len(panel)), np.float32)
        return cls(points, panel, together, together, 1)

    def agreement(self, labels: IntArray) -> float:
        """The expected ARI of any labels, however many clusters they have."""
        own = renumbered(labels[self.panel])
        totals = block_totals(self.together, own, int(own.max()) + 1)
        return Pooled(totals, np.bincount(own)).expected_ari()

    def pooled(self, labels: IntArray, graded: bool) -> Pooled:
        """By the few groups that `labels` gives to everyone."""
        own, count = labels[self.panel], int(labels.max()) + 1
        chances = self.graded if graded else self.together
        return Pooled(block_totals(chances, own, count), np.bincount(own, minlength=count))


@dataclass(frozen=True)
class Pooled:
    """An ensemble's chances, added up over the pairs from each two clusters."""

    totals: FloatArray
    sizes: FloatArray | IntArray  # within the panel

    def merged(self, labels: IntArray) -> Pooled:
        count = int(labels.max()) + 1
        return Pooled(block_totals(self.totals, labels, count), np.bincount(labels, self.sizes))

    def expected_ari(self) -> float:
        """The adjusted Rand index, with the ensemble's chances in place of a second partition."""
        size = self.sizes.sum()
        both, own = np.trace(self.totals) - size, self.sizes @ self.sizes - size
        theirs = self.totals.sum() - size
        chance = own * theirs / (size * (size - 1))
        room = (own + theirs) / 2 - chance
        return float((both - chance) / room) if room > 1e-6 * size**2 else 1.0

    def largest(self) -> IntArray:
        """The clusters by size. Of equal ones, those that keep least company come first."""
        return np.lexsort((self.totals.sum(axis=1).round(3), -self.sizes))

    def hosts(self, kept: IntArray) -> IntArray:
        """For each cluster, which of the `kept` ones it is most often with, numbered from 0."""
        hosts = kept[np.argmax(self.totals[:, kept] / np.maximum(self.sizes[kept], 1), axis=1)]
        hosts[kept] = kept
        return renumbered(hosts)


def chances_of(partitions: IntArray, weights: FloatArray) -> FloatArray:
    """For each two members, the weighted share of the partitions (rows) that join them."""
    together = np.zeros((partitions.shape[1],) * 2, np.float32)
    used = weights > 1e-5 * weights.sum()
    shares = (weights[used] / weights[used].sum()).astype(np.float32)
    add_together(partitions[used].astype(np.int32), shares, together)
    return together


def block_totals(table: FloatArray, labels: IntArray, count: int) -> FloatArray:
    """The sums of a symmetric table over each two groups."""
    return group_totals(group_totals(table, labels, count).T, labels, count)


def group_totals(rows: FloatArray, labels: IntArray, count: int) -> FloatArray:
    totals = np.zeros((count, rows.shape[1]))
    kernels.add_rows(np.ascontiguousarray(rows), labels, np.ones(len(labels)), totals)
    return totals


def spread_evenly(coordinates: FloatArray, most: int) -> IntArray:
    """Points at even steps along the first coordinate: all of them, if there are few."""
    first = coordinates[:, 0]
    order = np.argsort(first if np.sum(first**3) >= 0 else -first, kind="stable")
    places = np.linspace(0, len(order) - 1, min(most, len(order))).round().astype(np.int64)
    return np.sort(order[places])
