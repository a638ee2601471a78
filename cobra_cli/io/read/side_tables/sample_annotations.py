"""Read a table of facts about samples, aligned to the samples of a matrix."""

from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from cobra_cli.base.name_matching import Matches, match_samples
from cobra_cli.base.naming import counted, pick
from cobra_cli.errors import InputError
from cobra_cli.io.read.formats import folded
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.side_tables import records
from cobra_cli.io.read.side_tables.records import Records
from cobra_cli.io.read.side_tables.sample_formats import GEO_NAMES, class_records, geo_records
from cobra_cli.io.read.side_tables.tracks import Track, tracks_of, with_keys_as_titles
from cobra_cli.io.read.text.grid import Row
from cobra_cli.io.read.text.numbers import is_unknown
from cobra_cli.io.read.text.titles import is_counter_title, is_name_title, is_usual_title
from cobra_cli.journal import Journal
from cobra_cli.model import Names

_NEARLY_AS_MANY = 0.7  # a column that names this share of what the best one names is its rival


def read_annotations(
    path: str | Path, samples: Names, journal: Journal, genes: Names = ()
) -> dict[str, Track]:
    """Each column in the order of `samples`. `genes` tell a table that holds the matrix itself."""
    with records.reading_table(path, journal) as journal:
        data = records.read_content(path, journal)
        geo = geo_records(data)
        table = geo or class_records(data, samples, journal)
        table = table or _annotation_table(records.rows_of(data, journal), samples, journal)
        table = with_keys_as_titles(table)
        names, matches = _name_column(table, samples, genes, journal)
        spare = {names, *[0] * _numbers_rows(table, 0)}
        spare |= {c for c, title in enumerate(table.titles) if geo and title in GEO_NAMES}
        known = set(genes)
        if 2 * len(own := {c for c, t in enumerate(table.titles) if t in known}) > len(known) > 0:
            journal.note(f"left out the {len(own):,} genes of the matrix")
            spare |= own
        columns = [column for column in range(len(table.titles)) if column not in spare]
        aligned, columns = _row_for_each(table, names, columns, matches, samples, journal)
        if not (tracks := tracks_of(aligned, columns, journal)):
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
        rows = rows[rows.index(top) :]
        table = records.to_records(rows, lambda _: False, lambda *_: True, journal)
        turned = list(zip(table.titles, *(row.cells for row in table.rows), strict=True))
        return Records(list(turned[0]), [Row(top.line, list(cells)) for cells in turned[1:]])

    def is_title(cell: str) -> bool:
        return is_usual_title(cell) and folded(cell) not in wanted

    return records.to_records(rows, is_title, lambda first, _: not loose_hits(first), journal)


def _numbers_rows(table: Records, column: int) -> bool:
    """Whether these are the row numbers that R, pandas or a spreadsheet's user put in front."""
    cells, title = table.column(column), table.titles[column]
    if column or not is_counter_title(title) or not all(map(str.isdecimal, cells)):
        return False
    return not title or set(np.diff(np.array(cells, float))) == {1}


def _name_column(
    table: Records, samples: Names, genes: Names, journal: Journal
) -> tuple[int, Matches]:
    """The column that names the most samples, and each sample among its distinct names."""
    names = [tuple(dict.fromkeys(table.column(column))) for column in range(len(table.titles))]
    whole = [column for column, cells in enumerate(names) if set(cells).issuperset(samples)]
    numbered = _numbers_rows(table, 0)
    matches = {
        column: match_samples(samples, names[column], shared=True)
        for column in (whole if whole[numbered:] else range(len(names)))
    }

    def merit(column: int) -> tuple[int, int, bool, int]:
        places = matches[column].places
        used = pick(names[column], np.unique(places[places >= 0]))
        exact = len(set(used).intersection(samples))
        # Of a patient's id and a sample's, the longer says more.
        return len(used), exact, is_name_title(table.titles[column]), sum(map(len, used))

    def rows(column: int) -> dict[int, int]:
        first = {name: row for row, name in reversed(list(enumerate(table.column(column))))}
        places = enumerate(matches[column].places.tolist())
        return {sample: first[names[column][place]] for sample, place in places if place >= 0}

    ranked = sorted(matches, key=merit, reverse=True)
    ranked = [c for c in ranked if merit(c)[0] >= _NEARLY_AS_MANY * merit(ranked[0])[0]]
    best, *rivals = sorted(ranked, key=lambda column: numbered and column == 0)
    if 2 * matches[best].count < len(samples):
        count = max(match_samples(genes, cells).count for cells in [*names, table.titles])
        if count > max(matches[best].count, min(len(genes), len(table.rows)) / 2):
            raise InputError(
                f"it names {count:,} of the matrix's rows, which are taken for genes, and not its "
                f"columns, such as {shown_list(samples[:3])}: if the samples are in rows, "
                "use --transpose"
            )
    if not matches[best].count:
        examples = shown_list(samples[:3])
        raise InputError(f"no column holds the matrix's sample names, such as {examples}")
    taken, titled = rows(best), [c for c, title in enumerate(table.titles) if is_name_title(title)]
    rivals = [c for c in rivals if any(taken.get(s, row) != row for s, row in rows(c).items())]
    rivals = [c for c in rivals if c in titled or best not in titled]
    if rivals := rivals or titled * (numbered and best == 0):
        first, second = (shown(table.titles[c] or f"column {c + 1}") for c in (best, rivals[0]))
        journal.warn(
            f"took the sample names from {first}: if they are in {second}, make that column alone "
            "agree with the matrix"
        )
    return best, matches[best]


def _row_for_each(
    table: Records, names: int, columns: list[int], found: Matches, samples: Names, journal: Journal
) -> tuple[Records, list[int]]:
    """A sample's rows, as for its lanes, merged, and those of `columns` in which they agree."""
    rows = defaultdict(list)
    for row in table.rows:
        rows[row.cells[names]].append(row)
    levels = tuple(rows)
    used = Counter(pick(levels, found.places[found.places >= 0]))
    for note in found.notes:
        journal.note(note)
    if shared := [name for name, count in used.items() if count > 1]:
        journal.warn(
            f"several samples, such as a tumour and its normal tissue, get the same annotations "
            f"from each of {counted(len(shared), 'row')}: {shown_list(shared)}"
        )
    if absent := pick(samples, np.flatnonzero(found.places < 0)):
        journal.warn(f"no annotation for {counted(len(absent), 'sample')}: {shown_list(absent)}")
    differing: dict[int, str] = {}
    for name in (name for name in used if len(rows[name]) > 1):
        for column in columns:
            values = {row.cells[column] for row in rows[name] if not is_unknown(row.cells[column])}
            rows[name][0].cells[column] = min(values, default="")
            if len(values) > 1:
                differing.setdefault(column, name)
    if differing:
        column, name = next(iter(differing.items()))
        titles = shown_list([table.titles[column] for column in sorted(differing)])
        lines = " and ".join(str(row.line) for row in rows[name][:2])
        cause = f"{shown(name)} is in lines {lines}, and a sample's rows differ in {titles}"
        if len(differing) == len(columns):
            raise InputError(f"{cause}: keep one row for each sample")
        journal.warn(f"{cause}, which were left out: to use them, keep one row for each sample")
    blank = Row(0, [""] * len(table.titles))
    chosen = [blank if place < 0 else rows[levels[place]][0] for place in found.places.tolist()]
    return Records(table.titles, chosen, table), [c for c in columns if c not in differing]
