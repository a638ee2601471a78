"""Read one sheet of an Excel or OpenDocument workbook as rows of text cells."""

import datetime
import io
import pickle
import re
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from cobra_cli.base.memory import format_bytes, require_memory
from cobra_cli.errors import InputError
from cobra_cli.io.read import limits
from cobra_cli.io.read.messages import damage_reported, shown, shown_list
from cobra_cli.io.read.text.grid import NEVER_DATA, Grid, Row
from cobra_cli.io.read.text.numbers import Exact, is_number
from cobra_cli.journal import Journal

ZIP_MAGIC = b"PK\x03\x04"
_OLD_MAGIC = b"\xd0\xcf\x11\xe0"
_BYTES_PER_XML_BYTE = 4
_OTHER_BYTES, _OTHER_BYTES_PER_BYTE = 400_000_000, 1000
_MARKING_PARTS = ("mimetype", "[Content_Types].xml", "_rels/.rels")
_KINDS = {
    rb"opendocument\.spreadsheet": "ods",
    rb"sheet\.binary": "xlsb",
    rb"(?s)spreadsheetml.*purl\.oclc\.org/ooxml": "strict xlsx",
    rb"spreadsheetml|ms-excel": "xlsx",
}
_UNCOMPUTED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


class _Sheet(NamedTuple):
    title: str
    visible: bool
    cells: Callable[[], Iterable[list[str]]]


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP_MAGIC, _OLD_MAGIC))


def sheet_grid(data: bytes, sheet: str | None, journal: Journal, *, numeric: bool) -> Grid:
    with damage_reported("xlsx"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        kind = _kind(data, journal) if data.startswith(ZIP_MAGIC) else "xls"
        sheets = _xlsx_sheets(data) if kind == "xlsx" else _other_sheets(data)
        chosen = _likeliest(sheets, numeric, journal) if sheet is None else _named(sheets, sheet)
        rows = list(_rows(chosen))
    journal.note(f"took the sheet {shown(chosen.title)}")
    # A workbook does not store empty cells, so no row is short.
    width = max((row.extent for row in rows), default=0)
    margin = min((_first_filled(row) for row in rows), default=0)
    limits.spend(width * len(rows), "cells of text", kept=False)
    require_memory(8 * width * len(rows), "reading the sheet")
    for row in rows:
        row.cells[:] = (row.cells + [""] * (width - len(row.cells)))[margin:width]
    return Grid(rows.__iter__, kind)


def _first_filled(row: Row) -> int:
    return next(column for column, cell in enumerate(row.cells) if cell)


def _kind(data: bytes, journal: Journal) -> str:
    archive = zipfile.ZipFile(io.BytesIO(data))
    names, size = archive.namelist(), sum(member.file_size for member in archive.infolist())
    limits.spend(size, "bytes")
    marks = b"".join(archive.read(name) for name in _MARKING_PARTS if name in names)
    kind = next((kind for mark, kind in _KINDS.items() if re.search(mark, marks)), None)
    if kind is None:
        raise InputError(
            "this zip archive is not a workbook: unpack it and name the folder or a file in it, "
            "or save the table as .xlsx"
        )
    require_memory(_BYTES_PER_XML_BYTE * size, "reading the workbook")
    uncomputed = False
    for name in names:
        part = archive.read(name)
        limits.spend(part.count(b"<") // 8 * name.endswith(".xml"), "names or lines")
        uncomputed |= name.startswith("xl/worksheets/") and _UNCOMPUTED.search(part) is not None
    if uncomputed:
        journal.warn(
            "the workbook has formulas without a stored result, which count as empty cells: "
            "open it in a spreadsheet program and save it again"
        )
    return kind


def _xlsx_sheets(data: bytes) -> list[_Sheet]:
    """By openpyxl, which alone gives the formats that show 7 as 007."""
    import openpyxl

    def cells(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()  # some programs declare a wrong size
        for row in sheet.iter_rows():
            limits.spend(max(1, len(row)), "cells of text")
            yield [_text(cell.value, cell.number_format or "") for cell in row]

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return [_Sheet(s.title, s.sheet_state == "visible", partial(cells, s)) for s in book.worksheets]


def _other_sheets(data: bytes) -> list[_Sheet]:
    """In a process with bounded memory, since calamine fills a sheet up to its furthest cell."""
    room = _OTHER_BYTES + _OTHER_BYTES_PER_BYTE * len(data)
    command = [sys.executable, "-P", str(Path(__file__).with_name("other_sheets.py")), str(room)]
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    if done.returncode:
        raise InputError(
            "this Office file is protected by a password, damaged, no workbook, or over the limit "
            f"of {format_bytes(room)} when unfolded: save the table as plain .xlsx"
        )

    def cells(rows: list[list[Any]]) -> Iterator[list[str]]:
        for row in rows:
            limits.spend(len(row), "cells of text")
            yield [_text(value, "") for value in row]

    sheets = pickle.loads(done.stdout)
    return [_Sheet(title, visible, partial(cells, rows)) for title, visible, rows in sheets]


def _named(sheets: list[_Sheet], sheet: str) -> _Sheet:
    titles = [each.title for each in sheets]
    for fold in (str, str.casefold):
        if fold(sheet) in (folded := [fold(title) for title in titles]):
            return sheets[folded.index(fold(sheet))]
    if sheet.isdecimal() and 1 <= int(sheet) <= len(titles):
        return sheets[int(sheet) - 1]
    choices = shown_list(titles, 20)
    raise InputError(f"it has no sheet {shown(sheet)}: --sheet takes one of {choices}")


def _likeliest(sheets: list[_Sheet], numeric: bool, journal: Journal) -> _Sheet:
    """The first visible sheet with a table on it, passing over notes and legends."""
    visible = [sheet for sheet in sheets if sheet.visible]
    heads = {sheet: list(islice(_rows(sheet), 200)) for sheet in visible}
    filled = [sheet for sheet in visible if heads[sheet]]
    tables = [sheet for sheet in filled if _is_table(heads[sheet], numeric)]
    if not filled:
        raise InputError("every visible sheet of the workbook is empty")
    if len(tables) > 1:
        journal.warn(
            f"the sheets {shown_list([sheet.title for sheet in tables])} each hold a table, and "
            f"the first was read{': choose with --sheet' if numeric else ''}"
        )
    return (tables or filled)[0]


def _is_table(head: list[Row], numeric: bool) -> bool:
    body = head[len(head) // 2 :]
    cells = [cell for row in body for cell in row.cells[1:100] if cell]
    numbers = sum(map(is_number, cells))
    if numeric:
        return numbers > len(body) and 2 * numbers > len(cells)
    return len(head) > 1 and 2 * len(cells) > len(body)


def _rows(sheet: _Sheet) -> Iterator[Row]:
    for line, cells in enumerate(sheet.cells(), 1):
        limits.spend(sum(map(len, cells)), "bytes")  # many cells may share one long string
        if any(cells) and not NEVER_DATA.match(cells[0]):
            yield Row(line, cells, cells[0].startswith("#"))


def _text(value: Any, number_format: str) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if isinstance(value, int) and re.fullmatch("00+", number_format):
            return Exact(str(value).zfill(len(number_format)))
        return Exact(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        if number_format.replace("\\", "").startswith("d-mmm") and "y" not in number_format:
            return f"{value.day}-{value:%b}"  # as the gene symbol that became a date is shown
        return str(value).removesuffix(" 00:00:00")
    return str(value).strip()
