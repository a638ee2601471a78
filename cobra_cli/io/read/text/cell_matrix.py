"""Read a matrix from rows of text cells: delimited text or a worksheet."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from cobra_cli.errors import InputError
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.text import numbers
from cobra_cli.io.read.text.assembly import HEAD_CELLS, Table, assemble
from cobra_cli.io.read.text.body import Skipped, data_rows
from cobra_cli.io.read.text.columns import Columns
from cobra_cli.io.read.text.fast_text import parse_regular
from cobra_cli.io.read.text.grid import Coded, Grid, Parsed, Row, Texts, commonest
from cobra_cli.io.read.text.header import Header, find_header
from cobra_cli.io.read.text.numbers import CellError, NumberParser, evident_decimal, is_number
from cobra_cli.io.read.text.spare_lines import without_spare_rows
from cobra_cli.io.read.text.titles import row_mark
from cobra_cli.journal import Journal

PROBED_ROWS = 100
# A comma is not both separator and decimal mark, and semicolons go with decimal commas.
_USUAL_DECIMAL = {",": ".", ";": ","}
_EMPTY_SERIES = (
    "the table of this GEO series matrix has no data rows: for sequencing series GEO leaves it "
    "empty, and the counts are in the series' supplementary files"
)


class _Cells(NamedTuple):
    grid: Grid
    header: Header
    columns: Columns

    def value_cells(self, row: Row) -> list[str]:
        return list(map(row.cells.__getitem__, self.columns.values))

    def rows(self, skipped: Skipped | None = None) -> Iterator[Row]:
        return data_rows(self.grid, self.header, skipped)

    def place(self, row: Row, column: int) -> str:
        return f"line {row.line}, column {column + 1} ({shown(self.header.titles[column])})"


def read_grid(grid: Grid, options: ReadOptions, journal: Journal, own: bool = False) -> Loaded:
    """`own` is for cobra's own text, which holds nothing but names and values."""
    header, head = grid_head(grid, options, journal, own)

    def parse(columns: Columns, journal: Journal) -> Parsed:
        table = _Cells(grid, header, columns)
        values, texts = _parse(table, head, options.decimal, journal)
        _check_text_columns(table, texts)
        if header.declared_rows not in (None, len(values)):
            cause = f"it declares {header.declared_rows:,} rows and holds {len(values):,}"
            journal.warn(f"{cause}: it may be cut off")
        return values, texts

    loaded = assemble(Table(header, [row.cells for row in head], parse), options, journal, own)
    return replace(loaded, format=header.format or grid.format)


def read_columns(
    grid: Grid, names: int, values: list[int], options: ReadOptions, journal: Journal
) -> Loaded:
    """Only these columns, as from one sample's file."""
    header, head = grid_head(grid, options, journal)
    titles = header.titles
    marks = [c for c, title in enumerate(titles) if row_mark(title) and c not in values]
    table = _Cells(grid, header, Columns(names, values, beside=marks))
    cells, texts = _parse(table, head, options.decimal, journal)
    loaded = Loaded(cells, texts[names].cells(), [titles[c] for c in values], grid.format)
    return without_spare_rows(loaded, texts, titles, journal)


