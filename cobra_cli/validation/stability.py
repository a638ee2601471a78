"""How well the clusters survive added noise, as in Table 2 of the paper, or losing samples."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from threading import Lock
from typing import Any

import numpy as np

from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.base.block_statistics import Spread
from cobra_cli.base.memory import available_memory
from cobra_cli.base.metrics import contingency, table_agreement
from cobra_cli.base.naming import counted, pick
from cobra_cli.base.row_access import row_chunks, safe_unit
from cobra_cli.base.threads import run_all, thread_count
from cobra_cli.errors import InputError
from cobra_cli.fitting.assessment import assessed
from cobra_cli.fitting.fit import fit_prepared
from cobra_cli.fitting.sharding import merge_order, require_same, share_of
from cobra_cli.fitting.unit_matrix import value_order
from cobra_cli.journal import Journal
from cobra_cli.model import BoolArray, Fit, FloatArray, IntArray, Matrix, Names
from cobra_cli.settings import Choice, Settings, as_parameters, require

Columns = dict[str, list[str] | IntArray | FloatArray]

STABLE_JACCARD = 0.75
DOUBTFUL_JACCARD = 0.6
LEFT_OUT = 0.2  # the share of the samples that a resampled refit lacks
MOST_IN_CONSENSUS = 2000  # samples: the table of these is 20 MB of text
_COPIES_PER_FIT = 20  # a fit's peak memory, in copies of its matrix
_NOISE_STREAM = 2  # keeps the noise apart from other random numbers with the same seed


@dataclass(frozen=True)
class AxisStability:
    """The genes' or the samples' side. From `ari` to `stayed`, a row is a replicate."""

    names: Names
    labels: IntArray  # from the fit without noise
    ari: FloatArray
    cluster_counts: IntArray
    jaccard: FloatArray  # replicates by clusters: the overlap with the best match
    stayed: BoolArray  # replicates by members: whether it is in its own cluster's counterpart
    cuts: BoolArray | None = None  # for each sample cluster: whether it may be a cut of a cloud
    refits: IntArray | None = None  # replicates by members, if resampled: the label, or −1

    @property
    def sizes(self) -> IntArray:
        return np.bincount(self.labels)

    @property
    def mean_jaccard(self) -> FloatArray:
        """For each cluster."""
        present = ~np.isnan(self.jaccard)  # resampling can leave a small cluster out altogether
        return np.nansum(self.jaccard, axis=0) / np.maximum(present.sum(axis=0), 1)

    @property
    def verdicts(self) -> list[str]:
        """Each cluster in a word. A cut through one cloud comes back too, but is not stable."""
        overlaps = self.mean_jaccard
        stable = (overlaps >= STABLE_JACCARD) & (True if self.cuts is None else ~self.cuts)
        words = np.where(overlaps >= DOUBTFUL_JACCARD, "doubtful", "unstable")
        return np.where(stable, "stable", words).tolist()

    @property
    def stay_share(self) -> FloatArray:
        """For each member, how often it stayed with its cluster."""
        if self.refits is None:
            return self.stayed.mean(axis=0)
        drawn = np.sum(self.refits >= 0, axis=0)
        return self.stayed.sum(axis=0) / np.where(drawn > 0, drawn, np.nan)


@dataclass(frozen=True)
class Stability:
    """Refits of changed data beside the fit itself: all replicates, or one shard's share."""

    genes: AxisStability = field(repr=False)
    samples: AxisStability = field(repr=False)
    replicates: IntArray  # which ones these are, from 0
    total_replicates: int
    ari: FloatArray  # over biclusters, for each replicate
    noise: float  # standard deviation, on the scale of the preprocessed matrix
    gamma: float  # of the fit without noise
    parameters: dict[str, Any]

    @property
    def mean_ari(self) -> float:
        return float(self.ari.mean())

    @property
    def resampled(self) -> bool:
        return self.samples.refits is not None

    @property
    def consensus_samples(self) -> IntArray:
        """All the samples, or as many as a table can hold, from each cluster in proportion."""
        order = np.argsort(self.samples.labels, kind="stable")
        places = np.linspace(0, len(order) - 1, min(len(order), MOST_IN_CONSENSUS))
        return np.sort(order[places.round().astype(np.int64)])

    @property
    def consensus(self) -> FloatArray | None:
        """Of the refits that held two samples, the share that put them together. NaN if none."""
        if self.samples.refits is None:
            return None
        refits = self.samples.refits[:, self.consensus_samples]
        drawn = 1.0 * (refits >= 0)
        together = sum((labels[:, None] == labels) & (labels >= 0) for labels in refits)
        both = drawn.T @ drawn
        return together / np.where(both > 0, both, np.nan)


