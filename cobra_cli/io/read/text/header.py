"""Find the header of a matrix among titles, comments and further header rows."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise

from cobra_cli.base.naming import counted
from cobra_cli.errors import InputError
from cobra_cli.io.read.formats import folded
from cobra_cli.io.read.messages import shown
from cobra_cli.io.read.text.grid import Row, commonest, ragged
from cobra_cli.io.read.text.numbers import ABSENT, is_number, is_word
from cobra_cli.io.read.text.stacked_header import stacked_titles
from cobra_cli.io.read.text.titles import is_class_row, is_id_title, is_name_title, is_summary_row
from cobra_cli.journal import Journal

UNTITLED = "column"  # with its number, the title of a column that has none
_TREEVIEW_ROWS = ("aid", "eweight", "eorder")
_PROBED_COLUMNS = 100


@dataclass(frozen=True)
class Header:
    """A title for each column, and where the data starts."""

    titles: list[str]
    last_line: int  # data lies below this line
    format: str | None = None  # where the header shows it
    annotations: int | None = None  # the declared number of columns before the first sample
    declared_rows: int | None = None
    measures: list[str] = field(default_factory=list)  # Firehose: what each column holds
    described: bool = False  # further rows describe the columns
    indexes: int = 0  # pandas: the leading columns that hold the levels of its index
    partitions: Collection[str] = ()  # titles that came from the names of folders


def find_header(head: list[Row], present: bool | None, journal: Journal) -> Header:
    """`head` is the table's first rows, and `present` what the user said about a header."""
    if re.fullmatch(r"#1\.[23]", head[0].cells[0]) and head[0].filled == 1:
        return _gct_header(head, journal)
    rows = [row for row in head if not row.commented] or head
    body = rows[len(rows) // 2 :]
    numeric = _numeric_columns(body)
    first = next((i for i, row in enumerate(rows) if _is_data(row, numeric, body)), 1)
    above, below = rows[:first], rows[first:]
    if present is False:
        return _invented_header(rows, 0)
    header = _best_header(above, below) or _commented_header(head, below)
    if below and _heads_table(below, header, present, journal):
        header, below = below[0], below[1:]
    if header is None:
        if not below:
            raise InputError("it holds no table: one field in a line, or the wrong --sep")
        return _missing_header(above, below, journal)
    plain = header in above and not _is_firehose(header)
    if plain and (stacked := stacked_titles(header, above, _used_width(below))):
        titles, measures = stacked
        return Header(titles, above[-1].line, measures=measures, described=True)
    if skipped := [row for row in head if row.line < header.line]:
        journal.note(f"skipped {counted(len(skipped), 'line')} above the header")
    return _with_further_rows(header, [r for r in rows if r.line > header.line], numeric, journal)


def _numeric_columns(body: list[Row]) -> list[int]:
    """Some of the columns, past the first, that hold more numbers than words."""
    width = commonest(len(row.cells) for row in body)
    found = []
    for column in range(1, min(width, _PROBED_COLUMNS)):
        cells = [row.cells[column] for row in body[-20:] if column < len(row.cells)]
        if sum(map(is_number, cells)) > sum(map(is_word, cells)):
            found.append(column)
    return found


def _probe(row: Row, numeric: list[int]) -> list[str]:
    return [row.cells[column] for column in numeric if column < len(row.cells)]


def _is_data(row: Row, numeric: list[int], body: list[Row]) -> bool:
    cells = _probe(row, numeric)
    if len(cells) < len(numeric) or any(map(is_word, cells)):
        return False
    # "Rows, 4" padded by a spreadsheet is a title, not a gene that is mostly missing.
    return any(map(is_number, cells)) and 2 * row.filled > min(other.filled for other in body)


def _used_width(rows: list[Row]) -> int:
    """The width without trailing empty columns. A single overlong row does not count."""
    width = commonest(len(row.cells) for row in rows)
    return max((row.extent for row in rows if row.extent <= width), default=0)


def _names_rows(row: Row) -> bool:
    return is_name_title(next(filter(None, row.cells), ""))


def _best_header(above: list[Row], below: list[Row]) -> Row | None:
    """Of the rows above the data, the one that best tells the columns apart."""
    used = _used_width(below)
    widest = max((len(row.cells) for row in below), default=0)
    lines = {row.line for row in above + below[:1]}

    def merit(row: Row) -> tuple[bool, bool, int, bool, bool]:
        names = set(filter(is_word, row.cells[row.extent >= used :]))
        fits = used - 1 <= row.extent <= widest or len(row.cells) == widest == used
        return _is_firehose(row), fits, len(names), _names_rows(row), row.line + 1 in lines

    candidates = [row for row in above if row.filled > 1 or (_names_rows(row) and row.cells[1:])]
    candidates += above[-1:] if used == 2 else []
    return max(candidates, key=merit, default=None)


def _is_firehose(row: Row) -> bool:
    return folded(row.cells[0]) == "hybridizationref"


def _commented_header(head: list[Row], below: list[Row]) -> Row | None:
    """A header written as a comment, like `#chr start end` or NumPy's `# a b c`."""
    comments = [row for row in head if below and row.commented and row.line < below[0].line]
    if not comments:
        return None
    line, (first, *rest), _ = comments[-1]
    readings = Row(line, [first.lstrip("# "), *rest]), Row(line, rest)
    fitting = (row for row in readings[: 1 + (first == "#")] if row.extent == _used_width(below))
    return next(fitting, None)


def _heads_table(
    rows: list[Row], rival: Row | None, present: bool | None, journal: Journal
) -> bool:
    """Whether the first row of numbers is a header of numeric sample names."""
    first, rest = rows[0], rows[1:]
    if rival is not None:
        used = _used_width(rows)
        if rival.extent < used - 1:
            return not first.cells[0] or _names_rows(first)
        groups = rival.cells[0] != "" or len(set(rival.cells)) < len(rival.cells)
        return groups and _names_rows(first) and not _names_rows(rival)
    if present or not first.cells[0] or _names_rows(first):
        return True
    if rest and len(first.cells) == commonest(len(row.cells) for row in rest) - 1:
        return True
    names = first.cells[1 : first.extent]
    whole = all(name.isascii() and name.isdigit() and len(name) < 20 for name in names)
    if not whole or len(set(names)) < max(2, len(names)) or is_summary_row(first.cells[0]):
        return False
    steps = {int(later) - int(earlier) for earlier, later in pairwise(names)}
    ordered = min(steps) > 0 and (len(steps) == 1 or len(names) > 4)
    fractional = all(not "".join(row.cells[1:]).isdigit() for row in rest[:5])
    if re.search(r"\d", first.cells[0]) or not (ordered or fractional):
        return False
    journal.warn(
        f"took the numbers in line {first.line} as names: use --no-header if they are data"
    )
    return True


def _invented_header(rows: list[Row], last_line: int) -> Header:
    width = _used_width(rows)
    if width == 4 and rows[0].cells[0] == "N_unmapped":
        return Header(["", "unstranded", "stranded_first", "stranded_second"], last_line, "STAR")
    return Header([f"{UNTITLED}{number}" for number in range(1, width + 1)], last_line)


def _missing_header(above: list[Row], below: list[Row], journal: Journal) -> Header:
    if above:
        journal.note(f"skipped {counted(len(above), 'line')} above the table")
    advice = f"use --header if line {below[0].line} names them"
    journal.warn(f"found no header, so columns are named by position: {advice}")
    return _invented_header(below, below[0].line - 1)


def _with_further_rows(
    header: Row, rows: list[Row], numeric: list[int], journal: Journal
) -> Header:
    """Take in the rows under the header that describe the columns."""
    further: list[Row] = []
    kind = None
    for row in rows:
        cells = _probe(row, numeric)
        wordy = any(map(is_word, cells)) and not any(map(is_number, cells))
        message = f"skipped line {row.line} ({shown(row.cells[0])}), which describes the columns"
        if folded(row.cells[0]) in _TREEVIEW_ROWS and "gweight" in map(folded, header.cells[:6]):
            kind = "PCL or CDT"
            journal.note(message)
        elif wordy and _is_firehose(header):
            kind = "Firehose"
            journal.note(message)
        elif folded(row.cells[0]) == "eweight" or (row.filled == 1 and _names_rows(row)):
            journal.note(message)
        elif (wordy and len(cells) > 1) or (not row.cells[0] and _is_units(cells)):
            journal.warn(f"skipped line {row.line} ({shown(row.cells[0])}): it holds no numbers")
        elif is_class_row(row.cells[0]) and not _heads_series(row, rows):
            journal.warn(message)
        else:
            break
        further.append(row)
    titles = _titles(header, rows[len(further) :], journal)
    measures = further[0].cells if kind == "Firehose" else []
    last = (further or [header])[-1].line
    return Header(titles, last, kind, measures=measures, described=bool(further))


def _heads_series(row: Row, rows: list[Row]) -> bool:
    """Whether the name recurs, as "control" or "treatment" does in a column of groups."""
    return sum(other.cells[0] == row.cells[0] for other in rows) > 1


def _is_units(cells: list[str]) -> bool:
    return not any(map(is_number, cells)) and not ABSENT.issuperset(map(str.lower, cells))


def _titles(header: Row, body: list[Row], journal: Journal) -> list[str]:
    titles, used = header.cells[: header.extent], _used_width(body)
    if used <= len(titles):
        return titles
    if used == len(titles) + 1 and _lacks_corner(header, body):
        journal.note("the header is one field short, as R writes it: column 1 holds the names")
        return ["", *titles]
    if len(header.cells) < used:
        raise ragged(next(row for row in body if row.extent > len(titles)), len(titles))
    return header.cells[:used]


def _lacks_corner(header: Row, body: list[Row]) -> bool:
    corner = header.cells[0]
    if corner and not is_id_title(corner):
        return True
    # The first title is one for names, so it is shifted only if column 2 holds those.
    numbered = [row.cells[0] for row in body] == [str(i + 1) for i in range(len(body))]
    return numbered or all(not is_number(cell) for row in body for cell in row.cells[1:2])


def _gct_header(head: list[Row], journal: Journal) -> Header:
    version = head[0].cells[0][1:]
    sizes = " ".join(head[1].cells).split() if len(head) > 2 else []
    if len(sizes) not in (2, 4) or not all(re.fullmatch("[0-9]{1,12}", size) for size in sizes):
        raise InputError("a GCT file needs its numbers of rows and columns in line 2, then titles")
    rows, columns, *metadata = map(int, sizes)
    titles = head[2].cells[: head[2].extent]
    extra_columns, extra_rows = metadata or (int(len(titles) != columns + 1), 0)
    if len(titles) != 1 + extra_columns + columns:
        declared = f"line {head[1].line} declares {counted(columns, 'sample')}"
        mismatch = f"{declared} and the header has {len(titles) - 1 - extra_columns}"
        if metadata:
            raise InputError(mismatch)
        journal.warn(mismatch)
    if len(head) < 3 + extra_rows:
        raise InputError(f"it ends within the {extra_rows} rows of sample metadata it declares")
    if extra_rows:
        journal.note(f"skipped {counted(extra_rows, 'row')} of sample metadata")
    return Header(titles, head[2 + extra_rows].line, f"GCT {version}", 1 + extra_columns, rows)
