"""What the page says in words: the findings, and a methods paragraph for a paper."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cobra_cli.base.block_statistics import Spread
from cobra_cli.base.naming import counted, listed
from cobra_cli.findings.enrichment import DISCOVERY_RATE
from cobra_cli.findings.modules import modules_of
from cobra_cli.findings.sample_clusters import subtypes_of
from cobra_cli.findings.study import Look
from cobra_cli.model import Fit, IntArray
from cobra_cli.report import verdicts
from cobra_cli.report.commands import assign_command, path_word, resolution_command
from cobra_cli.report.view import View
from cobra_cli.report.wording import cluster_counts, gamma_phrase, matrix_size, number, p_phrase

if TYPE_CHECKING:  # it would load the solver
    from cobra_cli.validation.stability import AxisStability, Stability

CITATION = "Chi EC, Allen GI, Baraniuk RG (2017). Convex biclustering. Biometrics 73(1), 10–19."

# These describe the method, and must agree with docs/method.md.
KERNELS = {
    "shared": "Samples were partitioned in six views at many resolutions, and genes by the modes "
    "of their density at six bandwidths (neighbourhoods of {neighbors}). Edges were weighted by "
    "how often their ends shared a cluster in these ensembles, and by distance (φ = {phi:g}).",
    "gaussian": "Genes and samples were each joined to their {neighbors} nearest neighbours, and "
    "edges were weighted by a Gaussian kernel (φ = {phi:g}).",
}
RULES = {
    "consensus": "The penalty was the step of the solution path that agreed best with the "
    "ensembles of partitions, after a permutation test for any structure at all.",
    "icl": "The penalty was chosen along the solution path by the integrated completed "
    "likelihood (ICL) of the block means.",
    "holdout": "The penalty was the largest whose block means predicted held-out entries within "
    "one standard error of the best.",
    "count": "The penalty was searched for to give the number of clusters asked for.",
}
_TESTS = {
    "chi-squared": "Pearson's chi-squared test",
    "fisher": "Fisher's exact test",
    "kruskal-wallis": "the Kruskal-Wallis test",
}
_GIVEN_GAMMA = "The penalty was set by the user."
_GIVEN_WEIGHTS = "The gene and sample graphs and their weights were supplied by the user."
_ADAPTIVE = "Both graphs were then rebuilt from a first fit, and the data fitted again."
_MAY_BE_A_CUT = "it comes back, but may be a cut through one cloud"
_OPTION_HINT = re.compile(r" \(--[^)]*\)")
_LISTED_SIZES = 8


def findings(fit: Fit) -> list[str]:
    """The result in plain sentences."""
    sentences = [_sizes(fit.sample_labels, "sample"), *verdicts.cautions(fit)]
    sentences.append(_sizes(fit.gene_labels, "gene"))
    if fit.sample_count * fit.gene_count > 1:
        sentences.append(
            f"The means of the {counted(fit.sample_count * fit.gene_count, 'block')} that they "
            f"form account for {Spread.of(fit).explained:.0%} of the variance in the fitted matrix."
        )
    return [*sentences, verdicts.background(fit)]


def study_findings(view: View) -> list[str]:
    """What the clusters go with, in plain sentences."""
    sentences = []
    tested = [row for row in view.associations if row.test not in ("none", "logrank")]
    linked = sorted(
        (row for row in tested if row.q_value <= DISCOVERY_RATE), key=lambda r: r.p_value
    )
    if linked:
        sentences.append(f"The sample clusters go with {listed([r.annotation for r in linked])}.")
    elif tested:
        best = min(tested, key=lambda row: row.p_value)
        sentences.append(
            f"No annotation passes a false discovery rate of {DISCOVERY_RATE:.0%}; the closest to "
            f"the clusters is {best.annotation} ({p_phrase(best.p_value)})."
        )
    if view.survival:
        sentences += verdicts.survival_findings(view.survival)
    if view.terms:
        share = f"{len(view.discoveries):,} of the {counted(view.fit.gene_count, 'gene cluster')}"
        sentences.append(f"Gene sets are enriched in {share}.")
    if view.stability:
        sentences.append(stability_sentence(view.stability))
    return sentences


def stability_protocol(stability: Stability) -> str:
    refits = counted(len(stability.replicates), "refit")
    if stability.resampled:
        return f"{refits} that each left out a fifth of the samples"
    return f"{refits} with added noise (standard deviation {number(stability.noise)})"


def stability_reasons(axis: AxisStability) -> list[str]:
    """Why each cluster is not called stable; nothing for one that is."""
    from cobra_cli.validation.stability import DOUBTFUL_JACCARD, STABLE_JACCARD

    def reason(word: str, overlap: float) -> str:
        if np.isnan(overlap):
            return "no refit held its samples"
        if overlap >= STABLE_JACCARD:
            return "" if word == "stable" else _MAY_BE_A_CUT
        return f"its overlap is under {STABLE_JACCARD if word == 'doubtful' else DOUBTFUL_JACCARD}"

    return list(map(reason, axis.verdicts, axis.mean_jaccard))


def stability_sentence(stability: Stability) -> str:
    """How many sample clusters came back, and why one that did may still not be called stable."""
    reasons = stability_reasons(stability.samples)
    stable, cuts = reasons.count(""), reasons.count(_MAY_BE_A_CUT)
    back = f"{stable + cuts:,} of the {counted(len(reasons), 'sample cluster')} came back in refits"
    if not cuts:
        return f"{back}{', and so count' + 's' * (stable == 1) + ' as stable' if stable else ''}."
    return (
        f"{back}. But a cut through one cloud comes back too, and {cuts:,} may be such, so "
        f"{stable or 'none'} {'counts' if stable < 2 else 'count'} as stable."
    )


def next_steps(view: View, folder: Path) -> list[tuple[str, str]]:
    """Questions that are still open, each with any command or file that answers it."""
    fit, study = view.fit, view.study
    several, verdict = fit.sample_count > 1, subtypes_of(fit).verdict
    steps = []
    if verdict == "none":
        steps.append(("Check below how the input was read, and that genes are in its rows", ""))
    if verdict == "continuum":
        scores = path_word(folder / "module_scores.tsv")
        steps.append(("Describe the samples by their scores rather than by their labels", scores))
    if verdict == "untested":
        steps.append(("Trust the clusters only as far as they match your design", ""))
    if several and verdict in ("distinct", "untested") and not view.stability:
        command = f"cobra validate {path_word(folder)} --stability"
        steps.append(("See whether the clusters survive noise", command))
    if several and not study.annotations:
        command = assign_command(folder, "annotated", "--annotations", "samples.tsv")
        steps.append(("Test them against what you know of the samples, batches too", command))
    if not (modules_of(fit).background.all() or study.gene_sets):
        command = assign_command(folder, "enriched", "--gene-sets", "sets.gmt")
        steps.append(("Learn what the gene clusters do", command))
    if fit.selection and fit.selection.alternatives:
        count = fit.selection.alternatives[0].sample_clusters
        steps.append(("Try the next best resolution", resolution_command(folder, count)))
    if view.look == Look() and verdict != "none":
        options = "--label-genes 5 --panels data --figure-size 180x160mm --plot-format pdf"
        command = assign_command(folder, "figure", *options.split())
        steps.append(("Make the figure for a paper", command))
    return steps


def _listed(counts: list[int]) -> str:
    *rest, last = (f"{count:,}" for count in counts)
    return f"{', '.join(rest)} and {last}" if rest else last


def _sizes(labels: IntArray, noun: str) -> str:
    sizes = np.bincount(labels)
    members = f"The {counted(len(labels), noun)}"
    if len(sizes) == 1:
        return f"{members} form one cluster."
    if len(sizes) == len(labels):
        return f"{members} each stand alone."
    if len(sizes) <= _LISTED_SIZES and sizes.max() < 1000:  # commas would confuse the list
        return f"{members} fall into clusters of {_listed(sizes.tolist())}."
    alone = int((sizes == 1).sum())
    return f"{members} fall into {len(sizes):,} clusters, the largest of {sizes.max():,}" + (
        f"; {alone:,} of them {'has' if alone == 1 else 'have'} one member." if alone else "."
    )


def selection_sentence(fit: Fit) -> str:
    return RULES[fit.selection.rule] if fit.selection else _GIVEN_GAMMA


def methods(fit: Fit, summary: Mapping[str, Any]) -> str:
    """A paragraph built from the options that were in force."""
    parameters = fit.parameters
    missing = int(np.isnan(fit.data.values).sum())
    sentences = [
        f"A matrix of {matrix_size(fit.data)} was analysed by "
        f"convex biclustering (Chi, Allen and Baraniuk, 2017) with cobra {summary['version']}.",
        _joined("Preprocessing", summary["preprocessing"]["decisions"]),
        f"The loss left out {counted(missing, 'missing value')}." if missing else "",
        _GIVEN_WEIGHTS
        if parameters.get("weights")
        else KERNELS[parameters["kernel"]].format_map(parameters),
        _ADAPTIVE if parameters.get("refine") == "adaptive" else "",
        selection_sentence(fit),
        f"At {gamma_phrase(fit)}, the solver {'reached' if fit.converged else 'stopped early at'} "
        f"a relative duality gap of {fit.duality_gap:.1e}.",
        _joined("Further steps", fit.post_steps),
        f"This gave {cluster_counts(fit.sample_count, fit.gene_count)}.",
        verdicts.METHOD if subtypes_of(fit).verdict in ("distinct", "continuum") else "",
        verdicts.structure(fit),
        verdicts.background(fit),
    ]
    return " ".join(filter(None, sentences))


def study_methods(view: View) -> str:
    tests = dict.fromkeys(_TESTS[row.test] for row in view.associations if row.test in _TESTS)
    sentences = []
    if tests:
        sentences.append(f"Sample clusters were tested against annotations by {', '.join(tests)}.")
    if view.terms:
        sentences.append(
            "Gene clusters, without their background genes, were tested against the sets of "
            f"{', '.join(view.study.gene_sets)} by one-sided hypergeometric tests, with the fitted "
            "genes as the universe."
        )
    if sentences:
        sentences.append("False discoveries were controlled by the Benjamini-Hochberg method.")
    if view.survival:
        sentences.append(verdicts.survival_methods(view.survival))
    return " ".join(sentences)


def _joined(title: str, lines: list[str] | tuple[str, ...]) -> str:
    clauses = (line[0].lower() + line[1:] if line[:2].istitle() else line for line in lines)
    text = _OPTION_HINT.sub("", "; ".join(clause.rstrip(".") for clause in clauses))
    return f"{title}: {text}." if lines else ""
