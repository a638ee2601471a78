"""Place new samples, and genes that filtering left out, in the clusters of a fit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import log_softmax

from cobra_cli.base.labels import block_means, block_sums
from cobra_cli.base.naming import counted, listed, name_ranks, pick, positions
from cobra_cli.base.row_access import safe_unit
from cobra_cli.base.threads import run_all, thread_limit
from cobra_cli.errors import InputError
from cobra_cli.findings.novelty import (
    Assigned,
    Novelty,
    Scale,
    observed_mean,
    reference_samples,
    sample_chunks,
)
from cobra_cli.journal import Journal
from cobra_cli.model import BoolArray, Fit, FloatArray, IntArray, Matrix, Names
from cobra_cli.prepare.batch_columns import freedom_taken
from cobra_cli.prepare.centred_genes import CentredGenes
from cobra_cli.prepare.left_out import LeftOutGenes
from cobra_cli.prepare.new_batches import remove_known_batches
from cobra_cli.prepare.omics import Raw, Single, by_source
from cobra_cli.prepare.preprocessing import gene_offsets
from cobra_cli.prepare.replay import prepare_like
from cobra_cli.prepare.replication import LEAST_GENE_SHARE
from cobra_cli.prepare.transform import Transformed
from cobra_cli.recipe import Recipe
from cobra_cli.settings import BatchColumns, Settings

_FAR = 1e6  # a limit that keeps squares finite for samples in wildly different units
_SHARPNESSES = np.geomspace(1e-2, 1e4, 61)  # per typical squared distance
_MOST_CORRELATIONS = 2**21
_SHIFT_ROUNDS = 20
_BATCH_SCALE = np.log(1.5)  # how far a new batch's scatter may be from the training samples'
_FEWEST_FOR_SCALE = 4  # a copy of one of so few members is that close to their mean
_BESIDE = 0.25  # of a training sample's squared distance from the nearest mean
_TINY = 1e-24  # a squared distance that is zero but for rounding


@dataclass(frozen=True)
class Placement:
    """Where each new sample belongs."""

    samples: Names = field(repr=False)
    labels: IntArray  # the nearest sample cluster, from 0
    confidence: FloatArray  # the estimated probability that the sample belongs there
    outlier: BoolArray  # unlike every cluster, or with too few values to tell


def place_samples(
    fit: Fit,
    matrix: Raw,
    journal: Journal,
    duplicates: str | None = None,
    batch: BatchColumns | None = None,
    symbols: Mapping[str, str] | None = None,
) -> Placement:
    """Put each sample in the cluster with the nearest mean, or with a training sample beside it.

    `duplicates` replaces the fit's rule for repeated genes. `batch` is as in `Settings`, for the
    new samples. Only in a batch that the fit has not seen does a sample depend on the others.
    `symbols` are by gene id, for either side.
    """
    Settings(duplicates=duplicates or "keep")  # refuses an unknown rule
    batches: dict[Names, None] = {}

    def replay(raw: Single, training: Matrix, told: Journal) -> Matrix:
        new = prepare_like(raw, training, told, duplicates, symbols)
        if training.recipe is None or not isinstance(raw, Matrix) or raw.recipe is None:
            for members in remove_known_batches(new, batch, told):
                batches[pick(new.samples, members)] = None
        return new

    with thread_limit(None):
        new = by_source(matrix, fit.data, replay, journal)
        unseen = [positions(members, new.samples) for members in batches]
        coverage = np.mean(~np.isnan(new.values), axis=0)
        if not coverage.any():
            raise InputError("the new samples have no value for any fitted gene")
        labels, probability, excess, rescaled = _nearest_clusters(fit, new, unseen, coverage)
    confidence = probability * (1 - np.tanh(excess)) / 2  # halved at the limit
    sparse = coverage < LEAST_GENE_SHARE
    outlier = (excess > 0) | sparse | rescaled
    for flagged, why in (
        (outlier & ~sparse & ~rescaled, "unlike every cluster"),
        (rescaled & ~sparse, "on another scale than the training samples"),
        (sparse, "with too few values"),
    ):
        if names := pick(new.samples, np.flatnonzero(flagged)):
            journal.warn(f"flagged {counted(len(names), 'sample')} {why}: {listed(names)}")
    if (rescaled & ~sparse).any() or np.mean(outlier & ~sparse) > 0.5:
        journal.warn("for a cohort from another platform or in other units, use `cobra replicate`")
    return Placement(new.samples, labels, confidence * ((coverage > 0) & ~rescaled), outlier)


def _nearest_clusters(
    fit: Fit, new: Matrix, unseen: list[IntArray], coverage: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray, BoolArray]:
    """Each sample's cluster, its probability, its novelty, and whether its scale is another.

    Overwrites `new`.
    """
    training, points, levels = _centred(fit.data, new)
    sums, counts = block_sums(training, np.arange(len(training)), fit.sample_labels)
    centres = sums / np.maximum(counts, 1)  # the gene's overall mean where a cluster has no value
    sizes = np.bincount(fit.sample_labels)
    for members in unseen:
        points[:, members] -= _batch_shift(points[:, members], centres)
    strays, reach = _strays(training, fit.sample_labels, centres)
    chosen = reference_samples(np.argsort(name_ranks(fit.data.samples)))
    training = training.take(chosen, axis=1)
    known = _left_out(training, fit.sample_labels[chosen], sums, counts)
    known = _as_if_new(known, fit.data.recipe)
    novelty, sharpness = Novelty(known, levels, len(sizes)), _sharpness(known, centres, sizes)
    scale = Scale(known, centres)

    def logits(some: FloatArray, which: slice | IntArray) -> FloatArray:
        return -sharpness * coverage[which, None] * _fair(_distances(some, centres), sizes)

    def place(part: slice) -> tuple[np.ndarray, ...]:
        some = np.ascontiguousarray(points[:, part])
        logs = log_softmax(logits(some, part), axis=1)
        labels = logs.argmax(axis=1)
        if len(reach):
            gaps = _distances(some, strays.values) / reach
            labels = np.where(gaps.min(axis=1) < 1, strays.labels[gaps.argmin(axis=1)], labels)
        placed = Assigned(some, labels, centres.take(labels, axis=1))
        probability = np.exp(logs[np.arange(len(labels)), labels])
        return labels, probability, novelty.excess(placed), scale.of(placed)

    parts = run_all(place, sample_chunks(points))
    labels, probability, excess, scatter = map(np.concatenate, zip(*parts, strict=True))
    # Too wide a scatter shows as novelty. Too narrow a one would pass for a typical sample.
    rescaled = (scatter < scale.least) & (sizes[labels] > _FEWEST_FOR_SCALE)
    for members in unseen:
        # Its shift took a share of the batch's own scatter.
        ratio = np.median(scatter[members]) - np.log1p(-1 / len(members)) / 2
        rescaled[members] |= abs(ratio) > _BATCH_SCALE
        # Short of that limit, a call is only as sure as it would be on the training set's scale.
        mended = points[:, members] * np.exp(-np.clip(ratio, -1, 1))
        logs = log_softmax(logits(mended - _batch_shift(mended, centres), members), axis=1)
        likewise = np.exp(logs[np.arange(len(members)), labels[members]])
        probability[members] = np.minimum(probability[members], likewise)
    return labels, probability, excess, rescaled


def _strays(
    training: FloatArray, labels: IntArray, centres: FloatArray
) -> tuple[Assigned, FloatArray]:
    """The training samples that are nearer another cluster's mean, and how far each one reaches.

    A fit's clusters need not be round, so their means alone would move these.
    """
    parts = run_all(lambda part: _distances(training[:, part], centres), sample_chunks(training))
    distances = _fair(np.concatenate(parts), np.bincount(labels))
    away = np.flatnonzero(distances.argmin(axis=1) != labels)
    strays = Assigned(training[:, away], labels[away], centres[:, labels[away]])
    return replace(strays, values=strays.filled()), _BESIDE * distances[away].min(axis=1)


def _centred(data: Matrix, new: Matrix) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Training and new samples around the training mean, and that mean before any centring.

    All three are in units that are safe to square.
    """
    training = data.values[positions(new.genes, data.genes)].astype(float, copy=False)
    points = new.values.astype(float, copy=False)
    middle = training.mean(axis=1, keepdims=True)
    if np.isnan(middle).any():
        middle = np.nanmean(training, axis=1, keepdims=True)
    training -= middle
    unit = safe_unit(training)
    training /= unit
    points -= middle
    np.clip(points, -_FAR * unit, _FAR * unit, out=points)
    points /= unit
    centers, scales = gene_offsets(data.recipe or Recipe(), new.genes)
    return training, points, (middle + (centers / scales)[:, None]) / unit


