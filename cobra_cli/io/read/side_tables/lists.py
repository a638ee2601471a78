"""Read label tables, annotations, gene lists and edge lists."""

import re
from pathlib import Path

import numpy as np

from cobra_cli.errors import InputError
from cobra_cli.io.read.formats import folded
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.side_tables.records import Records, read_rows, reading_table, to_records
from cobra_cli.io.read.side_tables.sample_annotations import read_annotations as read_annotations
from cobra_cli.io.read.side_tables.tracks import as_categories
from cobra_cli.io.read.text.grid import Row
from cobra_cli.io.read.text.numbers import is_missing, is_number, is_word
from cobra_cli.io.read.text.titles import is_label_title, is_name_title, is_usual_title, titled_axis
from cobra_cli.journal import Journal
from cobra_cli.model import EdgeList, FloatArray

_NODE = "(?:node|gene|sample|protein|vertex|name|id)"
_EDGE_TITLES = (
    re.compile(rf"from|source{_NODE}?|from{_NODE}|{_NODE}[1a]"),
    re.compile(rf"to|target{_NODE}?|to{_NODE}|{_NODE}[2b]"),
    re.compile(r"(?:edge|combined)?(?:weight|score)s?|similarity|strength|value"),
)


def read_labels(path: str | Path, journal: Journal) -> dict[str, str]:
    """Each name's label. Names without one are left out."""
    return read_labels_with_axis(path, journal)[0]


def read_labels_with_axis(path: str | Path, journal: Journal) -> tuple[dict[str, str], str | None]:
    """The labels, and "gene" or "sample" where the header says which the names are."""
    with reading_table(path, journal) as journal:
        table = to_records(read_rows(path, journal), is_usual_title, _heads_labels, journal)
        if not table.rows or len(table.titles) < 2:
            raise InputError("a label table needs rows with a name and a label")
        names, column = _label_columns(table, journal)
        cells = table.column(column)
        if all(re.fullmatch(r"\d+([.,]0*)?", cell) or is_missing(cell) for cell in cells):
            cells = [re.sub(r"(?<=\d)[.,]0*$", "", cell) for cell in cells]
        labels = as_categories(cells, journal)
        kept = table.first_rows(names, [[label] for label in labels])
        found = {name: label for name, row in kept.items() if (label := labels[row]) is not None}
        if not found:
            raise InputError(f"column {column + 1} holds no labels")
        if unlabelled := [name for name in kept if name not in found]:
            journal.warn(f"left out names without a label: {shown_list(unlabelled)}")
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
    titles, rows = table.titles, len(table.rows)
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
    ranked = sorted(others, key=lambda c: (not is_label_title(titles[c]), variety[c] == rows))
    column = next((c for c in ranked if folded(titles[c]) == "cluster"), ranked[0])
    if len(others) > 1 and folded(titles[column]) != "cluster":
        journal.note(f"took the labels from {shown(titles[column] or f'column {column + 1}')}")
    return names, column


def read_gene_list(path: str | Path, journal: Journal) -> list[str]:
    return _read_names(path, "gene", journal)


def read_sample_list(path: str | Path, journal: Journal) -> list[str]:
    return _read_names(path, "sample", journal)


def _read_names(path: str | Path, axis: str, journal: Journal) -> list[str]:
    """Names, each once: one to a line, all in one line, or a column of a table."""
    with reading_table(path, journal) as journal:
        # Spaces and pipes occur within names.
        rows = read_rows(path, journal, separators="\t;,")
        plain = [row for row in rows if not row.commented]
        if len(plain) == 1 and not is_name_title(plain[0].cells[0]):
            cells = plain[0].cells
            names = cells if len(cells) > 1 or axis == "sample" else cells[0].split()
        else:
            names = _listed_names(rows, axis, journal)
        if not any(names):
            raise InputError(f"it lists no {axis}s")
    return [str(name) for name in dict.fromkeys(names) if name]


def _listed_names(rows: list[Row], axis: str, journal: Journal) -> list[str]:
    def is_title(cell: str) -> bool:
        return is_name_title(cell) or cell == "x"  # R's title for a bare vector

    plain = [row for row in rows if not row.commented]
    cells = [cell for row in plain for cell in row.cells if cell]
    scored = any(is_number(row.cells[-1]) for row in plain[:-1] if row.extent > 1)
    if len(cells) > len(plain) and not scored and not any(map(is_title, cells)):
        if len({row.extent for row in plain}) > 1:
            return cells  # a list wrapped over several lines
        journal.warn("it has several columns and no header: took the first")
    table = to_records(rows, is_title, lambda *_: False, journal)
    columns = range(len(table.titles))
    titled = [column for column in columns if is_title(table.titles[column])]
    titled.sort(key=lambda column: titled_axis(table.titles[column]) != axis)
    row_names = not table.titles[0] and not all(map(str.isdigit, table.column(0)))
    column = titled[0] if titled and not row_names else 0
    if titled and len(columns) > 1:
        journal.note(f"took the {axis}s from {shown(table.titles[column] or 'column 1')}")
    return table.column(column)


def read_edges(path: str | Path, journal: Journal) -> EdgeList:
    """Edges by the names of their ends. Without a column of weights, each weighs 1."""

    def is_title(cell: str) -> bool:
        return folded(cell) in ("from", "to", "source", "target", "weight")

    def is_header(first: Row, body: list[Row]) -> bool:
        if first.extent > 2:
            return is_word(first.cells[first.extent - 1])
        ends = {cell for row in body for cell in row.cells}
        ends_titled = map(re.fullmatch, _EDGE_TITLES, map(folded, first.cells[:2]))
        return all(ends_titled) and ends.isdisjoint(first.cells[:2])

    with reading_table(path, journal) as journal:
        table = to_records(read_rows(path, journal), is_title, is_header, journal)
        source, target, weight = _edge_columns(table)
        if weight is None:
            journal.note("found no column of weights, so every edge weighs 1")
            weights: FloatArray = np.ones(len(table.rows))
        else:
            weights = table.numbers(weight, journal)
            for row in np.flatnonzero(~((weights >= 0) & np.isfinite(weights))).tolist():
                cell = shown(table.rows[row].cells[weight])
                raise table.error(row, weight, f"{cell} is not a weight of zero or more")
    sources, targets = (tuple(map(str, table.column(column))) for column in (source, target))
    return EdgeList(sources, targets, weights)


def _edge_columns(table: Records) -> tuple[int, int, int | None]:
    """By title where there is one, and by position otherwise."""
    keys = [folded(title) for title in table.titles]
    found = [next((c for c, k in enumerate(keys) if p.fullmatch(k)), None) for p in _EDGE_TITLES]
    spare = (c for c, key in enumerate(keys) if c not in found and (key or not any(keys)))
    source, target, weight = (next(spare, None) if c is None else c for c in found)
    if found[2] is None and weight is not None and not any(map(is_number, table.column(weight))):
        weight = None  # the kind of edge, say
    if source is None or target is None:
        raise InputError("an edge list needs the columns from and to, and may have weight")
    return source, target, weight