def measure_stability(
    data: Matrix,
    settings: Settings,
    choice: Choice,
    noise: float | None,
    replicates: int,
    shard: tuple[int, int] | None,
    journal: Journal,
    fit: Fit | None = None,
    resample: bool = False,
) -> Stability:
    """Fit `data` unless its `fit` is given, fit changed copies of it afresh, and compare."""
    if resample:
        require(noise is None, "give either noise or resample, not both")
        require(settings.weights is None, "resample needs new graphs: leave out weights")
        require(len(data.samples) >= 5, "resample needs at least 5 samples")
        noise = 0.0
    require(noise is None or 0 <= noise < math.inf, "noise must be a finite number, zero or more")
    require(replicates >= 1, "replicates must be at least 1")
    indices = share_of(replicates, shard, "replicate")
    fit = assessed(fit or fit_prepared(data, settings, choice, journal))
    if settings.weights is not None:
        journal.warn("the given weights are reused in every replicate, which flatters stability")
    if fit.sample_count == 1:
        journal.warn("all samples are in one cluster, so its stability says nothing of subtypes")
    elif (cuts := _possible_cuts(fit)).any():
        journal.warn(
            f"{counted(int(cuts.sum()), 'sample cluster')} may be only cuts through one cloud, "
            "which come back in refits too: at best they are called doubtful"
        )
    if noise is None:
        noise = _residual_deviation(fit)
        journal.note(f"adding noise of standard deviation {noise:g}, that of the residuals")
    parameters = _parameters(data, settings, choice) | {"noise": noise, "replicates": replicates}
    parameters |= {"resample": True} if resample else {}
    rows, columns = (
        np.argsort(order) for order in value_order(data.values, safe_unit(data.values))
    )
    finished: list[int] = []
    lock = Lock()

    def replicate(index: int) -> Stability:
        # Draws go by the order of the values, so names and places in the file do not matter.
        random = np.random.default_rng([settings.seed, _NOISE_STREAM, index])
        kept = np.arange(len(columns))
        if resample:
            kept = kept[random.permutation(len(kept))[columns] >= round(LEFT_OUT * len(kept))]
            changed = replace(data, values=data.values[:, kept], samples=pick(data.samples, kept))
        else:
            values = random.normal(0, noise, data.values.shape)[np.ix_(rows, columns)]
            changed = replace(data, values=np.add(values, data.values, out=values))
        refit = fit_prepared(changed, settings, choice, Journal(), labels_only=True)
        with lock:
            finished.append(index)
            journal.progress("replicates", len(finished), len(indices))
        return _compare(fit, refit, kept, index, parameters)

    journal.progress("replicates", 0, len(indices))
    parts = run_all(replicate, indices) if _room_for_many(data) else list(map(replicate, indices))
    return _join(parts, np.arange(len(parts)))


def merge_stabilities(shards: Sequence[Stability]) -> Stability:
    """The result of the unsharded run, from all of its shards in any order."""
    require_same([shard.parameters for shard in shards])
    first = shards[0]
    for shard in shards:
        for one, other in ((first.genes, shard.genes), (first.samples, shard.samples)):
            if not np.array_equal(one.labels, other.labels):
                raise InputError("the shards started from different clusters: run them again alike")
    indices = [index for shard in shards for index in shard.replicates.tolist()]
    return _join(shards, merge_order(indices, first.total_replicates, "replicate"))


def replicate_table(stability: Stability) -> Columns:
    return {
        "replicate": stability.replicates + 1,
        "ari": stability.ari,
        "sample_ari": stability.samples.ari,
        "gene_ari": stability.genes.ari,
        "sample_clusters": stability.samples.cluster_counts,
        "gene_clusters": stability.genes.cluster_counts,
    }


def cluster_table(stability: Stability) -> Columns:
    """Sample clusters, then gene clusters."""
    samples, genes = stability.samples, stability.genes
    jaccard = np.concatenate([samples.mean_jaccard, genes.mean_jaccard])
    return {
        "axis": ["sample"] * len(samples.sizes) + ["gene"] * len(genes.sizes),
        "cluster": np.concatenate([np.arange(len(axis.sizes)) + 1 for axis in (samples, genes)]),
        "size": np.concatenate([samples.sizes, genes.sizes]),
        "jaccard": jaccard,
        "verdict": samples.verdicts + genes.verdicts,
    }


def sample_table(stability: Stability) -> Columns:
    samples = stability.samples
    return {
        "sample": list(samples.names),
        "cluster": samples.labels + 1,
        "stability": samples.stay_share,
    }


def _residual_deviation(fit: Fit) -> float:
    """The spread around the blocks' plain means, to three digits so that shards agree."""
    spread = Spread.of(fit)
    squares, freedom = spread.squares.sum(), spread.counts.sum() - np.count_nonzero(spread.counts)
    if freedom <= 0 or squares < 1e-26 * freedom:
        raise InputError("the fit leaves no residuals to estimate the noise from: give --noise")
    return float(f"{math.sqrt(squares / freedom) * spread.unit:.3g}")


