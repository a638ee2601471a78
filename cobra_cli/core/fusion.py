"""The convex path of one axis, with the other held: when its groups fuse, and in which order.

Groups that have fused are kept together from then on. In the full problem they can part again,
so these steps are candidates, and the chosen one is solved and certified afterwards.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cobra_cli.core import kernels
from cobra_cli.core.multipliers import padded
from cobra_cli.core.problem import components, merge_nodes
from cobra_cli.model import BoolArray, FloatArray, Graph, IntArray

# Among this many clusters or fewer, the path is followed from one fusion to the next.
FEW_CLUSTERS = 40
# The least ratio between two gammas: there, and among more clusters, where nobody needs each step.
FINE_STEP, COARSE_STEP = 1.02, 1.3


@dataclass(frozen=True)
class Level:
    """Clusters, and the range of gamma over which they last."""

    labels: IntArray
    low: float
    high: float  # infinite for the last

    @property
    def count(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def lifetime(self) -> float:
        return self.high / self.low if self.low else np.inf

    def scaled(self, factor: float) -> Level:
        return Level(self.labels, factor * self.low, factor * self.high)

    def holds_at(self, gamma: float) -> bool:
        return self.low <= gamma < self.high


def fusion_path(
    points: FloatArray, sizes: FloatArray, graph: Graph, rough: bool = False
) -> Iterator[Level]:
    """Convex clustering of `points`, each standing for `sizes` members, from gamma 0 to its end.

    A `rough` path doubles gamma at each step, which is enough to find the levels that last long.
    """
    labels: IntArray = np.arange(len(points))
    low, gamma, fitted = 0.0, 0.0, points
    while len(graph.weights):
        few = len(points) <= FEW_CLUSTERS
        contact = _until_contact(fitted, sizes, graph) if few or gamma < 1e-20 else 0.0
        step = 2 if rough else FINE_STEP if few else COARSE_STEP
        gamma = max(step * gamma, gamma + FINE_STEP * contact, 1e-30)
        fitted, closed = _solve(points, sizes, graph, gamma, fitted, 30 if few else 12)
        if closed.any():
            yield Level(labels, low, gamma)
            groups = components(graph, closed)
            points, fitted = (_means(each, sizes, groups) for each in (points, fitted))
            sizes, graph = np.bincount(groups, sizes).astype(float), merge_nodes(graph, groups)
            labels, low = groups[labels], gamma
    yield Level(labels, low, np.inf)


def _means(points: FloatArray, sizes: FloatArray, groups: IntArray) -> FloatArray:
    totals = np.bincount(groups, sizes)
    means = np.zeros((len(totals), points.shape[1]))
    kernels.add_rows(points, groups, sizes / totals[groups], means)
    return means


def _until_contact(fitted: FloatArray, sizes: FloatArray, graph: Graph) -> float:
    """How much gamma can grow before two neighbours meet, if all keep their present speeds."""
    steps = fitted[graph.targets] - fitted[graph.sources]
    lengths = np.sqrt(np.einsum("ij,ij->i", steps, steps)) + 1e-100
    steps /= lengths[:, None]
    forces = np.zeros(fitted.shape)
    kernels.add_rows(steps, graph.sources, graph.weights, forces)
    kernels.add_rows(steps, graph.targets, -graph.weights, forces)
    speeds = forces / sizes[:, None]
    closing = np.einsum("ij,ij->i", speeds[graph.sources] - speeds[graph.targets], steps)
    return float(np.min(lengths / np.maximum(closing, 1e-100)))


def _solve(
    points: FloatArray,
    sizes: FloatArray,
    graph: Graph,
    gamma: float,
    start: FloatArray,
    sweeps: int,
) -> tuple[FloatArray, BoolArray]:
    """The solution at `gamma`, from that at a lower one, and which edges it closes."""
    width, edges = points.shape[1], len(graph.weights)
    order = np.random.default_rng(0).permutation(edges)
    ends = np.column_stack((graph.sources, graph.targets)).astype(np.uint32)[order]
    scales, radii, reach = 1 / np.sqrt(sizes), gamma * graph.weights[order], np.empty(edges)
    multipliers, rows = padded(edges, width, np.float64), padded(len(points), width, np.float64)
    kernels.aim_multipliers(start, np.arange(len(points)), ends, radii, multipliers)
    kernels.spread_multipliers(rows, multipliers, ends, scales, radii, 0, edges)
    rows *= -1
    rows[:, :width] += points / scales[:, None]
    state = rows, multipliers, multipliers, ends, scales, radii, reach
    for _ in range(sweeps):
        kernels.sweep_edges(*state, 1.0, 0.0, 0, edges)
    return rows[:, :width] * scales[:, None], (reach <= radii)[np.argsort(order)]
