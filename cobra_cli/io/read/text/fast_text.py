"""Parse regular text with PyArrow, or decline so that it is read row by row."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa
from pyarrow import csv

from cobra_cli.io.arrow import owned_reader, stack_columns
from cobra_cli.io.read.text.coded import Coded
from cobra_cli.io.read.text.columns import Columns
from cobra_cli.io.read.text.numbers import MISSING_SPELLINGS
from cobra_cli.io.read.text.whole_numbers import parse_counts
from cobra_cli.model import FloatArray

# Cells that PyArrow and the row-by-row reader might not read alike.
_IRREGULAR = re.compile(r'^[\s#!`]|\s$|[\t\n]|\\"')
_WIDE = 32  # with fewer columns, the work for each line outweighs what NumPy saves


def parse_regular(
    text: bytes,
    separator: str,
    decimal: str | None,
    columns: Columns,
    first_line: int,
    titles: list[str],
    width: int,
) -> tuple[FloatArray, dict[int, Coded]] | None:
    """The values and the other columns' cells, from rows of `width` fields, `titles` in use."""
    start = 0
    for _ in range(first_line - 1):
        start = text.index(b"\n", start) + 1
    if _has_loose_quote(text, start, separator):
        return None
    try:
        values, table = _cells(text, start, separator, decimal, columns.values, width)
    except pa.ArrowInvalid:
        return None
    others = set(range(width)).difference(columns.values)
    texts = {column: Coded.of_arrow(table.column(column)) for column in others}
    if any(any(texts[column].levels) for column in range(len(titles), width)):
        return None
    naming = others & {0, columns.names, *columns.keys}
    if any(any(map(_IRREGULAR.search, texts[column].levels)) for column in naming):
        return None
    if any("\n" in "".join(cells.levels) for cells in texts.values()):
        return None  # a stray quote has joined two rows
    if 0 in texts and titles[0] and titles[0] in texts[0].levels:
        return None  # perhaps the header again, with numbers for names
    del table
    pa.default_memory_pool().release_unused()
    blank = np.flatnonzero(np.isnan(values[:, 0]))
    if (named := columns.keys[0] if columns.keys else columns.names) is not None:
        blank = blank[~texts[named].where(bool)[blank]]
    if np.isnan(values[blank]).all(axis=1).any():
        return None  # rows of bare separators
    if np.isnan(values[-1]).all() and text[-99:].rstrip(b"\n").endswith(separator.encode()):
        return None  # perhaps a footer, padded by a spreadsheet
    return values, {column: texts[column] for column in columns.texts}


def _has_loose_quote(text: bytes, start: int, separator: str) -> bool:
    """Whether a line starts with a quote that does not enclose its whole first field."""
    if text.find(b'"', start) < 0:
        return False
    loose = rb'"(?!(?:[^"\n]|"")*+"' + re.escape(separator.encode()) + b")"
    return bool(
        re.compile(loose).match(text, start) or re.compile(b"\n" + loose).search(text, start)
    )


def _cells(
    text: bytes, start: int, separator: str, decimal: str | None, numeric: list[int], width: int
) -> tuple[FloatArray, pa.Table]:
    """The values, and a table that has the other columns in their places."""
    leading, count = numeric[0], len(numeric)
    if leading and count >= _WIDE and leading + count == width:
        parsed = parse_counts(text, start, separator, leading, count, pa.cpu_count())
        if parsed is not None:
            return parsed[0], _read(memoryview(parsed[1]), separator, decimal, [], leading + 1)
    table = _read(memoryview(text)[start:], separator, decimal, numeric, width)
    return stack_columns([table.column(column) for column in numeric], table.num_rows), table


def _read(
    body: memoryview, separator: str, decimal: str | None, numeric: list[int], width: int
) -> pa.Table:
    names = [str(column) for column in range(width)]
    types = dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string()))
    types |= {names[column]: pa.float64() for column in numeric}
    return csv.read_csv(
        owned_reader(body),
        # Each block costs a little per column, so wide tables get larger blocks.
        csv.ReadOptions(
            column_names=names,
            block_size=min(max(1 << 20, width << 12), 1 << 26),
            use_threads=pa.cpu_count() > 1,
        ),
        csv.ParseOptions(delimiter=separator),
        csv.ConvertOptions(
            column_types=types,
            null_values=[word for word in MISSING_SPELLINGS if word or separator != " "],
            decimal_point=decimal or ".",
        ),
    )
