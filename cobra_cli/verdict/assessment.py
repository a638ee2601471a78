"""How far a fit's clusters can be trusted, on both axes."""

from dataclasses import replace

import numpy as np

from cobra_cli.base.naming import listed, pick
from cobra_cli.base.threads import run_both
from cobra_cli.graphs.evidence import Evidence
from cobra_cli.model import Fit, IntArray
from cobra_cli.verdict.membership import assess_modules
from cobra_cli.verdict.subtypes import assess_subtypes


def assess(fit: Fit, evidence: Evidence, ranks: tuple[IntArray, IntArray]) -> Fit:
    """The fit with its `subtypes` and `modules`.

    `ranks` says where each gene and each sample of the fit stands in `evidence.values`.
    """
    rows, columns = ranks
    subtypes, modules = run_both(
        lambda: assess_subtypes(fit.sample_labels[np.argsort(columns)], evidence),
        lambda: assess_modules(
            fit.data.values, fit.gene_labels, fit.sample_labels, np.argsort(rows)
        ),
    )
    copies = None if subtypes.copies is None else subtypes.copies[columns]
    return replace(
        fit,
        subtypes=replace(subtypes, confidence=subtypes.confidence[columns], copies=copies),
        modules=replace(modules, background=modules.background | (subtypes.verdict == "none")),
    )


def verdict_warnings(fit: Fit) -> list[str]:
    """What the user must know of the verdict, even if they read no table."""
    subtypes, warnings = fit.subtypes, []
    assert subtypes is not None, "the fit has not been assessed"
    if subtypes.verdict == "none":
        warnings.append("no structure was found among the samples, beyond what noise would give")
    if subtypes.verdict == "continuum" and fit.sample_count > 1:
        warnings.append("the sample clusters may be only cuts through one continuum")
    if subtypes.copies is not None:
        sets: dict[int, list[str]] = {}
        repeated = np.flatnonzero(subtypes.copies >= 0)
        for name, place in zip(pick(fit.data.samples, repeated), repeated, strict=True):
            sets.setdefault(subtypes.copies[place], []).append(name)
        warnings.append(
            f"some samples are near-copies of each other, and count once in the verdict: "
            f"{listed([' = '.join(names) for names in sets.values()], 8)}. If they are repeats or "
            "lanes of one sample, sum them, or keep one with `cobra fit --exclude-samples`"
        )
    return warnings
