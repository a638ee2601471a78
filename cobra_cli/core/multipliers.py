"""The dual variables of one axis: a vector for each edge."""

import numpy as np
from numpy.typing import DTypeLike

from cobra_cli.core import kernels
from cobra_cli.core.lanes import LANES
from cobra_cli.core.problem import Problem
from cobra_cli.core.schedule import edge_rounds, run_spans
from cobra_cli.model import FloatArray, IntArray

CACHE_LINE = 64


def padded(rows: int, width: int, precision: DTypeLike) -> FloatArray:
    """Zeros, widened to whole vectors and aligned so that none straddles two cache lines."""
    width = -(-width // LANES) * LANES
    size = rows * width * np.dtype(precision).itemsize
    raw = np.zeros(size + CACHE_LINE, dtype=np.uint8)
    start = -raw.__array_interface__["data"][0] % CACHE_LINE
    return raw[start : start + size].view(precision).reshape(rows, width)


def widened(matrix: FloatArray) -> FloatArray:
    """A padded matrix in double precision."""
    wide = padded(len(matrix), matrix.shape[1], np.float64)
    wide[:] = matrix
    return wide


class Multipliers:
    def __init__(
        self, problem: Problem, axis: int, precision: DTypeLike, keep_previous: bool
    ) -> None:
        graph, width = problem.graphs[axis], problem.data.shape[1 - axis]
        order, self._rounds = edge_rounds(graph, width)
        self.ends = np.column_stack((graph.sources, graph.targets)).astype(np.uint32)[order]
        self.weights = graph.weights[order]
        self.scales = 1 / problem.roots[axis]
        self._gamma = 0.0
        self.radii: FloatArray = np.zeros(len(order))
        # The norm that each multiplier would have after a step, were there no ball to stay in.
        self.reach = np.zeros(len(order))
        self.current = padded(len(order), width, precision)
        self.previous = padded(len(order), width, precision) if keep_previous else self.current

    def resize(self, gamma: float) -> None:
        """Set the balls for `gamma`. If they shrink, the multipliers shrink with them."""
        if gamma < self._gamma:
            self.current *= gamma / self._gamma
        self._gamma = gamma
        self.radii = gamma * self.weights

    def widen(self) -> None:
        shared = self.previous is self.current
        self.current = widened(self.current)
        self.previous = self.current if shared else widened(self.previous)

    def sweep(self, rows: FloatArray, relaxation: float, momentum: float) -> None:
        """Update every multiplier once, and `rows` with them."""
        state = (self.current, self.previous, self.ends, self.scales, self.radii, self.reach)
        for spans in self._rounds:
            run_spans(kernels.sweep_edges, spans, rows, *state, relaxation, momentum)
        self.current, self.previous = self.previous, self.current

    def spread(self, flows: FloatArray) -> None:
        """Add this axis's share of Aᵀλ to `flows`."""
        state = (self.current, self.ends, self.scales, self.radii)
        for spans in self._rounds:
            run_spans(kernels.spread_multipliers, spans, flows, *state)

    def aim(self, profiles: FloatArray, labels: IntArray) -> None:
        """Set the multipliers between groups from a guess at the solution; keep those within."""
        kernels.aim_multipliers(profiles, labels, self.ends, self.radii, self.current)

    def groups(self, slack: float) -> IntArray:
        """Join the nodes whose multiplier lies inside its ball, give or take `slack`."""
        labels = np.empty(len(self.scales), dtype=np.int64)
        kernels.label_components(self.ends, self.reach <= self.radii * (1 + slack), labels)
        return labels

    def stiffness(self, relaxation: float) -> FloatArray:
        """The penalty's curvature at each node: radius over difference, summed over its edges."""
        squares = self.scales[self.ends] ** 2
        excess = np.maximum(self.reach - self.radii, 1e-3 * self.radii + np.finfo(float).tiny)
        shares = squares * (relaxation * self.radii / excess / squares.sum(axis=1))[:, None]
        return np.bincount(self.ends.ravel(), shares.ravel(), len(self.scales)).astype(np.float64)
