"""The verdict of a fit that has none."""

from cobra_cli.fitting.unit_matrix import UnitMatrix
from cobra_cli.graphs.evidence import Evidence
from cobra_cli.model import Fit
from cobra_cli.verdict.assessment import assess


def assessed(fit: Fit) -> Fit:
    """The fit with its `subtypes` and `modules`, which one saved by release 0.1.0 lacks."""
    if fit.subtypes is not None and fit.modules is not None:
        return fit
    standard = UnitMatrix.of(fit.data)
    return assess(fit, Evidence(standard.values, fit.parameters.get("seed", 0)), standard.ranks)
