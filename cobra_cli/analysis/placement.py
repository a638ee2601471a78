"""Place new samples, and genes that filtering left out, in the clusters of a fit."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cobra_cli.analysis.labels import block_means, block_sums
from cobra_cli.analysis.naming import counted, listed, pick, positions
from cobra_cli.analysis.replay import LEAST_GENE_SHARE, prepare_like
from cobra_cli.analysis.rows import row_chunks, safe_unit
from cobra_cli.errors import InputError
from cobra_cli.journal import Journal
from cobra_cli.model import BoolArray, Fit, FloatArray, IntArray, Matrix, Names, SparseMatrix

_OUTLIER_SCORE = 3.5  # robust standard deviations of the log distance
_LEAST_SPREAD = 0.05  # of the log distance: simulated clusters are tighter than any new batch
_PRIOR_MEMBERS = 3  # a cluster's own radius counts for half once it has this many members
_SHARPNESSES = np.geomspace(1e-2, 1e4, 61)  # per typical squared distance
_TINY = 1e-24  # a squared distance that is zero but for rounding


@dataclass(frozen=True)
class Placement:
    """Where each new sample belongs."""

    samples: Names
    labels: IntArray  # the nearest sample cluster, from 0
    confidence: FloatArray  # the estimated probability that the sample belongs there
    outlier: BoolArray  # unlike every cluster, or with too few values to tell


@dataclass(frozen=True)
class _Clusters:
    """Sample clusters as centres, with what their own members say about distances to them."""

    centres: FloatArray  # genes by clusters
    sizes: IntArray
    radii: FloatArray  # each cluster's typical log distance
    spread: float  # of log distances around the radius
    sharpness: float  # turns distances into log odds


def place_samples(fit: Fit, matrix: Matrix | SparseMatrix, journal: Journal) -> Placement:
    """Put each sample in the cluster with the nearest mean, regardless of the other new samples."""
    new = prepare_like(matrix, fit.data, journal)
    coverage = np.mean(~np.isnan(new.values), axis=0)
    if not coverage.any():
        raise InputError("the new samples have no value for any fitted gene")
    training = fit.data.values[positions(new.genes, fit.data.genes)]
    middle = np.nanmean(training, axis=1, keepdims=True)
    training -= middle
    unit = safe_unit(training)
    training /= unit
    clusters = _describe(training, fit.sample_labels)
    # The limit keeps squares finite for samples in wildly different units.
    points = np.clip(new.values - middle, -1e6 * unit, 1e6 * unit) / unit
    distances = _distances(points, clusters.centres)
    logits = -clusters.sharpness * coverage[:, None] * _fair(distances, clusters.sizes)
    labels = logits.argmax(axis=1)
    scores = (np.log(distances.min(axis=1)) / 2 - clusters.radii[labels]) / clusters.spread
    typical = (1 - np.tanh(scores - _OUTLIER_SCORE)) / 2  # a half at the limit
    confidence = np.exp(_log_probabilities(logits).max(axis=1)) * typical
    sparse = coverage < LEAST_GENE_SHARE
    unlike = (scores > _OUTLIER_SCORE) & ~sparse
    for flagged, why in ((unlike, "unlike every cluster"), (sparse, "with too few values")):
        if names := pick(new.samples, np.flatnonzero(flagged)):
            journal.warn(f"flagged {counted(len(names), 'sample')} {why}: {listed(names)}")
    return Placement(new.samples, labels, np.where(coverage > 0, confidence, 0.0), unlike | sparse)


def _describe(training: FloatArray, labels: IntArray) -> _Clusters:
    """Calibrate by leaving each training sample out of its own cluster's mean in turn."""
    sums, counts = block_sums(training, np.arange(len(training)), labels)
    centres = sums / np.maximum(counts, 1)  # the gene's overall mean where a cluster has no value
    sizes = np.bincount(labels)
    distances = _distances(training, centres)
    members = np.flatnonzero(sizes[labels] > 1)
    if not len(members):
        # Every sample is alone, so the distance to its nearest neighbour is the only yardstick.
        nearest = np.partition(distances, 1, axis=1)[:, 1]
        radii, spread = _radii(np.log(nearest) / 2, labels, len(sizes))
        return _Clusters(centres, sizes, radii, spread, 1 / float(np.median(nearest)))
    own = labels[members]
    distances, rest = distances[members], sizes[own] - 1
    left_out = distances[np.arange(len(own)), own] * (sizes[own] / rest) ** 2
    radii, spread = _radii(np.log(left_out) / 2, own, len(sizes))
    fair = _fair(distances, sizes)
    fair[np.arange(len(own)), own] = _fair(left_out, rest)
    return _Clusters(centres, sizes, radii, spread, _sharpness(fair, own))


