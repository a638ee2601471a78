"""The rows of data under a matrix's header, without the comments among them or a footer."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import dropwhile

from cobra_cli.base.naming import counted
from cobra_cli.io.read.messages import shown
from cobra_cli.io.read.text.grid import Grid, Row, ragged
from cobra_cli.io.read.text.header import Header
from cobra_cli.io.read.text.numbers import ABSENT, is_number, is_word
from cobra_cli.io.read.text.titles import is_closing_row, is_prose
from cobra_cli.journal import Journal


@dataclass
class Skipped:
    comments: int = 0
    headers: list[int] = field(default_factory=list)  # their lines
    footer: list[Row] = field(default_factory=list)

    def report(self, journal: Journal) -> None:
        if self.comments:
            journal.note(f"skipped {counted(self.comments, 'comment line')} among the data")
        if self.headers:
            repeats = f"{counted(len(self.headers), 'repeat')} of the header"
            journal.warn(
                f"skipped {repeats}, from line {self.headers[0]}: check that the parts match"
            )
        if self.footer:
            first = self.footer[0]
            journal.warn(
                f"took {counted(len(self.footer), 'line')} under the table for a footer, from "
                f"line {first.line} ({shown(first.cells[0])})"
            )


def data_rows(grid: Grid, header: Header, skipped: Skipped | None = None) -> Iterator[Row]:
    """Rows with a cell for every title. Once they are used up, `skipped` holds the rest."""
    width, skipped = len(header.titles), skipped or Skipped()
    last_line = None
    repeats = (header.titles, header.titles[not header.titles[0] :])
    for row in dropwhile(lambda row: row.line <= header.last_line, grid.rows()):
        if row.commented and not _is_whole(row, width):
            skipped.comments += 1
        elif row.cells[: row.extent] in repeats:
            skipped.headers.append(row.line)
        elif last_line and _is_remark(row, width, row.line > last_line + 1, bool(skipped.footer)):
            skipped.footer.append(row)
        else:
            # What has data below it was no footer.
            for each in (*skipped.footer, row):
                if len(each.cells) < width or any(each.cells[width:]):
                    raise ragged(each, width)
                yield each
            skipped.footer.clear()
            last_line = row.line


def _is_whole(row: Row, width: int) -> bool:
    """Whether this is a full row of numbers, whatever its name."""
    cells = row.cells[1:width]
    whole = len(row.cells) >= width >= row.extent
    return whole and sum(map(is_number, cells)) >= max(1, sum(map(is_word, cells)))


def _is_remark(row: Row, width: int, apart: bool, in_footer: bool) -> bool:
    """Whether this reads as prose. A row that was cut off must not: it is an error to report."""
    name, marked = row.cells[0], in_footer or is_prose(row.cells[0])
    if (apart or in_footer) and is_closing_row(name):
        return True
    if not (marked or apart or (len(row.cells) < width and " " in name)):
        return False
    if _is_whole(row, width) or any(cell.lower() in ABSENT for cell in row.cells[1:] if cell):
        return False
    return marked or (row.filled < width and not any(map(is_number, row.cells[1:])))
