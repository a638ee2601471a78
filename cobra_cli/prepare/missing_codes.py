"""Numbers that stand for a missing value, such as 999, or 0 among large intensities."""

from dataclasses import replace

import numpy as np

from cobra_cli.base.row_access import column_totals, some_columns, with_data
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray
from cobra_cli.prepare.duplicates import AnyMatrix
from cobra_cli.prepare.value_kinds import LARGEST_LOG, Entries, ValueKind

_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 9999999)
_CODES = np.array([*_NINES, *(-code for code in _NINES), -1, -9, -100, -666, -888, -1000, -10000])
_FEWEST_ENTRIES = 30  # to know what the other values are like
_FEWEST_IN_SPIKE = 5
_SURVEYED_SAMPLES = 200
_SPIKE = 10  # times as common as any value near it


def missing_codes(entries: Entries) -> tuple[float, ...]:
    """The customary codes that lie far from all other values, or are far commoner than them."""
    values = entries.nonzero
    counts = np.searchsorted(values, _CODES, "right") - np.searchsorted(values, _CODES)
    present = (counts > 0) | np.isin(_CODES, entries.extremes)
    if not present.any():
        return ()
    # A code may hide behind another, but whole numbers such as -1 and 99 are ordinary too.
    rest = values[~np.isin(values, _CODES[present])]
    if len(rest) < _FEWEST_ENTRIES or rest[0] == rest[-1]:
        return ()
    return tuple(
        float(code)
        for code, count in zip(_CODES[present], counts[present], strict=True)
        if _stands_out(code, count, rest, entries)
    )


def _stands_out(code: float, count: int, rest: FloatArray, entries: Entries) -> bool:
    others = entries.extremes[~np.isin(entries.extremes, _CODES)]
    low, high = others.min(initial=rest[0]), others.max(initial=rest[-1])
    if code < 0 <= low and high > LARGEST_LOG:
        return bool(count > 1 or code < -9)  # the only negative among linear values
    if not low <= code <= high and high <= LARGEST_LOG:
        return bool(abs(code) > 2 * max(high, -low) and (abs(code) > LARGEST_LOG or count > 1))
    start, stop = np.searchsorted(rest, sorted((code / 2, code * 2)))
    nearby = np.unique(rest[start:stop], return_counts=True)[1].max(initial=1)
    # At the very end of the values, a pile is a ceiling or a floor unless a gap comes first.
    clipped = not low <= code <= high and stop > start
    return bool(abs(code) > LARGEST_LOG and not clipped and count >= _FEWEST_IN_SPIKE) and (
        count >= _SPIKE * nearby or stop == start
    )


def without_codes(matrix: AnyMatrix, codes: tuple[float, ...], journal: Journal) -> AnyMatrix:
    """The same matrix, with these numbers as missing entries."""
    values = matrix.values
    data = values if isinstance(values, np.ndarray) else values.data
    if not codes or not (coded := np.isin(data, codes)).any():
        return matrix
    journal.warn(
        f"{' and '.join(f'{code:.10g}' for code in codes)} looks like a code for a missing value, "
        f"and was taken as missing in {np.count_nonzero(coded):,} of the entries: "
        "`cobra fit --preprocess none` takes the values as they are"
    )
    data = np.where(coded, np.nan, data)
    return replace(matrix, values=data if data.ndim == 2 else with_data(values, data))


def warn_of_zero_code(entries: Entries, kind: ValueKind, journal: Journal) -> None:
    """Zero may also mean absent, which is worth clustering by, so it is only pointed out."""
    values = entries.nonzero
    if entries.zeros < 2 or len(values) < max(_FEWEST_ENTRIES, entries.zeros) or values[0] < 0:
        return
    marks = values[(np.array([0.001, 0.25, 0.75]) * len(values)).astype(int)]
    low, first, third = np.log2(marks + 1) if kind.linear else marks
    apart = marks[0] > 3 and low > 1.5 * (third - first)
    if third > first and low > 1 and (apart or _scattered(entries)) and not _from_counts(entries):
        share = entries.zeros / (entries.zeros + len(values))
        journal.warn(
            f"0 looks like a code for a missing value: {share:.1%} "
            f"of the entries are 0, and the others start at {values[0]:.4g}. If they were not "
            "measured, write them as NA, or they will drive the clusters"
        )


def _some_samples(entries: Entries) -> FloatArray:
    totals = column_totals(entries.block)
    some = some_columns(entries.block, np.argsort(totals)[:: -(-len(totals) // _SURVEYED_SAMPLES)])
    return some if isinstance(some, np.ndarray) else some.toarray()


def _scattered(entries: Entries) -> bool:
    """Whether high genes are zero about as often as low ones, unlike at a detection limit."""
    some = _some_samples(entries)
    levels = np.nansum(some, axis=1) / np.maximum(np.count_nonzero(some > 0, axis=1), 1)
    zeros = np.count_nonzero(some == 0, axis=1)
    return bool(zeros[levels > np.median(levels)].sum() > max(0.4 * zeros.sum(), _FEWEST_IN_SPIKE))


def _from_counts(entries: Entries) -> bool:
    """Whether samples repeat their least value, as a single read does after any scaling."""
    some = _some_samples(entries)
    least = np.where(some > 0, some, np.inf).min(axis=0)
    return bool(np.median(np.count_nonzero(some == least, axis=0)) > 2)