def grid_head(
    grid: Grid, options: ReadOptions, journal: Journal, own: bool = False
) -> tuple[Header, list[Row]]:
    """The header, and the first rows of data."""
    if not (top := _first_rows(grid)):
        raise InputError(_EMPTY_SERIES if grid.format.startswith("GEO") else "the file is empty")
    header = Header(top[0].cells, top[0].line, annotations=1)
    header = header if own else find_header(top, options.header, journal)
    probed = max(12, min(PROBED_ROWS, HEAD_CELLS // len(header.titles)))
    if not (head := list(islice(data_rows(grid, header), probed))):
        geo = grid.format.startswith("GEO")
        raise InputError(_EMPTY_SERIES if geo else "it has a header but no data rows")
    return header, head


def _first_rows(grid: Grid) -> list[Row]:
    """Enough rows to reach past comments, titles and a GCT file's sample metadata."""
    head: list[Row] = []
    wanted = cells = 0
    for row in grid.rows():
        head.append(row)
        if len(head) == 2 and head[0].cells[0] == "#1.3":
            declared = row.cells[row.extent - 1]
            wanted -= int(declared) if row.extent == 4 and declared.isdecimal() else 0
        if not row.commented:
            wanted, cells = wanted + 1, cells + len(row.cells)
        if wanted >= 200 or (wanted >= 24 and cells > HEAD_CELLS):
            break
    return head


def _parse(table: _Cells, head: list[Row], decimal: str | None, journal: Journal) -> Parsed:
    grid = table.grid
    decimal = decimal or evident_decimal(chain.from_iterable(map(table.value_cells, head)))
    decimal = decimal or _decimal_beside_points(table, head, journal)
    if grid.text is not None and grid.separator is not None:
        top = Row(head[0].line, [""] * commonest(len(row.cells) for row in head))
        layout = table.columns, top, table.header.titles
        if parsed := parse_regular(grid.text, grid.separator, decimal, *layout):
            NumberParser(decimal).report(journal)
            return parsed
    parser = NumberParser(decimal)
    try:
        return _parse_rows(table, parser, journal)
    except InputError:
        if not parser.wants_evidence:
            raise
        decimal = evident_decimal(chain.from_iterable(map(table.value_cells, table.rows())))
        decimal = decimal or _USUAL_DECIMAL.get(grid.separator or "")
        if decimal is None:
            raise
    return _parse_rows(table, NumberParser(decimal), journal)


def _decimal_beside_points(table: _Cells, head: list[Row], journal: Journal) -> str | None:
    """Where no cell in `head` settles it, 1.936 beside 804 but never 2617 is a count."""
    cells = [cell for row in head for cell in table.value_cells(row)]
    separator = table.grid.separator
    dotted = next((cell for cell in cells if "." in cell and is_number(cell)), None)
    if separator in (None, ",") or dotted is None:
        return None
    grouped = max(map(len, filter(str.isdigit, cells)), default=0) == 3
    if grouped and separator == ";":
        return evident_decimal(chain.from_iterable(map(table.value_cells, table.rows()))) or ","
    if grouped or separator == ";":
        journal.warn(f"{shown(dotted)} could also be a whole number: if it is, use --decimal ,")
    return None


def _parse_rows(table: _Cells, parser: NumberParser, journal: Journal) -> Parsed:
    """Row by row: slower than PyArrow, but it takes any layout and can name a faulty cell."""
    values, commented = [], []
    texts: dict[int, list[str]] = {column: [] for column in table.columns.texts}
    skipped = Skipped()
    for row in table.rows(skipped):
        try:
            values.append(parser.parse(table.value_cells(row)))
        except CellError as error:
            raise error.at(table.place(row, table.columns.values[error.index])) from error
        for column, cells in texts.items():
            cells.append(str(row.cells[column]))
        if row.commented:
            commented.append(row.cells[0])
    parser.report(journal)
    skipped.report(journal)
    if commented:
        journal.warn(f"kept whole rows of numbers that start with #: {shown_list(commented)}")
    return np.array(values), {column: Coded.of(cells) for column, cells in texts.items()}


def _check_text_columns(table: _Cells, texts: Texts) -> None:
    """A column that starts with words and goes on with numbers is a faulty sample."""
    for column in table.columns.guessed_text:
        if texts[column].where(is_number).mean() > 0.5:
            row = next(row for row in table.rows() if numbers.is_word(row.cells[column]))
            cause = f"{shown(row.cells[column])} is not a number, unlike most of its column"
            error = CellError(column, cause, "correct it, or use --drop-columns")
            raise error.at(table.place(row, column))
