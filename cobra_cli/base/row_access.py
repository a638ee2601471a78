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

_LANES = 8  # partial sums; fixed, so that rounding does not follow the number of threads
_CHUNK_ENTRIES = 2**17  # a chunk and its temporaries stay in the processor's cache


def row_chunks(rows: int, width: int, entries: int = _CHUNK_ENTRIES) -> Iterator[slice]:
    """Consecutive runs of rows, each of about `entries` entries."""
    step = max(1, entries // max(1, width))
    return (slice(start, start + step) for start in range(0, rows, step))


def stored_width(values: Values) -> int:
    """How many entries an average row keeps in memory."""
    return values.size // max(1, values.shape[0])  # the size of a sparse array omits its zeros


def by_rows(function: Callable[[Any], Any], values: Values) -> FloatArray:
    """`function(values)` on all threads, for one that treats each row on its own."""
    first = function(values[:1])
    result = np.empty((values.shape[0], *first.shape[1:]), first.dtype)

    def fill(rows: slice) -> None:
        result[rows] = function(_run(values, rows))

    run_all(fill, row_chunks(values.shape[0], stored_width(values)))
    return result


def _run(values: Values, rows: slice) -> Values:
    """`values[rows]`, without SciPy's slow scan of the columns."""
    if isinstance(values, np.ndarray):
        return values[rows]
    starts = values.indptr[rows.start : rows.stop + 1]
    stored = slice(starts[0], starts[-1])
    parts = values.data[stored], values.indices[stored], starts - starts[0]
    return type(values)(parts, shape=(len(starts) - 1, values.shape[1]))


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
        least, greatest = by_rows(_extremes, values).T
        return least, greatest
    stored = np.diff(values.indptr)
    filled = np.flatnonzero(stored)
    least = np.where(stored < values.shape[1], 0.0, np.nan)
    greatest = least.copy()
    for extreme, combine in ((least, np.fmin), (greatest, np.fmax)):
        extreme[filled] = combine(
            extreme[filled], combine.reduceat(values.data, values.indptr[filled])
        )
    return least, greatest


def _extremes(rows: FloatArray) -> FloatArray:
    return np.column_stack([combine.reduce(rows, axis=1) for combine in (np.fmin, np.fmax)])


def column_totals(
    values: Values, of: Callable[[FloatArray], Any] | None = None, weights: FloatArray | None = None
) -> FloatArray:
    """Each column's sum of its observed entries, or of a function of them that is zero at zero.

    `weights` are those of the rows. Sums are in double precision, whatever the values are in.
    """
    weights = np.ones(values.shape[0]) if weights is None else weights
    entries = max(_CHUNK_ENTRIES, 4 * values.shape[1])
    chunks = list(row_chunks(len(weights), stored_width(values), entries))

    def total(rows: slice) -> FloatArray:
        part = _run(values, rows)
        if of:
            part = of(part) if isinstance(part, np.ndarray) else with_data(part, of(part.data))
        sums = weights[rows] @ part
        return weights[rows] @ split_missing(part)[0] if np.isnan(sums).any() else sums

    def lane(first: int) -> FloatArray:
        return sum(map(total, chunks[first::_LANES]), np.zeros(values.shape[1]))

    return np.sum(run_all(lane, range(min(_LANES, len(chunks) + 1))), axis=0)


def split_missing(values: Values) -> tuple[Values, Values | None]:
    """The values with zero for missing entries, and a mask of those entries if there are any."""
    if isinstance(values, np.ndarray):
        missing = np.isnan(values)
        return (np.where(missing, 0.0, values), missing) if missing.any() else (values, None)
    missing = np.isnan(values.data)
    if not missing.any():
        return values, None
    return with_data(values, np.where(missing, 0.0, values.data)), with_data(values, missing * 1.0)


def with_data(values: csr_array, data: FloatArray) -> csr_array:
    """The same pattern of stored entries, holding other numbers."""
    return type(values)((data, values.indices, values.indptr), shape=values.shape)


def safe_unit(*arrays: FloatArray) -> float:
    """A power of two near the greatest size: dividing by it is exact and keeps squares finite."""
    bounds = [
        abs(float(combine.reduce(array, axis=None, initial=0.0)))
        for array in arrays
        for combine in (np.fmin, np.fmax)
    ]
    return float(np.ldexp(0.5, np.frexp(max(bounds))[1]))
