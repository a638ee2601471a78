"""Read a table of facts about samples, aligned to the samples of a matrix."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from cobra_cli.base.naming import counted, distinct
from cobra_cli.errors import InputError
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.side_tables.categories import as_categories
from cobra_cli.io.read.side_tables.records import Records, read_rows, reading_table, to_records
from cobra_cli.io.read.text.grid import Row
from cobra_cli.io.read.text.numbers import ABSENT, is_number, is_word
from cobra_cli.io.read.text.titles import folded, is_name_title, is_usual_title
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, Names


def read_annotations(
    path: str | Path, samples: Names, journal: Journal
) -> dict[str, list[str | None] | FloatArray]:
    """Each column in the order of `samples`: floats with NaN, or text with None."""
    with reading_table(path, journal) as journal:
        table = _annotation_table(read_rows(path, journal), samples, journal)
        columns = range(len(table.titles))
        matches = [_matches(samples, table.column(column)) for column in columns]
        names = max(columns, key=lambda c: (len(matches[c]), is_name_title(table.titles[c])))
        rows = _sample_rows(table, names, matches[names], samples, journal)
        tracks = {}
        titles = [title or f"column{column + 1}" for column, title in enumerate(table.titles)]
        for column, title in enumerate(distinct(titles)):
            cells = table.column(column)
            row_numbers = column == 0 and not table.titles[0] and all(map(str.isdigit, cells))
            if column != names and not row_numbers and not all(c.lower() in ABSENT for c in cells):
                tracks[str(title)] = _track(table, column, rows, journal)
        if not tracks:
            raise InputError("it has no values beside the sample names")
    return tracks


def _annotation_table(rows: list[Row], samples: Names, journal: Journal) -> Records:
    wanted = set(map(folded, samples))

    def hits(row: Row) -> int:
        return len(wanted.intersection(map(folded, row.cells)))

    top = next((row for row in rows if not row.commented and row.filled > 1), rows[0])
    if hits(top) > max(1, sum(hits(row) > 0 for row in rows)):
        journal.note("the samples are in columns")
        table = to_records(rows[rows.index(top) :], lambda _: False, lambda *_: True, journal)
        turned = list(zip(table.titles, *(row.cells for row in table.rows), strict=True))
        return Records(list(turned[0]), [Row(top.line, list(cells)) for cells in turned[1:]])

    def is_title(cell: str) -> bool:
        return is_usual_title(cell) and folded(cell) not in wanted

    return to_records(rows, is_title, lambda first, _: not hits(first), journal)


def _matches(samples: Names, names: list[str]) -> dict[str, str]:
    """Each sample's name in the table: the same, or else the only one that is spelled alike."""
    present = set(names)
    found = {sample: sample for sample in samples if sample in present}
    spare = defaultdict(list)
    for name in present.difference(samples):
        spare[_loosely(name)].append(name)
    rest = {sample: _loosely(sample) for sample in samples if sample not in found}
    rivals = Counter(rest.values())
    return found | {
        s: spare[key][0] for s, key in rest.items() if len(spare[key]) == rivals[key] == 1
    }


def _loosely(name: str) -> str:
    """Without case, and without what R's make.names changes: punctuation and a leading X."""
    name = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"^x(?=\d)", "", re.sub(r"[^\w+]|_", ".", name))


def _sample_rows(
    table: Records, names: int, matches: dict[str, str], samples: Names, journal: Journal
) -> list[int | None]:
    if not matches:
        raise InputError(
            f"no column holds the matrix's sample names, such as {shown_list(samples[:3])}"
        )
    used = set(matches.values())
    rows = table.first_rows(names, [r.cells[names] in used and r.cells for r in table.rows])
    if loose := [sample for sample, name in matches.items() if sample != name]:
        journal.note(
            f"matched {counted(len(loose), 'name')} ignoring case and punctuation, such as "
            f"{shown(matches[loose[0]])} to {shown(loose[0])}"
        )
    if absent := [sample for sample in samples if sample not in matches]:
        journal.warn(f"no annotation for {counted(len(absent), 'sample')}: {shown_list(absent)}")
    return [rows[matches[sample]] if sample in matches else None for sample in samples]


def _track(
    table: Records, column: int, rows: list[int | None], journal: Journal
) -> list[str | None] | FloatArray:
    cells = table.column(column)
    # Dates such as 31.01.2024 are made of a number's characters.
    words = [c for c in cells if is_word(c) or re.fullmatch(r"\d+\.\d\d?\.\d+|\d+(,\d\d?){2,}", c)]
    numbers = sum(map(is_number, cells))
    if numbers and not words:
        values = np.append(table.numbers(column, journal), np.nan)
        values[np.isinf(values)] = np.nan
        return values[[-1 if row is None else row for row in rows]]
    if numbers > 2 * len(words):
        journal.warn(
            f"took {shown(table.titles[column])} as categories, since {shown(words[0])} in line "
            f"{table.rows[cells.index(words[0])].line} is not a number"
        )
    labels = as_categories(cells, journal)
    return [None if row is None else labels[row] for row in rows]
