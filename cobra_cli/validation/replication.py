"""Whether a fit's subtypes and modules are there again in a second cohort."""

from dataclasses import dataclass, field, replace

import numpy as np

from cobra_cli.base.labels import membership
from cobra_cli.base.metrics import agreement
from cobra_cli.base.naming import counted, listed, pick, positions
from cobra_cli.base.row_access import row_chunks
from cobra_cli.journal import Journal
from cobra_cli.model import BoolArray, Fit, FloatArray, IntArray, Matrix
from cobra_cli.prepare.replication import LEAST_GENE_SHARE
from cobra_cli.settings import Choice, Settings
from cobra_cli.validation.replication_calls import (
    Calls,
    call_subtypes,
    correlations,
    standardised,
    unit_columns,
)

NULL_SIGNATURES, NULL_MODULES = 999, 200
FEWEST_MEMBERS, FEWEST_MODULE_GENES = 3, 5
LEVEL = 0.05
# Unrelated tissues share programmes, such as proliferation, so a small p value is not enough.
LEAST_CORRELATION = 0.75
# A subtype's genes also vary together within the others, but less.
LEAST_STRENGTH = 0.4
LEAST_COHESION = 0.25  # of the way from the in-group proportion of random samples to 1
WEAK, PRESERVED = 2, 10  # WGCNA's limits for a Z score
LEAST_RETAINED = 0.5  # as a large module reaches any Z score with a faint correlation
_LEAST_RELIABILITY = 0.25  # limits the correction of a correlation for noise
_SAME_SAMPLE = 0.95  # a correlation; names such as s1 alone prove nothing
_MOST_TESTED = 500  # samples of one subtype


@dataclass(frozen=True)
class SubtypeTest:
    """A row of cluster_replication.tsv."""

    cluster: int  # from 1
    size: int
    in_group_proportion: float = np.nan
    p_value: float = np.nan
    verdict: str = "too small"
    correlation: float = np.nan  # of its samples' mean with its signature, without their noise
    strength: float = np.nan  # how far they stand from the rest along it, against the fit's
    fresh_jaccard: float = np.nan  # with the cluster of a fresh fit that is most like it
    outliers: int = 0
    size_in_fit: int = 0


@dataclass(frozen=True)
class ModuleTest:
    """A row of module_preservation.tsv."""

    gene_cluster: int  # from 1
    genes: int
    z_score: float = np.nan
    verdict: str = "too small"
    correlation: float = np.nan  # the mean over its pairs of genes
    correlation_in_fit: float = np.nan
    retained: float = np.nan  # the one as a share of the other, both beyond random genes


@dataclass(frozen=True)
class Cohort:
    """A second cohort, called and tested. Labels count from 0."""

    first: Matrix  # both on the common genes, in standard deviations of the second
    second: Matrix
    labels: IntArray
    confidence: FloatArray
    outlier: BoolArray
    fresh_labels: IntArray  # from a fit of this cohort alone
    subtypes: list[SubtypeTest]
    modules: list[ModuleTest]
    scores: FloatArray = field(repr=False)  # modules by samples

    @property
    def fresh_count(self) -> int:
        return int(self.fresh_labels.max()) + 1

    @property
    def fresh_ari(self) -> float:
        """The agreement of the calls with the fresh fit, among the samples that are not flagged."""
        kept = ~self.outlier
        return agreement(self.labels[kept], self.fresh_labels[kept]).ari if kept.any() else np.nan


