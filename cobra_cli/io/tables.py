"""Read label tables, annotations, gene lists and edge lists."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from cobra_cli.analysis.naming import counted, distinct
from cobra_cli.errors import InputError
from cobra_cli.io.grid import Row
from cobra_cli.io.messages import FileJournal, errors_naming, listed, shown
from cobra_cli.io.numbers import ABSENT, is_missing, is_number, is_word
from cobra_cli.io.small_table import Records, read_rows, to_records
from cobra_cli.io.titles import folded, is_label_title, is_name_title, titled_axis
from cobra_cli.journal import Journal
from cobra_cli.model import EdgeList, FloatArray, Names

_NODE = "(?:node|gene|sample|protein|vertex|name|id)"
_EDGE_TITLES = (
    re.compile(rf"from|source{_NODE}?|from{_NODE}|{_NODE}[1a]"),
    re.compile(rf"to|target{_NODE}?|to{_NODE}|{_NODE}[2b]"),
    re.compile(r"(?:edge|combined)?(?:weight|score)s?|similarity|strength|value"),
)


@contextmanager
def _reading(path: str | Path, journal: Journal) -> Iterator[Journal]:
    with errors_naming(path):
        try:
            yield FileJournal(journal, path)
        except InputError as error:
            # The reading options apply to the matrix alone.
            message = re.sub(
                r", or [^,]* --(encoding|sep)\b[^?]*|: the file is cut.*", "", str(error)
            )
            raise InputError(message) from error


def _is_title(cell: str) -> bool:
    return is_name_title(cell) or is_label_title(cell)


def read_labels(path: str | Path, journal: Journal) -> dict[str, str]:
    """Each name's label. Names without one are left out."""
    return read_labels_with_axis(path, journal)[0]


def read_labels_with_axis(path: str | Path, journal: Journal) -> tuple[dict[str, str], str | None]:
    """The labels, and "gene" or "sample" where the header says which the names are."""
    with _reading(path, journal) as journal:
        table = to_records(read_rows(path, journal), _is_title, _heads_labels, journal)
        if not table.rows or len(table.titles) < 2:
            raise InputError("a label table needs rows with a name and a label")
        names, column = _label_columns(table, journal)
        cells = table.column(column)
        if all(re.fullmatch(r"\d+([.,]0*)?", cell) or is_missing(cell) for cell in cells):
            cells = [re.sub(r"(?<=\d)[.,]0*$", "", cell) for cell in cells]
        labels = _categories(cells, journal)
        kept = _first_of_each(table, names, [[label] for label in labels])
        found = {name: label for name, row in kept.items() if (label := labels[row]) is not None}
        if not found:
            raise InputError(f"column {column + 1} holds no labels")
        if unlabelled := [name for name in kept if name not in found]:
            journal.warn(f"left out names without a label: {listed(unlabelled)}")
    return found, titled_axis(table.titles[names])


def _heads_labels(first: Row, body: list[Row]) -> bool:
    """A header is unlike every row below it in both its first and its last cell."""

    def shape(cell: str) -> str:
        return re.sub(r"\d+", "0", cell)

    last = first.extent - 1
    labels = [row.cells[last] for row in body if last < len(row.cells)]
    if first.cells[last] in labels or not body:
        return False
    if is_word(first.cells[last]) and not any(map(is_word, labels)):
        return True
    return "0" not in shape(first.cells[0]) and all("0" in shape(row.cells[0]) for row in body)


def _label_columns(table: Records, journal: Journal) -> tuple[int, int]:
    titles = table.titles
    used = [c for c, title in enumerate(titles) if title or any(table.column(c))]
    variety = {column: len(set(table.column(column))) for column in used}
    varied = [column for column in used if variety[column] == max(variety.values())]
    titled = [c for c in used if is_name_title(titles[c]) and not is_label_title(titles[c])]
    counter = table.column(0)[:2] in (["0", "1"], ["1", "2"]) and not titles[0]
    if titled and (titles[0] or counter) and len(used) > 1:
        names = max(titled, key=lambda c: (titled_axis(titles[c]) is not None, variety[c]))
    else:
        names = varied[counter and len(varied) > 1 and len(used) > 2]
    others = [c for c in used if c != names and not (counter and c == 0)]
    if not others:
        raise InputError("a label table needs a column of labels beside the names")
    column = min(
        others,
        key=lambda c: (
            folded(titles[c]) != "cluster",
            not is_label_title(titles[c]),
            variety[c] == len(table.rows),
        ),
    )
    if len(others) > 1 and folded(titles[column]) != "cluster":
        journal.note(f"took the labels from {shown(titles[column] or f'column {column + 1}')}")
    return names, column


def _first_of_each(table: Records, names: int, values: Sequence[object]) -> dict[str, int]:
    """The row of each name. A name may be repeated only with the same values."""
    rows: dict[str, int] = {}
    for row, name in enumerate(table.column(names)):
        first = rows.setdefault(str(name), row)
        if values[first] != values[row]:
            cause = f"{shown(name)} is also in line {table.rows[first].line}, with another value"
            raise table.error(row, names, cause)
    return rows