def _batch_shift(points: FloatArray, centres: FloatArray) -> FloatArray:
    """How far a new batch lies from the clusters of its samples, found in turn with those.

    Of two shifts that fit equally well, as for a batch of one kind of sample, the shorter wins.
    """
    observed = np.maximum(np.count_nonzero(~np.isnan(points), axis=1), 1)[:, None]

    def mean(entries: FloatArray) -> FloatArray:
        return np.nansum(entries, axis=1, keepdims=True) / observed

    def settled(shift: FloatArray) -> tuple[float, FloatArray]:
        labels = np.full(points.shape[1], -1)
        for _ in range(_SHIFT_ROUNDS):
            distances = _distances(points - shift, centres)
            if np.array_equal(labels, labels := distances.argmin(axis=1)):
                break
            shift = mean(points - centres[:, labels])
        return float(distances.min(axis=1).sum() + np.mean(shift**2)), shift

    starts = (np.zeros((len(points), 1)), mean(points))
    return min(map(settled, starts), key=lambda result: result[0])[1]


def _left_out(
    values: FloatArray, labels: IntArray, sums: FloatArray, counts: FloatArray
) -> Assigned:
    """Training samples, each with the mean of the rest of its cluster."""
    observed, centres = ~np.isnan(values), sums.take(labels, axis=1)
    np.subtract(centres, values, out=centres, where=observed)
    others = counts.take(labels, axis=1)
    others -= observed
    centres /= np.maximum(others, 1, out=others)
    return Assigned(values, labels, centres)


