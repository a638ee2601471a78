"""What to do with a gene that stands on several rows."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from cobra_cli.base.labels import membership
from cobra_cli.base.naming import counted, distinct, listed, positions, repeated
from cobra_cli.base.row_access import Values, split_missing, with_data
from cobra_cli.errors import InputError
from cobra_cli.journal import Journal
from cobra_cli.model import IntArray, Matrix, SparseMatrix

AnyMatrix = TypeVar("AnyMatrix", bound=Matrix | SparseMatrix)


def resolve_duplicates(matrix: AnyMatrix, rule: str, journal: Journal) -> AnyMatrix:
    """Give every row its own name, by renaming or merging as `rule` says."""
    repeats = repeated(matrix.genes)
    if not repeats:
        return matrix
    found = f"{counted(len(repeats), 'gene name')} on several rows ({listed(repeats)})"
    if rule == "error":
        raise InputError(f"{found}: use --duplicates keep, mean or sum")
    if rule == "keep":
        journal.warn(
            f"{found}: all rows kept, the later ones as NAME.1, NAME.2, ...; "
            "--duplicates mean or sum merges them"
        )
        return replace(matrix, genes=distinct(matrix.genes))
    journal.note(f"{found}: merged by their {rule}")
    genes = tuple(dict.fromkeys(matrix.genes))
    merged = _merge(matrix.values, positions(matrix.genes, genes), average=rule == "mean")
    return replace(matrix, values=merged, genes=genes)


def _merge(values: Values, groups: IntArray, average: bool) -> Values:
    """Sum or average each group's observed entries; one that none of them has stays missing."""
    members = membership(groups)
    sizes = np.bincount(groups)
    filled, missing = split_missing(values)
    if isinstance(values, np.ndarray):
        observed = sizes[:, None] - (0 if missing is None else members @ missing)
        return (members @ filled) / np.where(observed > 0, observed if average else 1, np.nan)
    if missing is None:
        sums = members @ filled
        divisors = np.repeat(sizes, np.diff(sums.indptr)) if average else 1
        return with_data(sums, sums.data / divisors)
    # The imaginary part counts the missing entries, on the same pattern as the sums.
    sums = members @ (filled + 1j * missing)
    observed = np.repeat(sizes, np.diff(sums.indptr)) - sums.data.imag
    divisors = np.where(observed > 0, observed if average else 1, np.nan)
    return with_data(sums, sums.data.real / divisors)
