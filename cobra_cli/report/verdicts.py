"""How far a fit can be trusted, in the sentences that the summary, figures and page share."""

import math

import numpy as np

from cobra_cli.base.naming import counted, listed
from cobra_cli.findings.hazards import Hazards
from cobra_cli.findings.modules import modules_of
from cobra_cli.findings.sample_clusters import subtypes_of
from cobra_cli.findings.survival import Survival
from cobra_cli.model import LEAST_P_VALUE, Candidate, Fit, ValidationCurve
from cobra_cli.report.wording import cluster_counts, number, p_phrase, probability

_STRUCTURES = {
    "distinct": "The samples form distinct groups",
    "continuum": "The samples form a continuum, with no evidence of separate groups",
    "none": "No structure was found among the samples",
    "untested": "There are too few samples to tell whether they form separate groups",
}
_MEANINGS = {
    "continuum": "The clusters are cuts through one cloud, straight or curved: a way to order the "
    "samples, with borders that could lie elsewhere.",
    "none": "These clusters divide noise.",
}
_DOUBTS = {
    "not distinct": "Not distinct from the nearest cluster",
    "too small": "Too small to judge",
    "outliers": "Only a few outlying samples",
}
UNSURE = 0.5
_SIGNIFICANT = 0.05
METHOD = (
    "Clusters were called distinct where the samples thinned out between them more than in "
    "simulated continua, by the links among nearest neighbours and the dip in density. Near-copies "
    "of a sample were counted once."
)
CIRCULAR = (
    "An annotation that was computed from these expression values, such as a published subtype or "
    "a score, goes with any cut through them: its small q-value is no evidence of groups."
)


def headline(fit: Fit) -> str:
    subtypes = subtypes_of(fit)
    if subtypes.gap_within:
        return "No gap parts these sample clusters"
    if grouping := _coarser_grouping(fit):
        return f"The samples form {len(grouping)} distinct groups, fewer than the clusters"
    return _STRUCTURES[subtypes.verdict]


def _coarser_grouping(fit: Fit) -> list[list[int]]:
    """The clusters of each distinct group, from 1, if any group has several."""
    subtypes = subtypes_of(fit)
    if subtypes.verdict != "distinct" or subtypes.groups is None:
        return []
    groups = subtypes.groups
    found = [(np.flatnonzero(groups == own) + 1).tolist() for own in range(groups.max() + 1)]
    return sorted(found) if any(len(clusters) > 1 for clusters in found) else []


def gap_probability(p_value: float) -> str:
    """No more of the verdict's p-value than is calibrated."""
    return f"≤ {LEAST_P_VALUE}" if p_value <= LEAST_P_VALUE else probability(p_value)


def structure(fit: Fit) -> str:
    """The headline with its evidence."""
    subtypes = subtypes_of(fit)
    if subtypes.verdict in ("none", "untested"):
        return f"{headline(fit)}."
    shown = f"p = {gap_probability(subtypes.p_value)}".replace("= ≤", "≤")
    return f"{headline(fit)} (test for a gap: {shown})."


def cautions(fit: Fit) -> list[str]:
    """What the verdict means for the labels, and which of them to doubt."""
    subtypes, sentences = subtypes_of(fit), []
    if fit.sample_count == 1:
        distinct = subtypes.verdict == "distinct"
        return ["This resolution does not separate them."] if distinct else []
    if subtypes.gap_within:
        sentences.append("There is a gap inside a cluster, which another resolution may follow.")
    elif subtypes.verdict in _MEANINGS:
        sentences.append(_MEANINGS[subtypes.verdict])
    # Without distinct groups, it goes without saying that no cluster is one.
    doubts = list(_DOUBTS) if subtypes.verdict == "distinct" else ["outliers"]
    if grouping := _coarser_grouping(fit):
        named = [" + ".join(map(str, clusters)) for clusters in grouping]
        sentences.append(
            f"The groups are clusters {listed(named, 12)}: no gap parts the clusters joined by +."
        )
        doubts.remove("not distinct")
    for word in doubts:
        if numbers := [str(k) for k, own in enumerate(subtypes.verdicts, 1) if own == word]:
            which = f"cluster{'s' * (len(numbers) > 1)} {listed(numbers, 8)}"
            sentences.append(f"{_DOUBTS[word]}: {which}.")
    if unsure := int((subtypes.confidence < UNSURE).sum()):
        sentences.append(f"Confidence is under {UNSURE} for {counted(unsure, 'sample')}.")
    return sentences


def background(fit: Fit) -> str:
    count = int(modules_of(fit).background.sum())
    if count == len(fit.gene_labels):
        return "No gene follows its cluster: all are background."
    verb = "gene is" if count == 1 else "genes are"
    return f"{count:,} {verb} background, following no cluster." if count else ""


def survival_findings(survival: Survival) -> list[str]:
    """By the log-rank test, and then given the covariates."""
    hazards, sentences = survival.hazards, []

    def differs(p_value: float) -> str:
        return "differs" if p_value <= _SIGNIFICANT else "does not differ significantly"

    if not math.isnan(p_value := survival.p_value):
        test = f"log-rank {p_phrase(p_value)}"
        sentences.append(f"Survival {differs(p_value)} between the clusters ({test}).")
    if hazards.covariates and not math.isnan(p_value := hazards.p_value):
        test = f"Cox model of {counted(hazards.samples, 'sample')}, {p_phrase(p_value)}"
        sentences.append(f"Given {listed(hazards.covariates)}, it {differs(p_value)} ({test}).")
    return sentences


def cox_test(hazards: Hazards) -> str:
    if math.isnan(hazards.p_value):
        return "The clusters cannot be compared."
    given = f"given {listed(hazards.covariates)}" if hazards.covariates else "with no covariates"
    return f"The clusters, {given}: likelihood-ratio {p_phrase(hazards.p_value)}."


def hazard_cautions(hazards: Hazards) -> list[str]:
    return [f"{note[0].upper()}{note[1:]}." for note in hazards.notes]


def survival_methods(survival: Survival) -> str:
    """Only of the tests that were made."""
    hazards, sentences = survival.hazards, []
    if not math.isnan(survival.p_value):
        sentences.append("Survival was compared between the clusters by the log-rank test.")
    if hazards.ratios:
        given = f", adjusted for {', '.join(hazards.covariates)}" * bool(hazards.covariates)
        sentences.append(f"Hazard ratios are from a Cox model with Efron's method for ties{given}.")
    if not math.isnan(hazards.p_value):
        sentences.append("The clusters were tested in it by the likelihood ratio.")
    return " ".join(sentences)


def against_holdout(fit: Candidate, curve: ValidationCurve) -> list[str]:
    """Where the fit stands, and what it means if hold-out chooses otherwise."""
    genes, samples = fit.counts
    chosen = curve.gene_clusters[curve.chosen], curve.sample_clusters[curve.chosen]
    if chosen == fit.counts:
        meaning = "Hold-out chooses as many."
    elif chosen[0] >= genes and chosen[1] >= samples:
        meaning = (
            "Hold-out keeps more, as it rewards whatever helps to predict a cell, gradients within "
            "a cluster too. That is no evidence of further groups."
        )
    else:
        fewer = "sample" if chosen[1] < samples else "gene"
        meaning = (
            f"Hold-out keeps fewer {fewer} clusters: the further ones add little to predicting a "
            "cell, so they are small or differ little. See whether they are stable."
        )
    return [f"The fit has {cluster_counts(samples, genes)}, at gamma {number(fit.gamma)}.", meaning]