def _room_for_many(data: Matrix) -> bool:
    room = available_memory()
    return room is None or room > thread_count() * _COPIES_PER_FIT * data.values.nbytes


def _parameters(data: Matrix, settings: Settings, choice: Choice) -> dict[str, Any]:
    """All that shards must agree on."""
    weights = None
    if settings.weights is not None:
        edges = [(side.sources, side.targets, side.weights.tolist()) for side in settings.weights]
        weights = hashlib.sha256(repr(edges).encode()).hexdigest()
    return as_parameters(settings, choice) | {"weights": weights, "data": _fingerprint(data)}


def _fingerprint(data: Matrix) -> str:
    """A checksum of the values, rounded because processors differ in the last digits of a log."""
    digest = hashlib.sha256(repr((data.genes, data.samples)).encode())
    step = safe_unit(data.values) / 2**16
    for rows in row_chunks(*data.values.shape):
        digest.update(
            np.rint(np.nan_to_num(data.values[rows] / step, nan=1e6)).astype("<i4").tobytes()
        )
    return digest.hexdigest()


def _compare(
    fit: Fit, refit: Fit, kept: IntArray, index: int, parameters: dict[str, Any]
) -> Stability:
    tables = (
        contingency(fit.gene_labels, refit.gene_labels),
        contingency(fit.sample_labels[kept], refit.sample_labels),
    )
    samples = _compare_axis(fit.data.samples, fit.sample_labels, kept, _resolutions(refit, SAMPLES))
    if "resample" in parameters:
        refits = np.full((1, len(fit.sample_labels)), -1, np.int32)
        refits[0, kept] = refit.sample_labels
        samples = replace(samples, refits=refits)
    return Stability(
        genes=_compare_axis(
            fit.data.genes, fit.gene_labels, slice(None), _resolutions(refit, GENES)
        ),
        samples=replace(samples, cuts=_possible_cuts(fit)),
        replicates=np.array([index]),
        total_replicates=parameters["replicates"],
        ari=np.array([table_agreement(*tables).ari]),
        noise=parameters["noise"],
        gamma=fit.gamma,
        parameters=parameters,
    )


def _possible_cuts(fit: Fit) -> BoolArray:
    assert fit.subtypes is not None
    doubted = np.array(fit.subtypes.verdicts) == "not distinct"
    return (doubted | (fit.subtypes.verdict != "distinct")) & (fit.sample_count > 1)


def _resolutions(refit: Fit, axis: int) -> list[IntArray]:
    """A refit's own clusters, and then the others on its path."""
    found = [(refit.gene_labels, refit.sample_labels)[axis]]
    if (search := refit.selection) is not None:
        path = search.gene_candidates if axis == GENES else ()
        by_count = {each.counts[axis]: each.labels[axis] for each in path or search.candidates}
        found += by_count.values()
    return found


def _compare_axis(
    names: Names, labels: IntArray, kept: IntArray | slice, resolutions: list[IntArray]
) -> AxisStability:
    """A cluster has come back if any resolution of the refit has it."""
    before = labels[kept]
    best, stayed = np.zeros(labels.max() + 1), np.zeros(len(before), dtype=bool)
    for after in resolutions:
        shared = contingency(before, after)[before, after]
        old, new = np.bincount(before)[before], np.bincount(after)[after]
        overlaps = np.zeros(len(best))
        np.maximum.at(overlaps, before, shared / (old + new - shared))
        # Most of both, or a cluster that was swallowed or shattered would seem to have stayed.
        stayed = np.where((overlaps > best)[before], 2 * shared > np.maximum(old, new), stayed)
        best = np.maximum(best, overlaps)
    table = contingency(before, resolutions[0])
    ari, count = np.array([table_agreement(table).ari]), np.array([table.shape[1]])
    best[np.bincount(before, minlength=len(best)) == 0] = np.nan
    everyone = np.zeros((1, len(labels)), dtype=bool)
    everyone[0, kept] = stayed
    return AxisStability(names, labels, ari, count, best[None], everyone)


def _join(parts: Sequence[Stability], order: IntArray) -> Stability:
    return replace(
        parts[0],
        genes=_join_axis([part.genes for part in parts], order),
        samples=_join_axis([part.samples for part in parts], order),
        replicates=np.concatenate([part.replicates for part in parts])[order],
        ari=np.concatenate([part.ari for part in parts])[order],
    )


def _join_axis(parts: Sequence[AxisStability], order: IntArray) -> AxisStability:
    stacked: dict[str, Any] = {
        item.name: np.concatenate([getattr(part, item.name) for part in parts])[order]
        for item in fields(AxisStability)
        if item.name not in ("names", "labels", "cuts") and getattr(parts[0], item.name) is not None
    }
    return replace(parts[0], **stacked)