def second_cohort(
    fit: Fit, common: Matrix, whole: Matrix, settings: Settings, journal: Journal
) -> Cohort:
    """The cohort comes prepared twice: on the fit's genes, and as `cobra fit` would take it."""
    from cobra_cli.fitting.fit import fit_prepared

    assert fit.modules is not None, "the fit has not been assessed"
    count = fit.parameters.get("sample_clusters")
    choice = Choice(sample_clusters=count and min(count, len(whole.samples)))
    journal.progress("fitting the second cohort", 0, 1)
    fresh = fit_prepared(whole, settings, choice, Journal(), labels_only=True).sample_labels
    journal.progress("fitting the second cohort", 1, 1)

    rows = positions(common.genes, fit.data.genes)
    first, second = (
        fit.data.values[rows],
        common.values[:, positions(whole.samples, common.samples)],
    )
    calls = call_subtypes(first, fit.sample_labels, second, fresh)
    sparse = np.mean(~np.isnan(second), axis=0) < LEAST_GENE_SHARE
    outlier = calls.new | calls.unlike | sparse
    subtypes = _subtype_tests(calls, fit.sample_labels, outlier, fresh, settings.seed)
    replicated = np.array([test.verdict == "replicated" for test in subtypes])
    groups = np.where(fit.modules.background, fit.gene_count, fit.gene_labels)[rows]
    modules, scores = _module_tests(first, second, groups, fit.gene_count, settings.seed)

    for flagged, why in (
        (calls.new, "in groups that are like no subtype of the fit, and may be new ones"),
        (calls.unlike & ~calls.new & ~sparse, "unlike every subtype"),
        (sparse, "with too few values"),
    ):
        if names := pick(whole.samples, np.flatnonzero(flagged)):
            journal.warn(f"flagged {counted(len(names), 'sample')} {why}: {listed(names)}")
    places = positions(whole.samples, fit.data.samples)
    namesakes = np.flatnonzero(places >= 0)
    alike = correlations(calls.first[:, places[namesakes]], calls.second[:, namesakes])
    if names := pick(whole.samples, namesakes[alike > _SAME_SAMPLE]):
        journal.warn(
            f"the fit was made from {len(names):,} of these samples ({listed(names)}), so they are "
            "no independent test: leave them out with --exclude-samples"
        )
    if fit.sample_count == 1:
        journal.warn("the fit has one sample cluster, so only its modules can be tested")
    elif not replicated.any():
        journal.warn(
            "no subtype replicates, so do not use the calls. A cohort that is all of one subtype "
            "looks the same: if it is from the fit's platform, try `cobra assign --new`"
        )
    shown = np.where(np.isnan(first), np.nan, calls.first)
    return Cohort(
        Matrix(shown, common.genes, fit.data.samples),
        Matrix(np.where(np.isnan(second), np.nan, calls.second), common.genes, whole.samples),
        calls.labels,
        calls.probability * np.where(replicated[calls.labels] & ~outlier, 1, 0.5) * ~calls.new,
        outlier,
        fresh,
        subtypes,
        modules,
        scores,
    )


def _by_values(columns: FloatArray) -> IntArray:
    """An order of the columns that depends on neither their names nor their places."""
    return np.argsort(np.einsum("ij,ij,ij->j", columns, columns, columns), kind="stable")