def _as_if_new(known: Assigned, recipe: Recipe | None) -> Assigned:
    """Batch effects absorbed some of the training samples' noise, and add it to new samples."""
    if recipe is None or recipe.batches is None:
        return known
    share = freedom_taken(recipe.batches.terms) / len(recipe.batches.samples)
    residuals = (known.values - known.centres) * np.sqrt((1 + share) / (1 - share))
    return Assigned(known.centres + residuals, known.labels, known.centres)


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


def _sharpness(known: Assigned, centres: FloatArray, sizes: IntArray) -> float:
    """The factor on distances whose softmax best predicts left-out samples' own clusters.

    As in Platt scaling, one error is assumed beyond those seen, so that a few well-separated
    samples do not yield certainty.
    """
    distances = _fair(_distances(known.values, centres), sizes)
    factors = _SHARPNESSES / distances.mean()
    members = sizes[known.labels] > 1
    if len(sizes) == 1 or not members.any():
        return float(1 / distances.mean())
    distances, own = distances[members], known.labels[members]
    rows = np.arange(len(own))
    distances[rows, own] = np.inf
    rival = distances.argmin(axis=1)
    residuals = known.values - known.centres
    squares = observed_mean(np.square(residuals, out=residuals))
    distances[rows, own] = _fair(squares[members], sizes[own] - 1)

    def likelihood(factor: float) -> float:
        logs = log_softmax(-factor * distances, axis=1)
        return float((len(own) + 1) * logs[rows, own].sum() + logs[rows, rival].sum())

    return float(max(factors, key=likelihood))


def place_genes(fit: Fit, chunks: Iterable[Matrix]) -> tuple[Names, IntArray, FloatArray]:
    """Each gene's name, the gene cluster whose mean profile it follows best, and the correlation.

    The chunks have the fit's samples, in its order. Correlation is used rather than distance,
    since these genes vary less than the fitted ones.
    """
    means = block_means(fit.data.values, fit.gene_labels, np.arange(len(fit.data.samples)))
    centred = CentredGenes.of_dense(means)
    profiles = np.ascontiguousarray(centred.entries.T)
    profiles /= np.sqrt(np.where(centred.squares > 0, centred.squares, 1.0))
    parts: Iterable[tuple[Names, Transformed, IntArray]]
    if isinstance(chunks, LeftOutGenes):
        parts = chunks.unbuilt(_MOST_CORRELATIONS // profiles.shape[1] + 1)
    else:
        parts = (
            (c.genes, Transformed(c.values), np.arange(len(c.genes))) for c in chunks if c.genes
        )
    names: list[str] = []
    labels, best = [np.empty(0, dtype=np.int64)], [np.empty(0)]
    for genes, source, rows in parts:
        moments = source.moments(rows, profiles)
        varying = np.flatnonzero(moments.deviations)
        names += pick(genes, varying)
        labels.append(moments.correlations.argmax(axis=1)[varying])
        best.append(moments.correlations.max(axis=1)[varying])
    return tuple(names), np.concatenate(labels), np.concatenate(best)
