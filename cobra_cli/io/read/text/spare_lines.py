"""Leave out rows that are not genes, columns that sum up others, and zeros that mean nothing."""

from __future__ import annotations

import re
from itertools import compress

import numpy as np

from cobra_cli.base.naming import counted
from cobra_cli.io.read.formats import is_spectrometry
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import shown_list
from cobra_cli.io.read.text.coded import Coded
from cobra_cli.io.read.text.titles import (
    SUMMARY_ROW,
    is_closing_row,
    is_summary_row,
    is_total,
    row_mark,
)
from cobra_cli.journal import Journal

_DECOYS = "decoy or contaminant row"
_DECOY = re.compile(r"(?:sp\|)?(?:(?i:rev|con|contam|cont|decoy|reverse|crap)[_-]|##)")


def without_spare_rows(
    loaded: Loaded, texts: dict[int, Coded], titles: list[str], journal: Journal
) -> Loaded:
    """`texts` are cells of the table that `titles` head, row for row with `loaded`."""
    names, end = loaded.rows, len(loaded.rows)
    while end and is_closing_row(names[end - 1]):
        end -= 1
    decoy = _DECOY if is_spectrometry(titles) else re.compile("REV__|CON__")
    kinds = {
        kind: set(compress(range(len(names)), map(pattern.match, names)))
        for kind, pattern in ((_DECOYS, decoy), ("summary row", SUMMARY_ROW))
    }
    kinds["summary row"].update(range(end, len(names)))
    for column, cells in texts.items():
        if (mark := row_mark(titles[column])) and not (
            marked := cells.where(mark[1].fullmatch)
        ).all():
            kinds.setdefault(mark[0], set()).update(np.flatnonzero(marked).tolist())
    for kind, rows in kinds.items():
        if rows:
            listing = shown_list([names[row] for row in sorted(rows)])
            journal.note(f"left out {counted(len(rows), kind)}: {listing}")
    if spare := set().union(*kinds.values()):
        loaded = loaded.with_rows([row for row in range(len(names)) if row not in spare])
    return loaded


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


def blank_zeros(loaded: Loaded, journal: Journal) -> None:
    """An intensity of 0 was not measured. Counts of spectra and log ratios do reach 0."""
    values = loaded.values
    if not isinstance(values, np.ndarray) or not (zeros := values == 0).any():
        return
    smallest = np.min(values, where=~zeros & ~np.isnan(values), initial=np.inf)
    if smallest > 0 and not (smallest < 10 and not (np.nan_to_num(values) % 1).any()):
        values[zeros] = np.nan
        count = counted(int(zeros.sum()), "zero")
        journal.note(f"took {count} as missing, since in mass spectrometry 0 means not measured")