def _evenly(members: IntArray, most: int) -> IntArray:
    return members[:: max(1, -(-len(members) // most))]


def _subtype_tests(
    calls: Calls, known: IntArray, outlier: BoolArray, fresh: IntArray, seed: int
) -> list[SubtypeTest]:
    """A null signature is a random sum of the fit's residuals: correlated genes, but no subtype."""
    labels, order = calls.labels, _by_values(calls.second)
    order, sizes = order[~calls.new[order]], np.bincount(known)
    groups = [_evenly(order[labels[order] == label], _MOST_TESTED) for label in range(len(sizes))]
    points, units = calls.second[:, np.concatenate(groups)], unit_columns(calls.second[:, order])
    residuals = calls.first - calls.signatures[:, known]
    residuals = residuals[:, _evenly(_by_values(residuals), 4 * _MOST_TESTED)]
    draws = np.random.default_rng(seed).normal(size=(residuals.shape[1], NULL_SIGNATURES))
    nulls = unit_columns(residuals @ draws)
    ranks = np.argsort(np.argsort(-(points.T @ nulls), axis=0), axis=0)
    shared = np.zeros((len(sizes), fresh.max() + 1))
    np.add.at(shared, (labels[order], fresh[order]), 1)

    def test(label: int, members: IntArray) -> SubtypeTest:
        size, flagged = int(np.sum(labels == label)), int(outlier[labels == label].sum())
        row = SubtypeTest(label + 1, size, outliers=flagged, size_in_fit=int(sizes[label]))
        if size == 0 or (size == flagged and outlier.mean() < 0.5) or not len(members):
            return replace(row, verdict="absent")
        jaccard = shared[label] / (shared[label].sum() + shared.sum(axis=0) - shared[label])
        row = replace(row, fresh_jaccard=float(jaccard.max()))
        if min(len(members), sizes[label]) < FEWEST_MEMBERS:
            return row
        others = np.count_nonzero(labels[order] != label)
        if not others:
            return replace(row, verdict="not replicated")
        mean = calls.second[:, members].mean(axis=1, keepdims=True)
        correlation = float(correlations(mean, calls.signatures[:, [label]])[0])
        # Calling selects samples for their likeness, so each null picks as many for itself.
        by_chance = correlations(points @ (ranks < len(members)), nulls)
        p_value = float(1 + np.sum(by_chance >= correlation)) / (1 + NULL_SIGNATURES)
        reliability = _reliability(calls.first[:, known == label], len(known))
        reliability *= _reliability(calls.second[:, members], len(order))
        correlation = float(np.clip(correlation / np.sqrt(reliability), -1, 1))
        signature = unit_columns(calls.signatures)[:, label]
        now = _contrast(
            (signature.astype(points.dtype) @ calls.second)[order], labels[order] == label
        )
        strength = now / max(_contrast(signature @ calls.first, known == label), 1e-12)
        nearest = order[_nearest(units, np.flatnonzero(np.isin(order, members)))]
        together = float(np.mean(labels[nearest] == label))
        cohesion = 1 - (1 - together) * (len(order) - 1) / others
        found = p_value <= LEVEL and correlation >= LEAST_CORRELATION and cohesion >= LEAST_COHESION
        verdict = "replicated" if found and strength >= LEAST_STRENGTH else "not replicated"
        row = replace(row, in_group_proportion=together, p_value=p_value, verdict=verdict)
        return replace(row, correlation=correlation, strength=strength)

    return [test(*group) for group in enumerate(groups)]


def _contrast(scores: FloatArray, inside: BoolArray) -> float:
    return float(scores[inside].mean() - scores[~inside].mean())


def _reliability(members: FloatArray, samples: int) -> float:
    """The share of the variance of some samples' mean profile that is not their own noise."""
    members, count = members - members.mean(axis=0), members.shape[1]
    noise = members.var(axis=1, ddof=1).mean() * (1 / count - 1 / samples)
    return max(float(1 - noise / (members.mean(axis=1).var() + 1e-12)), _LEAST_RELIABILITY)


def _nearest(units: FloatArray, members: IntArray) -> IntArray:
    """The column that each of some columns correlates with best."""
    found = []
    for part in row_chunks(len(members), units.shape[1], 2**23):
        products = units[:, members[part]].T @ units
        products[np.arange(len(products)), members[part]] = -np.inf
        found.append(products.argmax(axis=1))
    return np.concatenate(found)


def _module_tests(
    first: FloatArray, second: FloatArray, groups: IntArray, count: int, seed: int
) -> tuple[list[ModuleTest], FloatArray]:
    """Each module's test and scores. `groups` has `count` for the background."""
    first, second = standardised(first), standardised(second)
    order, sizes = _by_values(second.T), np.bincount(groups, minlength=count)[:count]
    groups, random = groups[order], np.random.default_rng(seed)
    shuffles = [groups, *(random.permutation(groups) for _ in range(NULL_MODULES))]

    def sums(genes: FloatArray, labels: IntArray) -> FloatArray:
        return membership(np.append(labels, count))[:count, :-1] @ genes

    def densities(values: FloatArray) -> FloatArray:
        """Mean correlations, from the length of the genes' sum: no genes × genes matrix."""
        some = values[np.ix_(order, _evenly(_by_values(values), 2 * _MOST_TESTED))]
        units = np.ascontiguousarray(unit_columns(some.T).T)
        squares = np.array([np.sum(sums(units, labels) ** 2, axis=1) for labels in shuffles])
        return (squares - sizes) / np.maximum(sizes * (sizes - 1), 1)

    before, now = densities(first), densities(second)
    rows = [ModuleTest(label + 1, int(size)) for label, size in enumerate(sizes)]
    # A module of all the genes leaves none to compare it with.
    for label in np.flatnonzero((sizes >= FEWEST_MODULE_GENES) & (sizes < len(groups))):
        was, excess = (each[0, label] - each[1:, label].mean() for each in (before, now))
        z_score = excess / max(now[1:, label].std(), 1e-12)
        retained = excess / was if was > 0 else np.nan
        verdict = "weak" if z_score >= WEAK else "not preserved"
        if z_score >= PRESERVED and not retained < LEAST_RETAINED:
            verdict = "preserved"
        figures = map(float, (now[0, label], before[0, label], retained))
        rows[label] = ModuleTest(
            int(label) + 1, int(sizes[label]), float(z_score), verdict, *figures
        )
    scores = standardised(sums(second[order], groups))
    return rows, np.where(sizes[:, None] > 0, scores, np.nan)
