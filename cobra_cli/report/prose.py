"""What the page says in words: the findings, and a methods paragraph for a paper."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from cobra_cli.base.block_statistics import Spread
from cobra_cli.base.naming import counted
from cobra_cli.model import Fit, IntArray
from cobra_cli.report.wording import cluster_counts, gamma_phrase, matrix_size

CITATION = "Chi EC, Allen GI, Baraniuk RG (2017). Convex biclustering. Biometrics 73(1), 10–19."

# These describe the method, and must agree with docs/method.md.
KERNELS = {
    "shared": "Genes and samples were each joined to their {neighbors} nearest neighbours in the "
    "leading singular vectors, and edges were weighted by the overlap of their ends' "
    "neighbourhoods and by how long pilot clusterings kept them together (φ = {phi:g}).",
    "gaussian": "Genes and samples were each joined to their {neighbors} nearest neighbours, and "
    "edges were weighted by a Gaussian kernel (φ = {phi:g}).",
}
RULES = {
    "consensus": "The penalty was chosen along the solution path for the best agreement with "
    "pilot clusterings, after a permutation test for any structure at all.",
    "icl": "The penalty was chosen along the solution path by the integrated completed "
    "likelihood (ICL) of the block means.",
    "holdout": "The penalty was the largest whose block means predicted held-out cells within one "
    "standard error of the best.",
    "count": "The penalty was searched for to give the number of clusters asked for.",
}
_GIVEN_GAMMA = "The penalty was set by the user."
_GIVEN_WEIGHTS = "The gene and sample graphs and their weights were supplied by the user."
_ADAPTIVE = "Both graphs were then rebuilt from a first fit, and the data fitted again."
_OPTION_HINT = re.compile(r" \(--[^)]*\)")
_LISTED_SIZES = 8


def headline(fit: Fit) -> str:
    if fit.sample_count > 1:
        return cluster_counts(fit.sample_count, fit.gene_count)
    if fit.selection and fit.selection.rule != "count":
        return "No structure was found among the samples"
    return "All samples fall in one cluster"


def findings(fit: Fit) -> list[str]:
    """The result in plain sentences."""
    sentences = [_sizes(fit.sample_labels, "sample"), _sizes(fit.gene_labels, "gene")]
    if fit.sample_count * fit.gene_count > 1:
        sentences.append(
            f"The means of the {counted(fit.sample_count * fit.gene_count, 'block')} that they "
            f"form account for {Spread.of(fit).explained:.0%} of the variance in the fitted matrix."
        )
    if fit.selection and fit.selection.alternatives:
        counts = sorted({one.sample_clusters for one in fit.selection.alternatives})
        sentences.append(f"Next best numbers of sample clusters: {_listed(counts)}.")
    return sentences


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
        f"The loss left out {counted(missing, 'missing cell')}." if missing else "",
        _GIVEN_WEIGHTS
        if parameters.get("weights")
        else KERNELS[parameters["kernel"]].format_map(parameters),
        _ADAPTIVE if parameters.get("refine") == "adaptive" else "",
        selection_sentence(fit),
        f"At {gamma_phrase(fit)}, the solver {'reached' if fit.converged else 'stopped early at'} "
        f"a relative duality gap of {fit.duality_gap:.1e}.",
        _joined("Further steps", fit.post_steps),
        f"This gave {cluster_counts(fit.sample_count, fit.gene_count)}.",
    ]
    return " ".join(filter(None, sentences))


def _joined(title: str, lines: list[str] | tuple[str, ...]) -> str:
    clauses = (line[0].lower() + line[1:] if line[:2].istitle() else line for line in lines)
    text = _OPTION_HINT.sub("", "; ".join(clause.rstrip(".") for clause in clauses))
    return f"{title}: {text}." if lines else ""
