"""Read a small table of any kind into titles and records."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cobra_cli.base.naming import counted
from cobra_cli.errors import InputError
from cobra_cli.io.read import limits
from cobra_cli.io.read.binary.parquet import is_columnar, load_table, texts_of
from cobra_cli.io.read.messages import FileJournal, damage_reported, errors_naming, shown
from cobra_cli.io.read.streams import is_hdf5, read_stored, unpack
from cobra_cli.io.read.text.decoding import normalise_text
from cobra_cli.io.read.text.delimited import SEPARATORS, text_grid
from cobra_cli.io.read.text.grid import Row, commonest, ragged
from cobra_cli.io.read.text.numbers import CellError, Exact, NumberParser, evident_decimal
from cobra_cli.io.read.text.titles import is_prose, is_total
from cobra_cli.io.read.text.workbook import is_workbook, sheet_grid
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray

_HEADER_WITHIN = 20


@dataclass(frozen=True)
class Records:
    """Rows of equal width. Without a header, every title is empty."""

    titles: list[str]
    rows: list[Row]
    whole: Records | None = None  # the table that these rows were taken from

    def column(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def numbers(self, column: int, journal: Journal, cells: list[str] | None = None) -> FloatArray:
        """`cells` stand in for the column's own."""
        cells = cells or self.column(column)
        parser = NumberParser(evident_decimal(cells) or _ungrouped_mark(cells) or self._decimal)
        try:
            values = parser.parse(cells)
        except CellError as error:
            raise error.at(self._place(error.index, column)) from error
        parser.report(journal)
        return values

    @cached_property
    def _decimal(self) -> str | None:
        return evident_decimal(cell for row in (self.whole or self).rows for cell in row.cells)

    def error(self, index: int, column: int, cause: str) -> InputError:
        return InputError(f"{self._place(index, column)}: {cause}")

    def first_rows(self, names: int, values: Sequence[object]) -> dict[str, int]:
        """The row of each name. A name may be repeated only with the same value."""
        rows: dict[str, int] = {}
        for row, name in enumerate(self.column(names)):
            first = rows.setdefault(str(name), row)
            if values[first] != values[row]:
                what = shown(name) if name else "an empty name"
                cause = f"{what} is also in line {self.rows[first].line}, with another value"
                raise self.error(row, names, cause)
        return rows

    def _place(self, index: int, column: int) -> str:
        title = f" ({shown(self.titles[column])})" if self.titles[column] else ""
        return f"line {self.rows[index].line}, column {column + 1}{title}"


def _ungrouped_mark(cells: list[str]) -> str | None:
    """2.124 beside 804, but never 2617 or 0.5, is a whole number. This gives the other mark."""
    whole = max((int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20), default=0)
    typed = (cell for cell in cells if not isinstance(cell, Exact))
    marked = [hit for cell in typed if (hit := re.fullmatch(r"(\d+)([.,])\d{3}", cell))]
    if marked and max(int(hit[1]) for hit in marked) < whole / 4 < 250:
        return "," if marked[0][2] == "." else "."
    return None


@contextmanager
def reading_table(path: str | Path, journal: Journal) -> Iterator[Journal]:
    """Name the file in errors, and in what is told to the journal that this yields."""
    with errors_naming(path, advise=False), limits.limited():
        yield FileJournal(journal, path)


def read_content(path: str | Path, journal: Journal) -> bytes:
    """Unpacked, and in UTF-8 if it is text."""
    data = unpack(read_stored(path))
    if is_hdf5(data):
        raise InputError("this is an HDF5 file, where a table is needed")
    return data if is_columnar(data) or is_workbook(data) else normalise_text(data, None, journal)


def read_rows(path: str | Path, journal: Journal, separators: str = SEPARATORS) -> list[Row]:
    return rows_of(read_content(path, journal), journal, separators)


