"""Leave out rows that are not genes, columns that sum up others, and zeros that mean nothing."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from cobra_cli.base.naming import counted
from cobra_cli.io.read.formats import is_spectrometry
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import shown_list
from cobra_cli.io.read.text import titles as vocabulary
from cobra_cli.io.read.text.grid import Texts
from cobra_cli.journal import Journal

_DECOYS = "decoy or contaminant row"
_DECOY = re.compile(r"(?:sp\|)?(?:(?i:rev|con|contam|cont|decoy|reverse|crap)[_-]|##)")


def without_spare_rows(loaded: Loaded, texts: Texts, titles: list[str], journal: Journal) -> Loaded:
    """`texts` are cells of the table that `titles` head, row for row with `loaded`."""
    names, end = loaded.rows, len(loaded.rows)
    while end and vocabulary.is_closing_row(names[end - 1]):
        end -= 1
    decoy = _DECOY if is_spectrometry(titles) else re.compile("REV__|CON__")
    patterns = {_DECOYS: decoy, "summary row": vocabulary.SUMMARY_ROW}
    kinds = {k: set(compress(range(len(names)), map(p.match, names))) for k, p in patterns.items()}
    kinds["summary row"].update(range(end, len(names)))
    for column, cells in texts.items():
        if mark := vocabulary.row_mark(titles[column]):
            marked = np.flatnonzero(cells.where(re.compile(mark["cells"]).fullmatch)).tolist()
            kinds.setdefault(mark["kind"], set()).update(marked if len(marked) < len(names) else ())
    for kind, rows in kinds.items():
        if rows:
            listing = shown_list([names[row] for row in sorted(rows)])
            journal.note(f"left out {counted(len(rows), kind)}: {listing}")
    if spare := set().union(*kinds.values()):
        loaded = loaded.with_rows([row for row in range(len(names)) if row not in spare])
    return loaded


def without_totals(loaded: Loaded, journal: Journal) -> Loaded:
    values, titles = loaded.values, loaded.columns
    spare = [c for c, title in enumerate(titles) if vocabulary.is_summary_row(title)]
    spare += [c for c, title in enumerate(titles) if not title and np.isnan(values[:, c]).all()]
    if vocabulary.is_total(titles[-1]):
        with np.errstate(all="ignore"):
            if np.allclose(np.nansum(values[:, :-1], axis=1), values[:, -1], rtol=1e-3):
                spare.append(len(titles) - 1)
    if spare:
        names = shown_list([titles[column] for column in spare])
        journal.note(f"left out {counted(len(spare), 'empty or summary column')}: {names}")
    return loaded.without_columns(spare)


def blank_zeros(loaded: Loaded, titles: Sequence[str], journal: Journal) -> Loaded:
    """An intensity of 0 was not measured. Counts of spectra and log ratios do reach 0."""
    if isinstance(values := loaded.values, np.ndarray) and is_spectrometry(titles):
        smallest = np.min(values, where=abs(values) > 0, initial=np.inf)
        counts = smallest < 10 and not (np.nan_to_num(values) % 1).any()
        if smallest > 0 and not counts and (zeros := values == 0).any():
            values[zeros], count = np.nan, counted(int(zeros.sum()), "zero")
            journal.note(f"took {count} as missing: in mass spectrometry 0 means not measured")
    return loaded
