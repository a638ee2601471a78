"""The samples' ensemble: partitions in several views, each weighted by its scores."""

import numpy as np

from cobra_cli.base.row_access import by_rows
from cobra_cli.base.threads import run_all
from cobra_cli.graphs.coordinates import Spectrum
from cobra_cli.graphs.ensemble import Ensemble, chances_of, spread_evenly
from cobra_cli.graphs.neighbors import nearest_among
from cobra_cli.graphs.partitions import COUNTS, partitions
from cobra_cli.graphs.views import SCALINGS, Scaling, faded, neighborhoods, view
from cobra_cli.model import FloatArray, IntArray

# Partitions take the square of the panel's size. Views are cheaper, and gain from more samples.
PANEL, MOST_VIEWED = 600, 2000
# A partition weighs 1/e of the best if its likelihood, map equation or silhouette is this much
# worse. Lower is less steady, and higher less accurate.
TEMPERATURES = np.array([[0.03], [0.04], [0.015]])
# In the weights, this share of the say is spread over all numbers of clusters whatever their
# scores, so that finer and coarser steps of the path mean something too.
GRADED_SHARE = 0.5
# Clusters that lose fewer of their neighbour links than this to each other have clean gaps.
LEAK = 0.015


def sample_ensemble(values: FloatArray, spectrum: Spectrum, neighbors: int) -> Ensemble:
    """For a complete matrix of genes by samples."""
    viewed = spread_evenly(spectrum.samples, MOST_VIEWED)
    panel = spread_evenly(spectrum.samples[viewed], PANEL)
    genes = _pooled(values, spectrum, viewed)
    samples = np.ascontiguousarray(most_variable(genes, np.arange(len(viewed))).T, np.float32)
    samples /= max(samples.std(), 1e-30)
    scale = 0.4 * neighbors  # at which 90% of a neighbourhood lies within that many
    # Among many samples, one search for neighbours serves every view.
    near = neighborhoods(faded(spectrum, viewed), scale) if len(viewed) > PANEL else None

    def partitioned(scaling: Scaling) -> tuple[FloatArray, IntArray, FloatArray, FloatArray]:
        points = view(scaling(samples), scale, panel, near)
        found, scores = partitions(points - points.mean(axis=0), scale)
        return points, found, *_weights(found.max(axis=1) + 1, scores)

    views, *stacks = zip(*run_all(partitioned, SCALINGS), strict=True)
    found, scored, even = map(np.concatenate, stacks)
    together, floor = run_all(lambda weights: chances_of(found, weights), (scored, even))
    panel, counts = viewed[panel], found.max(axis=1) + 1
    everyone = len(panel) == values.shape[1]
    points = views[0] if everyone else _discriminants(spectrum.leading_samples, panel, together)
    graded = together + GRADED_SHARE * (floor - together)
    crowded = np.average(counts > COUNTS[-3], weights=scored) > 0.5
    return Ensemble(points, panel, together, graded, int(counts.max()), bool(crowded))


def _pooled(values: FloatArray, spectrum: Spectrum, viewed: IntArray) -> FloatArray:
    """The viewed samples. Among thousands, each is averaged with its nearest, as in a metacell.

    That is how the samples outside the panel lend it their evidence of where the gaps lie. Among
    fewer samples, the choice of a nearest one costs more steadiness than it wins.
    """
    if (count := min(1 + values.shape[1] // 1800, 15)) == 1:
        return values if len(viewed) == values.shape[1] else values[:, viewed]
    others = spread_evenly(spectrum.samples, 10 * MOST_VIEWED)
    nearest = others[nearest_among(faded(spectrum, viewed), faded(spectrum, others), count)]
    return by_rows(lambda rows: rows[:, nearest].mean(axis=2), values)


def most_variable(values: FloatArray, columns: IntArray) -> FloatArray:
    """These columns of the rows that vary most in them, in that order. More rows add only time."""
    part = values if len(columns) == values.shape[1] else values[:, columns]
    variances = by_rows(lambda rows: rows.var(axis=1), part)
    return part[np.argsort(-variances, kind="stable")[: max(2000, 10**6 // len(columns))]]


def _weights(counts: IntArray, scores: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each partition's weight by its scores among all, and among those of its count alone."""

    def shares(some: FloatArray, priors: FloatArray | float = 1.0) -> FloatArray:
        odds = priors * np.exp((some.min(axis=1, keepdims=True) - some) / TEMPERATURES)
        return np.mean(odds / odds.sum(axis=1, keepdims=True), axis=0)

    scores, leaks, even = scores[:-1], scores[-1], np.empty(len(counts))
    for count in np.unique(counts):
        even[counts == count] = shares(scores[:, counts == count]) / count**2
    scored = shares(scores, 1 / np.bincount(counts)[counts])
    # The criteria lump groups that lie close beside far ones, however clean the gap between them.
    for finer in np.argsort(counts, kind="stable"):
        taken = np.exp(-((leaks[finer] / LEAK) ** 2)) * scored * (counts < counts[finer])
        scored -= taken
        scored[finer] += taken.sum()
    return scored, even


def _discriminants(points: FloatArray, panel: IntArray, together: FloatArray) -> FloatArray:
    """Everyone's coordinates, whitened by how the panel's samples differ from their company."""
    deviations = points[panel] - together @ points[panel] / together.sum(axis=1, keepdims=True)
    spreads, directions = np.linalg.eigh(deviations.T @ deviations)
    scales = np.sqrt(np.abs(spreads) + 1e-3 * spreads.mean() + 1e-30)
    return points @ (directions / scales).astype(points.dtype)
