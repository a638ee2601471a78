"""Parse regular text with PyArrow, or decline so that it is read row by row."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from pyarrow import csv

from cobra_cli.base.memory import require_memory
from cobra_cli.io.arrow import owned_reader, stack_columns
from cobra_cli.io.read.text.columns import Columns
from cobra_cli.io.read.text.grid import Coded, Parsed, Row
from cobra_cli.io.read.text.numbers import MISSING_SPELLINGS
from cobra_cli.io.read.text.whole_numbers import parse_counts
from cobra_cli.model import FloatArray

# Cells that PyArrow and the row-by-row reader might not read alike, each between line feeds.
_IRREGULAR = re.compile(r'\n(?:[^\S\n]|[#!`])|[^\S\n]\n|\t|\\"')
_WIDE = 32  # with fewer columns, the work for each line outweighs what NumPy saves
_PIECE_BYTES = 1 << 24


def parse_regular(
    text: bytes, mark: str, decimal: str | None, columns: Columns, top: Row, titles: list[str]
) -> Parsed | None:
    """The values and the other columns' cells, from the line of `top` on, in rows as wide."""
    start, width = 0, len(top.cells)
    for _ in range(top.line - 1):
        start = text.index(b"\n", start) + 1
    shape = min(text.count(b"\n", start), len(text) // width) + 1, len(columns.values)
    require_memory(8 * shape[0] * shape[1], f"reading {shape[0]:,} rows of {shape[1]:,} values")
    if _has_loose_quote(text, start, mark):
        return None
    values, filled = np.empty(shape), 0
    chunks: dict[int, list[pa.Array]] = {c: [] for c in set(range(width)) - set(columns.values)}
    try:
        for piece in _pieces(text, start, max(_PIECE_BYTES, min(width << 14, 1 << 27))):
            table = _cells(piece, mark, decimal, columns.values, width, values[filled:])
            filled += table.num_rows
            for column, parts in chunks.items():
                parts += table.column(column).chunks
    except pa.ArrowInvalid:
        return None
    values = values[:filled]
    texts = {column: Coded.of_arrow(pa.chunked_array(parts)) for column, parts in chunks.items()}
    del table, chunks
    pa.default_memory_pool().release_unused()
    for column, cells in texts.items():
        joined = "\n".join(["", *cells.levels, ""])
        if joined.count("\n") > len(cells.levels) + 1:
            return None  # a stray quote has joined two rows
        if column >= len(titles) and any(cells.levels):
            return None
        if column in (0, columns.names, *columns.keys) and _IRREGULAR.search(joined):
            return None
    if 0 in texts and titles[0] and titles[0] in texts[0].levels:
        return None  # perhaps the header again, with numbers for names
    blank = np.flatnonzero(np.isnan(values[:, 0]))
    if (named := columns.keys[0] if columns.keys else columns.names) is not None:
        blank = blank[~texts[named].where(bool)[blank]]
    if np.isnan(values[blank]).all(axis=1).any():
        return None  # rows of bare separators
    if np.isnan(values[-1]).all() and text[-99:].rstrip(b"\n").endswith(mark.encode()):
        return None  # perhaps a footer, padded by a spreadsheet
    return values, {column: texts[column] for column in columns.texts}


def _has_loose_quote(text: bytes, start: int, mark: str) -> bool:
    """Whether a line starts with a quote that does not enclose its whole first field."""
    if text.find(b'"', start) < 0:
        return False
    loose = rb'"(?!(?:[^"\n]|"")*+"' + re.escape(mark.encode()) + b")"
    first, later = re.compile(loose), re.compile(b"\n" + loose)
    return bool(first.match(text, start) or later.search(text, start))


def _pieces(text: bytes, start: int, size: int) -> Iterator[bytes]:
    """Whole lines, so that PyArrow never holds a second copy of a large matrix."""
    while start < len(text):
        end = text.find(b"\n", start + size) + 1 or len(text)
        yield text[start:end]
        start = end


def _cells(
    text: bytes, mark: str, decimal: str | None, numeric: list[int], width: int, out: FloatArray
) -> pa.Table:
    """Put the values at the top of `out`. The table has the other columns in their places."""
    leading, count = numeric[0], len(numeric)
    wide = leading and count >= _WIDE and leading + count == width
    if wide and (names := parse_counts(text, mark, leading, out, pa.cpu_count())):
        return _read(names, mark, decimal, [], leading + 1)
    table = _read(text, mark, decimal, numeric, width)
    out[: len(table)] = stack_columns([table.column(column) for column in numeric], len(table))
    return table


def _read(body: bytes, mark: str, decimal: str | None, numeric: list[int], width: int) -> pa.Table:
    names = [str(column) for column in range(width)]
    types = dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string()))
    types |= {names[column]: pa.float64() for column in numeric}
    block = min(max(1 << 20, width << 12), 1 << 26)  # each costs a little for every column
    reading = csv.ReadOptions(column_names=names, block_size=block, use_threads=pa.cpu_count() > 1)
    nulls = [word for word in MISSING_SPELLINGS if word or mark != " "]
    cells = csv.ConvertOptions(column_types=types, null_values=nulls, decimal_point=decimal or ".")
    return csv.read_csv(owned_reader(body), reading, csv.ParseOptions(delimiter=mark), cells)
