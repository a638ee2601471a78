"""Taking a matrix from Python: a data frame, a dense or sparse array, or cobra's own types."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from cobra_cli.base.naming import counted, distinct, listed, repeated
from cobra_cli.errors import InputError
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix, SparseMatrix

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def as_matrix(source: Any, journal: Journal) -> Matrix | SparseMatrix:
    """Infinite values become missing, and repeated sample names distinct, as in a file."""
    if isinstance(source, Matrix | SparseMatrix):
        return source
    if not hasattr(source, "columns") and _dimensions(source) != 2:
        raise InputError("the matrix must have two dimensions: genes by samples")
    if hasattr(type(source), "tocsr"):
        genes, samples = np.shape(source)
        return named_matrix(source, range(genes), range(samples), journal)
    import pandas as pd

    frame = source if isinstance(source, pd.DataFrame) else pd.DataFrame(source)
    return named_matrix(frame, frame.index, frame.columns, journal)


def named_matrix(
    source: Any, rows: Iterable[object], columns: Iterable[object], journal: Journal
) -> Matrix | SparseMatrix:
    """From a data frame, an array or a SciPy sparse matrix, with which it shares no memory."""
    genes, samples = tuple(map(str, rows)), tuple(map(str, columns))
    sparse = _sparse_numbers(source) if hasattr(type(source), "tocsr") else None
    entries = _numbers(source) if sparse is None else sparse.data
    if (infinite := np.isinf(entries)).any():
        if sparse is None:
            gene, sample = np.argwhere(infinite)[0]
        else:
            first = infinite.argmax()
            gene, sample = np.searchsorted(sparse.indptr, first, "right") - 1, sparse.indices[first]
        journal.warn(
            f"took {counted(int(infinite.sum()), 'infinite value')} as missing, the first for "
            f"gene {genes[gene]} in sample {samples[sample]}"
        )
        entries[infinite] = np.nan
    if repeats := repeated(samples):
        journal.warn(f"gave distinct names to samples that share one ({listed(repeats)})")
    if sparse is None:
        return Matrix(entries, genes, distinct(samples))
    return SparseMatrix(sparse, genes, distinct(samples))


def _sparse_numbers(source: Any) -> csr_array:
    from scipy.sparse import csr_array

    if source.dtype.kind not in "fiub":
        raise InputError(f"the matrix must hold only real numbers, not {source.dtype}")
    values = csr_array(source.tocsr(copy=True))
    values.data = values.data.astype(np.float64, copy=False)
    values.sum_duplicates()
    return values


def _dimensions(source: Any) -> int:
    try:
        return np.ndim(source)
    except ValueError as error:
        raise InputError("the rows of the matrix must be equally long") from error


def _numbers(source: Any) -> np.ndarray:
    import pandas as pd

    frame = pd.DataFrame(source, copy=False)
    kinds = set(frame.dtypes)
    try:
        # These would be cast without complaint.
        if odd := [kind for kind in kinds if kind.kind in "cmM"]:
            raise TypeError(f"it holds {odd[0]}")
        plain = all(isinstance(kind, np.dtype) and kind.kind in "fiub" for kind in kinds)
        values = frame.to_numpy() if plain else frame.to_numpy(np.float64, na_value=np.nan)
        return np.array(values, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the matrix must hold only numbers, with gene names in its index ({error})"
        ) from error
