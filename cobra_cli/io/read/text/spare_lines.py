"""Leave out the rows that are not genes, and the columns that only sum up others."""

from __future__ import annotations

import numpy as np

from cobra_cli.base.naming import counted
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import shown_list
from cobra_cli.io.read.text.coded import Coded
from cobra_cli.io.read.text.spectrometry import is_decoy, is_spectrometry
from cobra_cli.io.read.text.titles import is_closing_row, is_summary_row, is_total, row_mark
from cobra_cli.journal import Journal

_DECOYS = "decoy or contaminant row"


def _marked_rows(texts: dict[int, Coded], titles: list[str], count: int) -> dict[str, set[int]]:
    """The rows that a column marks as no genes, by what they are."""
    found: dict[str, set[int]] = {}
    for column, cells in texts.items():
        if mark := row_mark(titles[column]):
            kind, pattern = mark
            rows = np.flatnonzero(cells.where(pattern.fullmatch)).tolist()
            found.setdefault(kind, set()).update(rows if len(rows) < count else ())
    return found


def without_spare_rows(
    loaded: Loaded, texts: dict[int, Coded], titles: list[str], journal: Journal
) -> Loaded:
    """`texts` are cells of the table that `titles` head, row for row with `loaded`."""
    names = loaded.rows
    marked = _marked_rows(texts, titles, len(names))
    spectrometry = is_spectrometry(titles)
    decoys = {
        row
        for row, name in enumerate(names)
        if name.startswith(("REV__", "CON__")) or (spectrometry and is_decoy(name))
    }
    kinds = marked | {_DECOYS: decoys | marked.get(_DECOYS, set())}
    kinds["summary row"] = _summary_rows(names)
    for kind, rows in kinds.items():
        if rows:
            listing = shown_list([names[row] for row in sorted(rows)])
            journal.note(f"left out {counted(len(rows), kind)}: {listing}")
    if spare := set().union(*kinds.values()):
        loaded = loaded.with_rows([row for row in range(len(names)) if row not in spare])
    return loaded


def _summary_rows(names: list[str]) -> set[int]:
    end = len(names)
    while end and is_closing_row(names[end - 1]):
        end -= 1
    return {row for row, name in enumerate(names) if row >= end or is_summary_row(name)}


def without_spare_columns(loaded: Loaded, journal: Journal) -> Loaded:
    values, titles = loaded.values, loaded.columns
    spare = [
        column
        for column, title in enumerate(titles)
        if is_summary_row(title) or (not title and np.isnan(values[:, column]).all())
    ]
    if is_total(titles[-1]):
        with np.errstate(all="ignore"):
            if np.allclose(np.nansum(values[:, :-1], axis=1), values[:, -1], rtol=1e-3):
                spare.append(len(titles) - 1)
    if spare:
        names = shown_list([titles[column] for column in spare])
        journal.note(f"left out {counted(len(spare), 'empty or summary column')}: {names}")
    return loaded.without_columns(spare)