def rows_of(data: bytes, journal: Journal, separators: str = SEPARATORS) -> list[Row]:
    if is_columnar(data):
        with damage_reported("Parquet"):
            table = load_table(data)
            limits.spend(table.num_rows * table.num_columns, "cells of text")
            records = [table.column_names, *zip(*map(texts_of, table.columns), strict=True)]
        rows = [Row(line, list(cells)) for line, cells in enumerate(records, 1) if any(cells)]
    elif is_workbook(data):
        rows = list(sheet_grid(data, None, journal, numeric=False).rows())
    else:
        rows = list(text_grid(data, None, journal, numeric=False, among=separators).rows())
    if not rows:
        raise InputError("the file is empty")
    return rows


def to_records(
    rows: list[Row],
    known: Callable[[str], bool],
    is_header: Callable[[Row, list[Row]], bool],
    journal: Journal,
) -> Records:
    """Find the header: the row with most `known` titles, else the first if `is_header`."""
    plain = [row for row in rows if not row.commented]
    if not plain:
        raise InputError("it holds only comments")
    width = commonest(row.extent for row in plain[len(plain) // 2 :])
    header = _titled_row(rows, plain, width, known)
    first = header or next((r for r in plain if _spans(r, width, plain)), plain[0])
    if skipped := sum(row.line < first.line for row in plain):
        journal.note(f"skipped {counted(skipped, 'line')} above the table")
    body = [row for row in rows if row.line > first.line and not _is_comment(row, width)]
    while len(body) > 1 and body[-1].extent != width and is_prose(body[-1].cells[0]):
        journal.warn(f"took line {body[-1].line} ({shown(body.pop().cells[0])}) for a footer")
    if body and is_total(body[-1].cells[0]):
        journal.note(f"left out the summary row {shown(body.pop().cells[0])}")
    short = bool(body) and all(row.extent > first.extent for row in body)
    if header is None and not (short or not first.cells[0] or is_header(first, body)):
        journal.note("found no header")
        titles, body = [""] * max(first.extent, width), [first, *body]
    else:
        titles = first.cells[: first.extent]
        titles[0] = titles[0].lstrip("# ") if first.commented else titles[0]
        if width == len(titles) + 1 and titles[0]:
            titles = ["", *titles]  # R gives its row names no title
    limits.spend(len(titles) * len(body), "cells of text", kept=False)
    return Records(titles, [_fitted(row, len(titles)) for row in body])


def _spans(row: Row, width: int, rows: list[Row]) -> bool:
    """Whether a row is wide enough to be the header or a record, and so is not a title."""
    if row.extent >= width:
        return row.filled >= min(2, width) or not row.cells[0]
    below = [other for other in rows[: _HEADER_WITHIN + 1] if other.line == row.line + 1]
    return row.extent == width - 1 and width > 2 and bool(below)


def _titled_row(
    rows: list[Row], plain: list[Row], width: int, known: Callable[[str], bool]
) -> Row | None:
    comments = [row for row in rows if row.line < plain[0].line and row.extent == width]
    candidates = [
        row for row in comments[-1:] + plain[:_HEADER_WITHIN] if row.extent >= max(1, width - 1)
    ]
    # A cell that turns up twice in its column is a value, whatever it says.
    tally = Counter(pair for row in plain for pair in enumerate(row.cells))
    best, most = None, 0.5
    for index, row in enumerate(candidates):
        titles = {cell for column, cell in enumerate(row.cells) if tally[column, cell] < 2}
        count = sum(map(known, titles)) + (row.extent >= width) / 2
        if count > most and (index == 0 or count >= 2 or known(row.cells[0])):
            best, most = row, count
    return best


def _is_comment(row: Row, width: int) -> bool:
    named = row.extent >= max(2, width) and row.cells[0][1:2].strip("# ")
    return row.commented and not named


def _fitted(row: Row, width: int) -> Row:
    if row.extent > width:
        raise ragged(row, width)
    return Row(row.line, [*row.cells[:width], *[""] * (width - len(row.cells))])
