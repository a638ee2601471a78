"""Name a table's values, and leave out the rows and columns that only sum up others."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cobra_cli.base.naming import counted
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import shown_list
from cobra_cli.io.read.text.columns import Columns
from cobra_cli.io.read.text.header import Header
from cobra_cli.io.read.text.titles import is_summary_row, is_total
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray


def labelled(
    values: FloatArray, texts: dict[int, list[str]], header: Header, columns: Columns, kind: str
) -> Loaded:
    titles = [header.titles[column] for column in columns.values]
    if columns.names is None:
        return Loaded(values, [str(row + 1) for row in range(len(values))], titles, kind)
    title = header.titles[columns.names]
    return Loaded(values, texts[columns.names], titles, kind, row_title=title)


def without_summaries(loaded: Loaded, journal: Journal) -> Loaded:
    loaded = _without_rows(loaded, _summary_rows(loaded.rows), journal)
    return _without_columns(loaded, journal)


def _summary_rows(names: list[str]) -> list[int]:
    found = [row for row, name in enumerate(names[:-1]) if is_summary_row(name)]
    if is_summary_row(names[-1]) or is_total(names[-1]):
        found.append(len(names) - 1)
    return found


def _without_rows(loaded: Loaded, rows: list[int], journal: Journal) -> Loaded:
    if not rows:
        return loaded
    names = [loaded.rows[row] for row in rows]
    journal.note(f"left out {counted(len(rows), 'summary row')}: {shown_list(names)}")
    kept = np.delete(np.arange(len(loaded.rows)), rows)
    return replace(loaded, values=loaded.values[kept], rows=[loaded.rows[row] for row in kept])


def _without_columns(loaded: Loaded, journal: Journal) -> Loaded:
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
    if not spare:
        return loaded
    names = [titles[column] for column in spare]
    journal.note(f"left out {counted(len(spare), 'empty or summary column')}: {shown_list(names)}")
    kept = np.delete(np.arange(len(titles)), spare)
    return replace(loaded, values=values[:, kept], columns=[titles[column] for column in kept])
