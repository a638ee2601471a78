"""Read one sheet of an Excel workbook as rows of text cells."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from cobra_cli.base.memory import require_memory
from cobra_cli.errors import InputError
from cobra_cli.io.read.messages import damage_reported, shown, shown_list
from cobra_cli.io.read.text.grid import NEVER_DATA, Grid, Row
from cobra_cli.io.read.text.numbers import Exact, is_number
from cobra_cli.journal import Journal

ZIP_MAGIC = b"PK\x03\x04"
_BYTES_PER_XML_BYTE = 4
_UNCOMPUTED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def sheet_grid(data: bytes, sheet: str | None, journal: Journal, *, numeric: bool) -> Grid:
    import openpyxl

    with damage_reported("xlsx"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        _check_archive(data, journal)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        chosen = _named(book, sheet) if sheet is not None else _likeliest(book, numeric, journal)
        rows = list(_rows(chosen))
    journal.note(f"took the sheet {shown(chosen.title)}")
    # A workbook does not store empty cells, so no row is short.
    width = max((row.extent for row in rows), default=0)
    margin = min((_first_filled(row) for row in rows), default=0)
    require_memory(8 * width * len(rows), "reading the sheet")
    for row in rows:
        row.cells[:] = (row.cells + [""] * (width - len(row.cells)))[margin:width]
    return Grid(rows.__iter__, "xlsx")


def _first_filled(row: Row) -> int:
    return next(column for column, cell in enumerate(row.cells) if cell)


def _check_archive(data: bytes, journal: Journal) -> None:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(
            "this zip archive is not an xlsx workbook: unpack it, or save the table as .xlsx"
        )
    size = sum(member.file_size for member in archive.infolist())
    require_memory(_BYTES_PER_XML_BYTE * size, "reading the workbook")
    sheets = [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/.*xml", name)]
    if any(_UNCOMPUTED.search(archive.read(name)) for name in sheets):
        journal.warn(
            "the workbook has formulas without a stored result, which count as empty cells: "
            "open it in a spreadsheet program and save it again"
        )


def _named(book: Any, sheet: str) -> Any:
    titles = [each.title for each in book.worksheets]
    for fold in (str, str.casefold):
        if fold(sheet) in (folded := [fold(title) for title in titles]):
            return book.worksheets[folded.index(fold(sheet))]
    if sheet.isdecimal() and 1 <= int(sheet) <= len(titles):
        return book.worksheets[int(sheet) - 1]
    raise InputError(
        f"it has no sheet {shown(sheet)}: --sheet takes one of {shown_list(titles, 20)}"
    )


def _likeliest(book: Any, numeric: bool, journal: Journal) -> Any:
    """The first visible sheet with a table on it, passing over notes and legends."""
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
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


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    for line, stored in enumerate(sheet.iter_rows(), 1):
        cells = [_text(cell) for cell in stored]
        if any(cells) and not NEVER_DATA.match(cells[0]):
            yield Row(line, cells, cells[0].startswith("#"))


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
            return Exact(str(value).zfill(len(cell.number_format)))
        return Exact(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        if (
            cell.number_format.replace("\\", "").startswith("d-mmm")
            and "y" not in cell.number_format
        ):
            return f"{value.day}-{value:%b}"  # as the gene symbol that became a date is shown
        return str(value).removesuffix(" 00:00:00")
    return str(value).strip()
