"""Taking a matrix from Python: a data frame, an array, or cobra's own types."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from cobra_cli.base.naming import counted, distinct, listed, repeated
from cobra_cli.errors import InputError
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix, SparseMatrix

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

MatrixLike: TypeAlias = "Matrix | SparseMatrix | pd.DataFrame | ArrayLike"


def as_matrix(source: MatrixLike, journal: Journal) -> Matrix | SparseMatrix:
    """Infinite values become missing, and repeated sample names distinct, as in a file."""
    if isinstance(source, Matrix | SparseMatrix):
        return source
    import pandas as pd

    if not isinstance(source, pd.DataFrame) and _dimensions(source) != 2:
        raise InputError("the matrix must have two dimensions: genes by samples")
    frame = source if isinstance(source, pd.DataFrame) else pd.DataFrame(source)
    genes, samples = tuple(map(str, frame.index)), tuple(map(str, frame.columns))
    values = _numbers(frame)
    if (infinite := np.isinf(values)).any():
        gene, sample = np.argwhere(infinite)[0]
        journal.warn(
            f"took {counted(int(infinite.sum()), 'infinite value')} as missing, the first for "
            f"gene {genes[gene]} in sample {samples[sample]}"
        )
        values = np.where(infinite, np.nan, values)
    if repeats := repeated(samples):
        journal.warn(f"gave distinct names to samples that share one ({listed(repeats)})")
    return Matrix(values, genes, distinct(samples))


def _dimensions(source: Any) -> int:
    try:
        return np.ndim(source)
    except ValueError as error:
        raise InputError("the rows of the matrix must be equally long") from error


def _numbers(frame: Any) -> np.ndarray:
    try:
        # These would be cast without complaint.
        if odd := [kind for kind in set(frame.dtypes) if kind.kind in "cmM"]:
            raise TypeError(f"it holds {odd[0]}")
        return np.ascontiguousarray(frame.to_numpy(dtype=np.float64, na_value=np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the matrix must hold only numbers, with gene names in its index ({error})"
        ) from error
