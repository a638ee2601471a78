"""Tables for a spreadsheet, which turns SEPT2 into a date and runs =1+1 unless they are text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cobra_cli.io.write.result_columns import Columns

MOST_ROWS, MOST_COLUMNS = 2**20, 2**14  # of a sheet, by Excel's specification
_FORMULA = re.compile(r"\s*(=|[+@-](?![\d.]*$))")  # but not a signed number
# What XML cannot hold, and text that would be taken for the escape of that.
_UNWRITABLE = re.compile(r"[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def formula_like(tables: Iterable[Columns]) -> list[str]:
    """The texts in these tables that a spreadsheet would run, were it to open them as TSV."""
    columns = [c for table in tables for c in table.values() if not isinstance(c, np.ndarray)]
    texts = {entry for column in columns for entry in column if isinstance(entry, str)}
    return sorted(filter(_FORMULA.match, texts))


def fits_sheet(table: Columns) -> bool:
    return len(table) <= MOST_COLUMNS and all(len(c) < MOST_ROWS for c in table.values())


def write_workbook(tables: Mapping[str, Columns], path: Path) -> None:
    """A sheet for each table, with a header that stays in view."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(bold=True)

    def written(sheet: Any, value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, float) and not math.isfinite(value):
            return None if math.isnan(value) else str(value)
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _UNWRITABLE.sub(lambda mark: f"_x{ord(mark[0]):04X}_", value))
        text.data_type, text.number_format = "s", "@"  # text now, and also after an edit
        return text

    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        header = [written(sheet, title) for title in table]
        for place, (title, column) in enumerate(table.items()):
            widest = max(len(text) for text in (title, *column[:100]) if isinstance(text, str))
            sheet.column_dimensions[get_column_letter(place + 1)].width = min(
                40, max(9, widest) + 3
            )
            header[place].font = bold
        sheet.append(header)
        for row in zip(*table.values(), strict=True):
            sheet.append([written(sheet, value) for value in row])
    book.save(path)