def _distances(points: FloatArray, centres: FloatArray) -> FloatArray:
    """Mean squared differences over each point's observed genes, as points by centres."""
    observed = ~np.isnan(points)
    filled = np.where(observed, points, 0.0)
    own = np.einsum("ij,ij->j", filled, filled)[:, None]
    totals = own - 2 * (filled.T @ centres) + observed.T @ centres**2
    totals[totals < 1e-12 * own] = 0.0
    return np.maximum(totals / np.maximum(observed.sum(axis=0), 1)[:, None], _TINY)


def _fair(distances: FloatArray, sizes: IntArray) -> FloatArray:
    """Allow for the noise in a small cluster's mean, which puts it further from everything."""
    return distances / (1 + 1 / sizes)


def _radii(logs: FloatArray, labels: IntArray, count: int) -> tuple[FloatArray, float]:
    """Each cluster's median log distance, drawn towards the overall one, and the spread."""
    overall = np.median(logs)
    radii = np.full(count, overall)
    for cluster in np.unique(labels):
        own = logs[labels == cluster]
        radii[cluster] += (np.median(own) - overall) * len(own) / (len(own) + _PRIOR_MEMBERS)
    spread = 1.4826 * float(np.median(np.abs(logs - radii[labels])))
    return radii, max(spread, _LEAST_SPREAD)


def _sharpness(distances: FloatArray, labels: IntArray) -> float:
    """The factor whose softmax best predicts the left-out samples' own clusters.

    As in Platt scaling, one error is assumed beyond those seen, so that a few well-separated
    samples do not yield certainty.
    """
    size, count = distances.shape
    if count == 1:
        return 1.0
    targets = np.full(distances.shape, 1 / (size + 2) / (count - 1))
    targets[np.arange(size), labels] = (size + 1) / (size + 2)
    factors = _SHARPNESSES / distances.mean()
    fits = [np.sum(targets * _log_probabilities(-factor * distances)) for factor in factors]
    return float(factors[np.argmax(fits)])


def _log_probabilities(logits: FloatArray) -> FloatArray:
    shifted = logits - logits.max(axis=1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(axis=1, keepdims=True))


def place_genes(fit: Fit, chunks: Iterable[Matrix]) -> tuple[Names, IntArray, FloatArray]:
    """Each gene's name, the gene cluster whose mean profile it follows best, and the correlation.

    Correlation is used rather than distance, since these genes vary less than the fitted ones.
    """
    samples = fit.data.samples
    profiles = _standardised(block_means(fit.data.values, fit.gene_labels, np.arange(len(samples))))
    profiles = np.nan_to_num(profiles)
    names: list[str] = []
    labels, best = [np.empty(0, dtype=np.int64)], [np.empty(0)]
    for chunk in chunks:
        names += chunk.genes
        columns = positions(samples, chunk.samples)
        for rows in row_chunks(len(chunk.genes), max(profiles.shape)):
            correlations = _correlations(_standardised(chunk.values[rows][:, columns]), profiles)
            labels.append(correlations.argmax(axis=1))
            best.append(correlations.max(axis=1))
    return tuple(names), np.concatenate(labels), np.concatenate(best)


def _standardised(values: FloatArray) -> FloatArray:
    """Rows with mean zero, in units that are safe to square."""
    centred = values - np.nanmean(values, axis=1, keepdims=True)
    return centred / safe_unit(centred)


def _correlations(genes: FloatArray, profiles: FloatArray) -> FloatArray:
    """Pearson's correlation over each gene's observed samples; zero with a flat profile."""
    observed = (~np.isnan(genes)).astype(np.float64)
    genes = np.nan_to_num(genes)
    sums = observed @ profiles.T
    squares = observed @ (profiles**2).T - sums**2 / observed.sum(axis=1, keepdims=True)
    norms = np.sqrt(np.maximum(squares, 0.0)) * np.linalg.norm(genes, axis=1, keepdims=True)
    products = genes @ profiles.T
    return np.divide(products, norms, out=np.zeros(norms.shape), where=norms > 0).clip(-1, 1)
