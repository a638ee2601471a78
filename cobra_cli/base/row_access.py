"""Row-wise access to dense and sparse values alike, without copies of the whole."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from cobra_cli.base.threads import run_all
from cobra_cli.model import FloatArray, IntArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Values: TypeAlias = "FloatArray | csr_array"

_CHUNK_CELLS = 2**17  # a chunk and its temporaries stay in the processor's cache


def row_chunks(rows: int, width: int, cells: int = _CHUNK_CELLS) -> Iterator[slice]:
    """Consecutive runs of rows, each of about `cells` cells."""
    step = max(1, cells // max(1, width))
    return (slice(start, start + step) for start in range(0, rows, step))


def by_rows(function: Callable[[FloatArray], Any], values: FloatArray) -> FloatArray:
    """`function(values)` on all threads, for one that treats each row on its own."""
    first = function(values[:1])
    result = np.empty((len(values), *first.shape[1:]), first.dtype)

    def fill(rows: slice) -> None:
        result[rows] = function(values[rows])

    run_all(fill, row_chunks(*values.shape))
    return result


def dense_rows(values: Values, rows: IntArray, out: FloatArray | None = None) -> FloatArray:
    """A dense copy of some rows, which the caller may overwrite."""
    out = np.empty((len(rows), values.shape[1])) if out is None else out
    if not isinstance(values, np.ndarray):
        return values[rows].astype(np.float64, copy=False).toarray(out=out)
    if values.dtype == out.dtype and values.flags.c_contiguous:
        return values.take(rows, axis=0, out=out, mode="wrap")  # the default mode copies twice
    out[:] = values[rows]
    return out


def some_columns(values: Values, columns: IntArray) -> Values:
    """A copy of these columns, whose rows are still contiguous."""
    return values.take(columns, axis=1) if isinstance(values, np.ndarray) else values[:, columns]


def row_extremes(values: Values) -> tuple[FloatArray, FloatArray]:
    """Each row's least and greatest observed value, or NaN where it has none."""
    if isinstance(values, np.ndarray):
        return _dense_extremes(values)
    stored = np.diff(values.indptr)
    filled = np.flatnonzero(stored)
    least = np.where(stored < values.shape[1], 0.0, np.nan)
    greatest = least.copy()
    for extreme, combine in ((least, np.fmin), (greatest, np.fmax)):
        extreme[filled] = combine(
            extreme[filled], combine.reduceat(values.data, values.indptr[filled])
        )
    return least, greatest


def _dense_extremes(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    def extremes(rows: FloatArray) -> FloatArray:
        return np.column_stack([combine.reduce(rows, axis=1) for combine in (np.fmin, np.fmax)])

    least, greatest = by_rows(extremes, values).T
    return least, greatest


def column_totals(values: Values, of: Callable[[FloatArray], Any] | None = None) -> FloatArray:
    """Each column's sum of its observed cells, or of a function of them that is zero at zero."""
    if not isinstance(values, np.ndarray):
        values = with_data(values, of(values.data)) if of else values
    elif of:
        values = of(values)
    ones = np.ones(values.shape[0])
    totals = ones @ values
    return ones @ split_missing(values)[0] if np.isnan(totals).any() else totals


def split_missing(values: Values) -> tuple[Values, Values | None]:
    """The values with zero for missing cells, and a mask of those cells if there are any."""
    if isinstance(values, np.ndarray):
        missing = np.isnan(values)
        return (np.where(missing, 0.0, values), missing) if missing.any() else (values, None)
    missing = np.isnan(values.data)
    if not missing.any():
        return values, None
    return with_data(values, np.where(missing, 0.0, values.data)), with_data(values, missing * 1.0)


def with_data(values: csr_array, data: FloatArray) -> csr_array:
    """The same pattern of stored cells, holding other numbers."""
    return type(values)((data, values.indices, values.indptr), shape=values.shape)


def safe_unit(*arrays: FloatArray) -> float:
    """A power of two near the greatest size: dividing by it is exact and keeps squares finite."""
    bounds = [
        abs(float(combine.reduce(array, axis=None, initial=0.0)))
        for array in arrays
        for combine in (np.fmin, np.fmax)
    ]
    return float(np.ldexp(0.5, np.frexp(max(bounds))[1]))
