"""Read a table of facts about samples, aligned to the samples of a matrix."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path

import numpy as np

from cobra_cli.base.name_matching import Matches, match_samples
from cobra_cli.base.naming import counted, distinct, pick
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
    path: str | Path, samples: Names, journal: Journal, genes: Names = ()
) -> dict[str, list[str | None] | FloatArray]:
    """Each column in the order of `samples`: floats with NaN, or text with None.

    `genes` serve only to explain a table that names those instead.
    """
    with reading_table(path, journal) as journal:
        table = _annotation_table(read_rows(path, journal), samples, journal)
        names, written, matches = _name_column(table, samples, genes)
        rows = _sample_rows(table, names, written, matches, samples, journal)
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

    def loose_hits(row: Row) -> int:
        return hits(row) or len(set(match_samples(samples, row.cells, True).places.tolist()) - {-1})

    top = next((row for row in rows if not row.commented and row.filled > 1), rows[0])
    # A record may name its sample in two ways, but then the next record does so too.
    across = loose_hits(top)
    if across > 1 and across > max(sum(hits(row) > 0 for row in rows), loose_hits(rows[-1])):
        journal.note("the samples are in columns")
        table = to_records(rows[rows.index(top) :], lambda _: False, lambda *_: True, journal)
        turned = list(zip(table.titles, *(row.cells for row in table.rows), strict=True))
        return Records(list(turned[0]), [Row(top.line, list(cells)) for cells in turned[1:]])

    def is_title(cell: str) -> bool:
        return is_usual_title(cell) and folded(cell) not in wanted

    return to_records(rows, is_title, lambda first, _: not loose_hits(first), journal)


def _name_column(table: Records, samples: Names, genes: Names) -> tuple[int, Names, Matches]:
    """The column that names the most samples, its distinct names, and each sample among them."""
    names = [tuple(dict.fromkeys(table.column(column))) for column in range(len(table.titles))]
    whole = [column for column, cells in enumerate(names) if set(cells).issuperset(samples)]
    matches = {
        column: match_samples(samples, names[column], shared=True)
        for column in whole or range(len(names))
    }

    def merit(column: int) -> tuple[int, int, bool, int]:
        places = matches[column].places
        used = pick(names[column], np.unique(places[places >= 0]))
        exact = len(set(used).intersection(samples))
        # Of a patient's id and a sample's, the longer says more.
        return len(used), exact, is_name_title(table.titles[column]), sum(map(len, used))

    best = max(matches, key=merit)
    if 2 * matches[best].count < len(samples):
        rows = max(match_samples(genes, cells).count for cells in [*names, table.titles])
        if rows > max(matches[best].count, min(len(genes), len(table.rows)) / 2):
            raise InputError(
                f"it names {rows:,} of the matrix's rows, which are taken for genes, and not its "
                f"columns, such as {shown_list(samples[:3])}: if the samples are in rows, "
                "use --transpose"
            )
    if not matches[best].count:
        raise InputError(
            f"no column holds the matrix's sample names, such as {shown_list(samples[:3])}"
        )
    return best, names[best], matches[best]


def _sample_rows(
    table: Records, column: int, names: Names, matches: Matches, samples: Names, journal: Journal
) -> list[int | None]:
    found = [None if place < 0 else names[place] for place in matches.places.tolist()]
    used = Counter(name for name in found if name is not None)
    rows = table.first_rows(column, [r.cells[column] in used and r.cells for r in table.rows])
    for note in matches.notes:
        journal.note(note)
    if shared := [name for name, count in used.items() if count > 1]:
        journal.warn(
            f"several samples, such as a tumour and its normal tissue, get the same annotations "
            f"from each of {counted(len(shared), 'row')}: {shown_list(shared)}"
        )
    if absent := pick(samples, np.flatnonzero(matches.places < 0)):
        journal.warn(f"no annotation for {counted(len(absent), 'sample')}: {shown_list(absent)}")
    return [None if name is None else rows[name] for name in found]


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
