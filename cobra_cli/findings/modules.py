"""Which genes count as a module's members, and which are background."""

import numpy as np

from cobra_cli.model import Fit, IntArray, Modules


def modules_of(fit: Fit) -> Modules:
    assert fit.modules is not None, "the fit has not been assessed"
    return fit.modules


def with_background_apart(fit: Fit, labels: IntArray) -> IntArray:
    """The genes' `labels`, with the background as one more group after the last."""
    return np.where(modules_of(fit).background, labels.max() + 1, labels)


def module_members(fit: Fit) -> list[IntArray]:
    """The rows of each gene cluster that are not background. A cluster may have none."""
    groups = with_background_apart(fit, fit.gene_labels)
    ends = np.cumsum(np.bincount(groups, minlength=fit.gene_count))[: fit.gene_count]
    return [*np.split(np.argsort(groups, kind="stable"), ends)[:-1]]
