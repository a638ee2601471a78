"""Multipliers inside groups, built in one pass in place of many sweeps.

The edges inside a group must carry its members' residuals, which add up to zero. Each member hands
all that it holds to its neighbours nearer the group's root, in proportion to their edges' weights.
That is feasible at any gamma of at least its load over the weight of those edges.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.base.row_access import row_chunks
from cobra_cli.base.threads import run_all
from cobra_cli.core import flow_kernels
from cobra_cli.core.problem import Labels, Problem
from cobra_cli.model import Blocks, BoolArray, FloatArray, Graph, IntArray

PANEL_CELLS = 2**17
LEAST_PANEL_WIDTH = 32


@dataclass(frozen=True)
class Drains:
    """The edges inside groups, each pointing towards its root, farthest first."""

    edges: IntArray  # their places in the graph
    uppers: IntArray
    lowers: IntArray
    shares: FloatArray  # of the upper end's load
    capacities: FloatArray  # each node's weight towards the root; 0 where it cannot reach one

    @classmethod
    def of(cls, graph: Graph, labels: IntArray) -> Drains:
        edges = np.flatnonzero(labels[graph.sources] == labels[graph.targets])
        sources, targets = graph.sources[edges], graph.targets[edges]
        depths = _depths(graph.size, sources, targets, labels)
        ranks = np.argsort(np.argsort(depths, kind="stable"))
        falling = ranks[sources] > ranks[targets]
        uppers, lowers = np.where(falling, sources, targets), np.where(falling, targets, sources)
        order = np.argsort(-ranks[uppers], kind="stable")
        edges, uppers, lowers = edges[order], uppers[order], lowers[order]
        capacities = np.bincount(uppers, graph.weights[edges], graph.size).astype(np.float64)
        shares = graph.weights[edges] / capacities[uppers]
        capacities[depths == 0] = np.inf  # what reaches a root has cancelled out
        return cls(edges, uppers, lowers, shares, capacities)

    def carry(self, loads: FloatArray) -> FloatArray:
        """Drain `loads` in place, and return the squared norm of what passes each node."""
        squares = np.zeros(len(loads))
        flow_kernels.drain(loads, self.uppers, self.lowers, self.shares, squares)
        return squares

    def least_gamma(self, loads: FloatArray) -> float:
        """From this gamma on, every multiplier lies inside its ball."""
        return float(np.max(loads / self.capacities)) if self.capacities.all() else np.inf


def _depths(size: int, sources: IntArray, targets: IntArray, labels: IntArray) -> FloatArray:
    """Each node's steps from the best-connected node of its group."""
    ends = np.concatenate((sources, targets)), np.concatenate((targets, sources))
    links = csr_array((np.ones(len(ends[0]), dtype=bool), ends), shape=(size, size))
    order = np.lexsort((-np.diff(links.indptr), labels))
    frontier = order[np.unique(labels[order], return_index=True)[1]]
    depths, depth = np.full(size, np.inf), 0
    while len(frontier):
        depths[frontier] = depth
        reached = np.unique(links[frontier].indices)
        frontier, depth = reached[np.isinf(depths[reached])], depth + 1
    return depths


@dataclass(frozen=True)
class Demand:
    """What the edges inside groups have to carry: Aᵀλ, less the share of those between groups."""

    labels: Labels
    levels: FloatArray  # in each block, an observed cell's Aᵀλ is its value less this
    unseen: FloatArray  # and a missing cell's is this
    pulls: tuple[FloatArray, FloatArray]  # on each node, in each group of the other axis

    @classmethod
    def unpulled(cls, means: Blocks) -> Demand:
        """From the blocks' plain means, as if no edge ran between the groups."""
        labels, shape = means.labels, means.values.shape
        genes, samples = (np.zeros((len(labels[axis]), shape[1 - axis])) for axis in AXES)
        return cls(labels, means.values, np.zeros(shape), (genes, samples))

    def loads(self, problem: Problem, drains: list[Drains]) -> tuple[FloatArray, FloatArray]:
        """The norm of what each gene, and each sample, passes on.

        The genes carry each column's departures from its group means, and the samples those means.
        """
        genes, samples = self.labels
        sizes = np.bincount(genes)[:, None]
        missing: BoolArray = np.zeros((0, 0), dtype=bool)
        if (holes := problem.holes) is not None:
            missing = np.zeros(problem.data.shape, dtype=bool)
            missing[holes.rows, holes.columns] = True
        means, pushes = np.empty((len(sizes), len(samples))), -self.pulls[GENES]

        def carry(columns: slice) -> FloatArray:
            groups = samples[columns]
            panel, sums = pushes.take(groups, axis=1), np.zeros((len(sizes), len(groups)))
            tables = self.levels.take(groups, axis=1), self.unseen.take(groups, axis=1)
            flow_kernels.fill_panel(
                problem.data, missing, columns.start, genes, *tables, panel, sums
            )
            means[:, columns] = sums / sizes
            panel -= (sums / sizes)[genes]
            return drains[GENES].carry(panel)

        cells = max(PANEL_CELLS, LEAST_PANEL_WIDTH * len(genes))
        gene_squares = sum(run_all(carry, row_chunks(len(samples), len(genes), cells)))
        rest = np.ascontiguousarray((means.T - self.pulls[SAMPLES]) * np.sqrt(sizes.T))
        return np.sqrt(gene_squares), np.sqrt(drains[SAMPLES].carry(rest))
