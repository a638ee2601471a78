"""The ensemble of data that a Gaussian mixture explains in full, as in a simulation.

There the likelihood can be taken at face value, and it also tells groups apart that differ in
level or amplitude alone.
"""

import numpy as np
from scipy.cluster.hierarchy import linkage

from cobra_cli.graphs.coordinates import Spectrum, distance_list
from cobra_cli.graphs.ensemble import Ensemble, chances_of, group_totals, spread_evenly
from cobra_cli.graphs.partitions import cuts, settled
from cobra_cli.model import FloatArray, IntArray

PANEL = 1000
# It stays under the number of groups that a large axis is contracted to.
MOST_CLUSTERS = 120
# How far beyond what independent noise would give a variance, or a spread of variances, may lie.
ALLOWANCE = 1.5


def mixture_ensemble(squares: list[FloatArray], spectrum: Spectrum, axis: int) -> Ensemble | None:
    """None unless the likeliest mixture leaves nothing but even, independent noise.

    `squares` holds the squared norms of the genes and of the samples.
    """
    width = len(squares[1 - axis])
    # Where the noise differs among the features, the noisiest would pass for more clusters.
    signal, alike = spectrum.signal_coordinates(1 - axis), np.zeros(width, np.int64)
    if not _evenly_noisy(squares[1 - axis], signal, alike, len(squares[axis])):
        return None
    points = spectrum.even_coordinates(axis)
    panel = spread_evenly(points, PANEL)
    marks, size = points[panel], len(panel)
    tree = linkage(distance_list(marks), "ward")
    scores = _completed_likelihoods(tree, marks.size, marks.shape[1], spectrum.noise)
    scores = scores[: min(MOST_CLUSTERS, max(size // 3, min(size // 2, 6), 2))]
    counts = (np.argsort(scores, kind="stable")[:3] + 1).tolist()
    columns = np.ascontiguousarray(marks.T / max(marks.std(), 1e-300), dtype=np.float32)
    found = np.array([settled(columns, cut) for cut in cuts(tree, counts)])
    signal = spectrum.signal_coordinates(axis)[panel]
    if not _leaves_noise(marks, found[0], spectrum):
        return None
    if not _evenly_noisy(squares[axis][panel], signal, found[0], width):
        return None
    together = chances_of(found, np.exp((scores.min() - np.sort(scores)[:3]) / 2))
    return Ensemble(points, panel, together, together, max(counts), counts[0] == MOST_CLUSTERS)


def _completed_likelihoods(
    tree: FloatArray, entries: int, dimensions: int, noise: float
) -> FloatArray:
    """The ICL of 1, 2, ... clusters from Ward's tree. None is taken to be tighter than `noise`."""
    size = len(tree) + 1
    sizes = np.append(np.ones(size), tree[:, 3])
    terms = sizes * np.log(sizes / size)
    gains = terms[size:] - terms[tree[:, :2].astype(np.int64)].sum(axis=1)
    entropies = -(terms[:size].sum() + np.cumsum(gains))[::-1]
    within = np.cumsum(tree[:, 2] ** 2 / 2)[::-1]
    spreads = np.maximum(within, max(entries * noise**2, 1e-12 * within[0], 1e-300))
    # Each cluster has a centre and a share to estimate, and a cut that was chosen to fit.
    costs = (dimensions + 2) * np.log(size) * np.arange(1, size)
    return entries * (np.log(spreads) + within / spreads) + costs + 2 * entropies


def _leaves_noise(points: FloatArray, labels: IntArray, spectrum: Spectrum) -> bool:
    sizes = np.bincount(labels)
    if np.sum(sizes > 1) < 2 or spectrum.signal_rank == 0:
        return False
    residuals = points - (group_totals(points, labels, len(sizes)) / sizes[:, None])[labels]
    freedom = len(labels) - len(sizes)
    spread = np.median(np.sum(residuals**2, axis=0)) / freedom
    allowance = max(ALLOWANCE, 1 + 3 * np.sqrt(2 / freedom))
    tight = spread <= allowance * spectrum.noise**2 + 1e-12 * np.mean(points**2)
    return bool(tight and np.linalg.norm(residuals, 2) <= spectrum.threshold)


def _evenly_noisy(squares: FloatArray, signal: FloatArray, labels: IntArray, width: int) -> bool:
    """Whether a cluster's members lie equally far from their signal, as equal noise has it."""
    residuals = squares - np.einsum("ij,ij->i", signal, signal)
    by_chance = residuals.mean() * np.sqrt(2 / max(width - signal.shape[1], 1))
    # Clusters may differ in this, by signal too weak to have a coordinate.
    residuals -= (np.bincount(labels, residuals) / np.bincount(labels))[labels]
    return bool(residuals.std() <= ALLOWANCE * by_chance + 1e-9 * squares.mean())
