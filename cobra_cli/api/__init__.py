"""cobra from Python. Each command calls one of these functions and saves what it returns.

A matrix is a data frame or a dense or sparse array with genes in rows, an AnnData object with
samples in rows, or a file's name. Options are named as on the command line. Pass a `Journal` to
learn what was decided and to receive warnings.
"""

from cobra_cli.api.checks import compare, merge, stability, validate
from cobra_cli.api.fits import assign, fit, load, place
from cobra_cli.api.replication import replicate
from cobra_cli.api.steps import path, preprocess, read, simulate, tables, weights
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix, Validation
from cobra_cli.results.fit import Fit
from cobra_cli.results.replication import Replication

__all__ = [
    "Fit",
    "Journal",
    "Matrix",
    "Replication",
    "Validation",
    "assign",
    "compare",
    "fit",
    "load",
    "merge",
    "path",
    "place",
    "preprocess",
    "read",
    "replicate",
    "simulate",
    "stability",
    "tables",
    "validate",
    "weights",
]  # fmt: skip
