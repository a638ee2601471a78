"""Which genes count as a module's members."""

import numpy as np

from cobra_cli.model import Fit, IntArray


def module_members(fit: Fit) -> list[IntArray]:
    """The rows of each gene cluster's members, for its gene set, its terms and the page."""
    rows = np.argsort(fit.gene_labels, kind="stable")
    return np.split(rows, np.cumsum(np.bincount(fit.gene_labels))[:-1])
