"""How far a fit's clusters can be trusted, on both axes."""

from dataclasses import replace

from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.base.threads import run_both
from cobra_cli.fitting.membership import assess_modules
from cobra_cli.fitting.subtypes import assess_subtypes
from cobra_cli.fitting.unit_matrix import UnitMatrix
from cobra_cli.graphs.evidence import Evidence
from cobra_cli.model import Fit


def assessed(fit: Fit) -> Fit:
    """The fit with its `subtypes` and `modules`, which one saved by release 0.1.0 lacks."""
    if fit.subtypes is not None and fit.modules is not None:
        return fit
    standard = UnitMatrix.of(fit.data)
    return assess(fit, standard, Evidence(standard.values, fit.parameters.get("seed", 0)))


def assess(fit: Fit, standard: UnitMatrix, evidence: Evidence) -> Fit:
    genes, samples = standard.sorted_labels((fit.gene_labels, fit.sample_labels))
    rows, columns = standard.ranks[GENES], standard.ranks[SAMPLES]
    subtypes, modules = run_both(
        lambda: assess_subtypes(samples, evidence),
        lambda: assess_modules(standard.values, genes, samples),
    )
    return replace(
        fit,
        subtypes=replace(subtypes, confidence=subtypes.confidence[columns]),
        modules=replace(
            modules,
            scores=modules.scores[:, columns],
            membership=modules.membership[rows],
            background=modules.background[rows] | (subtypes.verdict == "none"),
        ),
    )
