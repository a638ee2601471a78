"""Turn the cells of a table about samples into numbers or categories, with what is missing."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from cobra_cli.base.naming import distinct
from cobra_cli.io.read.formats import folded
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.side_tables.records import Records
from cobra_cli.io.read.text.grid import Row
from cobra_cli.io.read.text.numbers import ABSENT, is_number, is_unknown, is_word
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray

Track = list[str | None] | FloatArray  # None and NaN are missing
_DATE = re.compile(r"\d+\.\d\d?\.\d+|\d+(,\d\d?){2,}")  # made of a number's characters
_KEYED = re.compile(r"([^\W\d][^:]*):(?: (.*))?")  # GEO's "age: 55"
_SAYS_NOTHING = re.compile(r"(sample)?characteristics(ch\d+)?|(v|x|unnamed)?\d*")  # as a title
_NO_NUMBER = ("nd", "ne", "nk", "nr")  # among words, ND may be a normal diet
_NINES = (-9, -99, -999, -9999, 99, 999, 9999, 99999)  # as users of SPSS code what is missing
_MOST_GRADES = 9  # more distinct numbers than this are a measurement, whatever words are among them


def as_categories(cells: list[str], journal: Journal) -> list[str | None]:
    """Cells as categories, with slips of case, spacing or a final stop put right."""
    cells = [unicodedata.normalize("NFC", cell.strip()) for cell in cells]
    spellings = defaultdict(list)
    for cell, _ in Counter(cells).most_common():
        if not is_unknown(cell):
            key = unicodedata.normalize("NFKC", cell).casefold().removesuffix(".")
            spellings[" ".join(key.split())].append(cell)
    standard: dict[str, str] = {}
    for key, forms in spellings.items():
        # Case can carry the meaning, as in the genotypes Aa and aa.
        mixed = {" ".join(f.split()) for f in forms if f not in (f.lower(), f.upper(), f.title())}
        merged = len(key) > 2 and len(mixed) < 2
        standard |= {form: forms[0] if merged else form for form in forms}
        if len(forms) > 1:
            verdict = "one label" if merged else "different labels, though they are spelled alike"
            journal.warn(f"took {shown_list(forms)} as {verdict}")
    # A dash is the opposite of a plus, or of the only other label.
    if "-" in standard and len(spellings) > 2 and "+" not in "".join(spellings):
        journal.warn(f"took '-' beside {shown_list(sorted(standard.keys() - {'-'}), 2)} as missing")
        del standard["-"]
    return [standard.get(cell) for cell in cells]


def with_keys_as_titles(table: Records) -> Records:
    """A column for each key in cells such as "age: 55". GEO's samples need not list them alike."""
    plain: list[tuple[str, list[str]]] = []
    keyed: dict[str, list[str]] = defaultdict(lambda: [""] * len(table.rows))
    for column, title in enumerate(table.titles):
        cells, free = table.column(column), _SAYS_NOTHING.fullmatch(folded(title))
        if free and "characteristics" in free[0]:  # there the space may be absent
            cells = [re.sub(r"^([^:=]+)[:=] ?(?!.*: )", r"\1: ", cell) for cell in cells]
        filled = [cell for cell in set(cells) if not is_unknown(cell)]
        if not filled or not all(map(_KEYED.fullmatch, filled)):
            plain.append((title, cells))
        elif free:
            for row, cell in enumerate(cells):
                for pair in filter(None, map(_KEYED.fullmatch, re.split(r"; ?(?=[^;]+: )", cell))):
                    keyed[pair[1].strip()][row] = pair[2] or ""
        else:
            keys = {folded(cell.partition(":")[0]) for cell in filled}
            values = [cell.partition(":")[2].strip() for cell in cells]
            bare = keys == {folded(title)} or (len(keys) == 1 and not any(map(is_word, values)))
            plain.append((title, values if bare else cells))
    # GEOquery gives each key a second time, in a column such as age:ch1.
    plain += [pair for pair in keyed.items() if f"{pair[0]}:ch1" not in table.titles]
    rows = zip(table.rows, *(cells for _, cells in plain), strict=True)
    return Records([title for title, _ in plain], [Row(row.line, cells) for row, *cells in rows])


def tracks_of(table: Records, columns: list[int], journal: Journal) -> dict[str, Track]:
    """Those of `columns` that have a value."""
    titles = distinct([title or f"column{c + 1}" for c, title in enumerate(table.titles)])
    levels = {column: set(table.column(column)) for column in columns}
    codes = set(filter(is_unknown, set().union(*levels.values())))
    if unusual := sorted(code for code in codes if code.lower() not in ABSENT):
        journal.note(f"took {shown_list(unusual)} as missing")
    return {
        str(titles[column]): _track(table, column, levels[column] - codes, journal)
        for column in columns
        if levels[column] - codes
    }


def _track(table: Records, column: int, levels: set[str], journal: Journal) -> Track:
    cells, title = table.column(column), shown(table.titles[column])
    numbers = {cell for cell in levels if is_number(cell) and not _DATE.fullmatch(cell)}
    words = [c for c in sorted(levels - numbers) if is_word(c) or is_number(c)]
    words = [word for word in words if folded(word) not in _NO_NUMBER]
    if words and numbers:
        line = table.rows[cells.index(words[0])].line
        if len(numbers) > max(_MOST_GRADES, 2 * len(words)):
            journal.warn(f"took {shown_list(words)} in {title} as missing, from line {line}")
            words = []
        elif len(numbers) > 2 * len(words) or sum(map(is_number, cells)) > 2 * len(cells) / 3:
            cause = f"{shown(words[0])} in line {line} is not a number"
            journal.warn(f"took {title} as categories, since {cause}")
    if words or not numbers:
        return as_categories(cells, journal)
    values = table.numbers(column, journal, [cell if cell in numbers else "" for cell in cells])
    return _without_nines(np.where(np.isinf(values), np.nan, values), title, journal)


def _without_nines(values: FloatArray, title: str, journal: Journal) -> FloatArray:
    """A run of nines is a code where it lies far outside the other values."""
    coded = np.isin(values, _NINES)
    rest = np.unique(values[~coded & ~np.isnan(values)])
    if not coded.any() or len(rest) < 2:
        return values
    coded &= (values > 4 * np.abs(rest).max()) | (values < 4 * min(rest[0], 0))
    if coded.any():
        codes = " and ".join(f"{code:g}" for code in np.unique(values[coded]))
        journal.warn(f"took {codes} in {title} for a code that means missing")
    return np.where(coded, np.nan, values)


def typed_columns(columns: Mapping[str, Any], journal: Journal) -> dict[str, Track]:
    """A data frame's columns as those of a file. Text stays text unless it holds codes or keys."""
    tracks, coded = dict(columns), {}
    for title, cells in columns.items():
        if isinstance(cells, np.ndarray):
            tracks[title] = _without_nines(cells, shown(title), journal)
        elif any(is_unknown(cell) or _KEYED.fullmatch(cell) for cell in set(cells) if cell):
            coded[title] = [cell or "" for cell in cells]
    rows = [Row(line, list(row)) for line, row in enumerate(zip(*coded.values(), strict=True), 1)]
    table = with_keys_as_titles(Records(list(coded), rows))
    read = tracks_of(table, list(range(len(table.titles))), journal)
    return {t: track for t, track in (tracks | read).items() if t in read or t not in coded}