def _categories(cells: list[str], journal: Journal) -> list[str | None]:
    """Cells as categories, with slips of case, width or a final stop put right."""
    cells = [unicodedata.normalize("NFC", cell.strip()) for cell in cells]
    spellings = defaultdict(list)
    for cell, _ in Counter(cells).most_common():
        if cell.lower() not in ABSENT:
            key = unicodedata.normalize("NFKC", cell).casefold().removesuffix(".")
            spellings[" ".join(key.split())].append(cell)
    standard = {}
    for key, forms in spellings.items():
        # Case can carry the meaning, as in the genotypes Aa and aa.
        mixed = [form for form in forms if form not in (form.lower(), form.upper(), form.title())]
        merged = len(key) > 2 and len(mixed) < 2
        standard |= {form: forms[0] if merged else form for form in forms}
        if len(forms) > 1:
            verdict = "one label" if merged else "different labels, though they are spelled alike"
            journal.warn(f"took {listed(forms)} as {verdict}")
    return [standard.get(cell) for cell in cells]


def read_annotations(
    path: str | Path, samples: Names, journal: Journal
) -> dict[str, list[str | None] | FloatArray]:
    """Each column in the order of `samples`: floats with NaN, or text with None."""
    with _reading(path, journal) as journal:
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
        return _is_title(cell) and folded(cell) not in wanted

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
            f"no column holds the matrix's sample names, such as {listed(samples[:3])}"
        )
    used = set(matches.values())
    rows = _first_of_each(table, names, [r.cells[names] in used and r.cells for r in table.rows])
    if loose := [sample for sample, name in matches.items() if sample != name]:
        journal.note(
            f"matched {counted(len(loose), 'name')} ignoring case and punctuation, such as "
            f"{shown(matches[loose[0]])} to {shown(loose[0])}"
        )
    if absent := [sample for sample in samples if sample not in matches]:
        journal.warn(f"no annotation for {counted(len(absent), 'sample')}: {listed(absent)}")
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
    labels = _categories(cells, journal)
    return [None if row is None else labels[row] for row in rows]


def read_gene_list(path: str | Path, journal: Journal) -> list[str]:
    """Names, each once: one to a line, all in one line, or a column of a table."""
    with _reading(path, journal) as journal:
        # Spaces and pipes occur within names.
        rows = read_rows(path, journal, separators="\t;,")
        plain = [row for row in rows if not row.commented]
        if len(plain) == 1 and not is_name_title(plain[0].cells[0]):
            cells = plain[0].cells
            names = cells if len(cells) > 1 else cells[0].split()
        else:
            names = _listed_genes(rows, journal)
        genes = [str(name) for name in dict.fromkeys(names) if name]
        if not genes:
            raise InputError("it lists no genes")
    return genes


def _listed_genes(rows: list[Row], journal: Journal) -> list[str]:
    def is_title(cell: str) -> bool:
        return is_name_title(cell) or cell == "x"  # R's title for a bare vector

    plain = [row for row in rows if not row.commented]
    cells = [cell for row in plain for cell in row.cells if cell]
    if len(cells) > len(plain) and not any(is_title(c) or is_number(c) for c in cells):
        if len({row.extent for row in plain}) > 1:
            return cells  # a list wrapped over several lines
        journal.warn("it has several columns and no header: took the first")
    table = to_records(rows, is_title, lambda *_: False, journal)
    columns = range(len(table.titles))
    titled = [column for column in columns if is_title(table.titles[column])]
    titled.sort(key=lambda column: titled_axis(table.titles[column]) != "gene")
    row_names = not table.titles[0] and not all(map(str.isdigit, table.column(0)))
    column = titled[0] if titled and not row_names else 0
    if titled and len(columns) > 1:
        journal.note(f"took the genes from {shown(table.titles[column] or 'column 1')}")
    return table.column(column)


def read_edges(path: str | Path, journal: Journal) -> EdgeList:
    """Edges by the names of their ends. Without a column of weights, each weighs 1."""

    def is_title(cell: str) -> bool:
        return folded(cell) in ("from", "to", "source", "target", "weight")

    def is_header(first: Row, body: list[Row]) -> bool:
        if first.extent > 2:
            return is_word(first.cells[first.extent - 1])
        ends = {cell for row in body for cell in row.cells}
        return all(
            p.fullmatch(folded(c)) and c not in ends
            for p, c in zip(_EDGE_TITLES, first.cells, strict=False)
        )

    with _reading(path, journal) as journal:
        table = to_records(read_rows(path, journal), is_title, is_header, journal)
        source, target, weight = _edge_columns(table)
        if weight is None:
            journal.note("found no column of weights, so every edge weighs 1")
            weights: FloatArray = np.ones(len(table.rows))
        else:
            weights = table.numbers(weight, journal)
            for row in np.flatnonzero(~((weights >= 0) & np.isfinite(weights))):
                cell = shown(table.rows[row].cells[weight])
                raise table.error(row, weight, f"{cell} is not a weight of zero or more")
    sources, targets = (tuple(map(str, table.column(column))) for column in (source, target))
    return EdgeList(sources, targets, weights)


def _edge_columns(table: Records) -> tuple[int, int, int | None]:
    """By title where there is one, and by position otherwise."""
    keys = [folded(title) for title in table.titles]
    found = [
        next((c for c, key in enumerate(keys) if p.fullmatch(key)), None) for p in _EDGE_TITLES
    ]
    spare = (c for c, key in enumerate(keys) if c not in found and (key or not any(keys)))
    source, target, weight = (next(spare, None) if c is None else c for c in found)
    if source is None or target is None:
        raise InputError("an edge list needs the columns from and to, and may have weight")
    return source, target, weight
