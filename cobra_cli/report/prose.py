"""Findings in the words that the page shares with the summary and the figures."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cobra_cli.base.naming import counted, listed
from cobra_cli.findings.enrichment import DISCOVERY_RATE
from cobra_cli.report import verdicts
from cobra_cli.report.view import View
from cobra_cli.report.wording import number, p_phrase

if TYPE_CHECKING:  # it would load the solver
    from cobra_cli.validation.stability import AxisStability, Stability

_MAY_BE_A_CUT = "it comes back, but may be a cut through one cloud"
_OPTION_HINT = re.compile(r" \(--[^)]*\)")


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


def clauses(lines: Sequence[str]) -> str:
    """A run's notes as the parts of one sentence, without their hints at options."""
    parts = (line[0].lower() + line[1:] if line[:2].istitle() else line for line in lines)
    return _OPTION_HINT.sub("", "; ".join(part.rstrip(".") for part in parts))
