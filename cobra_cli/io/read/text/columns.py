"""Decide which column of a table holds the names, and which hold values."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from cobra_cli.base.naming import counted
from cobra_cli.errors import InputError
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.text.header import UNTITLED, Header
from cobra_cli.io.read.text.numbers import is_number, is_word
from cobra_cli.io.read.text.titles import annotation_columns, folded, is_name_title
from cobra_cli.journal import Journal

_DRESSED_NUMBER = re.compile(r"[<>~]=? ?-?[\d.,]+|-?[\d.,]+ ?%|\([\d.,]+\)")
_MEASURE = r"(?:(?:raw|read|expected)[._ ]?)?counts?|tpm|[fr]pkm|cpm|abundance|length"
_MEASURED_TITLE = re.compile(rf"({_MEASURE})[._ :-](.+)|(.+?)[._ :-]({_MEASURE})", re.I)
_ONE_SAMPLE = {
    "tpm",
    "fpkm",
    "numreads",
    "estcounts",
    "expectedcount",
    "unstranded",
    "strandedfirst",
}


@dataclass(frozen=True)
class Columns:
    """Positions, from 0."""

    names: int | None  # None where the rows have no names
    values: list[int]
    guessed_text: list[int]  # left out only because their first cells are words


def choose_columns(
    header: Header, head: Sequence[Sequence[str]], options: ReadOptions, journal: Journal
) -> Columns:
    """`head` is the first rows of data, each with a cell for every title."""
    titles = header.titles
    cells = list(zip(*head, strict=False))[: len(titles)]
    dropped = matching_columns(titles, options.drop_columns)
    if header.annotations is None:
        text = {column for column, sample in enumerate(cells) if _holds_text(sample)}
        known = annotation_columns(titles, options.transpose)
    else:
        text, known = set(), set(range(header.annotations))
    free = [column for column in range(len(titles)) if column not in dropped]
    kept = matching_columns(titles, options.keep_columns)
    if options.id_column is not None:
        names = None if options.id_column == "0" else named_column(titles, options.id_column)
        if names != 0 and not titles[0]:
            known.add(0)
    else:
        names = _name_column(titles, cells, free, text, known, journal)
        known.update(range(names or 0) if not titles[0] else ())
    others = [column for column in free if column != names]
    values = _one_measure(header, [c for c in others if c not in text and c not in known], journal)
    values = sorted({*values, *kept.intersection(others)})
    left_out = [c for c in others if c not in kept and (c in text or c in known)]
    guessed = [column for column in left_out if column not in known]
    if not values:
        raise InputError(
            f"no column of numbers was found among {shown_list(titles)}: "
            "check --sep and --id-column"
        )
    columns = Columns(names, values, guessed)
    _report(header, columns, left_out, journal)
    if header.annotations is None and not header.measures:
        _doubt(titles, columns, [c for c in left_out if c not in text and titles[c]], journal)
    return columns


def named_column(titles: Sequence[str], wanted: str) -> int:
    if wanted in titles:
        return titles.index(wanted)
    if wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
        return int(wanted) - 1
    alike = [c for c, title in enumerate(titles) if title.casefold() == wanted.casefold()]
    if len(alike) != 1:
        raise InputError(f"it has no column {shown(wanted)}, only {shown_list(titles)}")
    return alike[0]


def matching_columns(titles: Sequence[str], patterns: Sequence[str]) -> set[int]:
    """The columns that --drop-columns or --keep-columns means, by title, wildcard or number."""
    found: set[int] = set()
    for pattern in patterns:
        exact = {column for column, title in enumerate(titles) if title == pattern}
        wild = {column for column, title in enumerate(titles) if fnmatchcase(title, pattern)}
        found |= exact or wild or {named_column(titles, pattern)}
    return found


def _holds_text(cells: Sequence[str]) -> bool:
    """A few words among numbers do not make a text column: they are errors to report."""
    if all(map(is_number, cells[:3])):
        return False
    words = list(filter(is_word, cells))
    if words and all(map(_DRESSED_NUMBER.fullmatch, words)):
        return False
    return len(words) > max(1, 3 * sum(map(is_number, cells)))


def _name_column(
    titles: list[str],
    cells: list[tuple[str, ...]],
    free: list[int],
    text: set[int],
    known: set[int],
    journal: Journal,
) -> int | None:
    used = [column for column in free if titles[column] or any(cells[column])]
    if not used:
        return None
    first = used[0]
    titled = [c for c in used if (c in text or c in known) and is_name_title(titles[c])]
    if folded(titles[first]) == "gid" and len(used) > 1:  # a CDT file's tree node
        return used[1]
    if _counts_rows(titles[first], cells[first]) and set(used[1:2]) & {*titled, *text}:
        return used[1] if used[1] in titled or _distinct(cells[used[1]]) else first
    if not titles[first] or is_name_title(titles[first]):
        return first
    wordy = any(map(is_word, cells[first]))
    if titled and not (wordy and first not in known and _distinct(cells[first])):
        return titled[0]
    if first in text or (wordy and not _like_next(titles, first)):
        return first
    whole = _distinct(cells[first]) and all(map(str.isdigit, cells[first]))
    if whole and not _like_next(titles, first):
        journal.warn(
            f"took the numbers under {shown(titles[first])} as names: "
            "use --id-column 0 if they are values"
        )
        return first
    return next((c for c in used if c in text and _distinct(cells[c])), None)


def _distinct(cells: Sequence[str]) -> bool:
    return len(set(cells)) >= 0.9 * len(cells)


def _like_next(titles: list[str], column: int) -> bool:
    """Whether this title and the next differ only in their digits, as samples' do."""
    stems = [re.sub(r"\d+", "", title) for title in titles[column : column + 2]]
    return len(stems) == 2 and stems[0] == stems[1] != UNTITLED


def _counts_rows(title: str, cells: Sequence[str]) -> bool:
    """Whether this is the row number that R and pandas write in front."""
    if folded(title) not in ("", "x", "unnamed0", "index", "no", "row"):
        return False
    return any(list(cells) == [str(start + row) for row in range(len(cells))] for start in (0, 1))


def _one_measure(header: Header, values: list[int], journal: Journal) -> list[int]:
    """Where each sample has several columns, such as counts and TPM, keep one of them."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for column in values:
        title = header.titles[column]
        if column < len(header.measures):
            groups[header.measures[column]][column] = title
        elif parts := _MEASURED_TITLE.fullmatch(title):
            groups[parts[1] or parts[4]][column] = parts[2] or parts[3]
        else:
            return values
    if len(groups) < 2 or len({frozenset(group.values()) for group in groups.values()}) > 1:
        return values
    kept = next((measure for measure in groups if "count" in measure.lower()), next(iter(groups)))
    journal.note(
        f"each sample has a column for {shown_list(list(groups))}: took {shown(kept)} "
        "(leave it out with --drop-columns to take another)"
    )
    return list(groups[kept])


def _report(header: Header, columns: Columns, left_out: list[int], journal: Journal) -> None:
    def label(column: int) -> str:
        titles = header.measures if 0 < column < len(header.measures) else header.titles
        return titles[column] or f"column {column + 1}"

    if columns.names is None:
        journal.warn("found no column of names, so rows are numbered: --id-column names one")
    elif columns.names or left_out:
        journal.note(f"took the row names from {shown(label(columns.names))}")
    if left_out:
        journal.note(
            f"left out {counted(len(left_out), 'annotation column')}: "
            f"{shown_list(list(dict.fromkeys(map(label, left_out))), 12)}"
        )
    if len({folded(label(column)) for column in columns.values} & _ONE_SAMPLE) > 1:
        journal.warn(
            f"the columns {shown_list([label(column) for column in columns.values])} are "
            "measures of one sample, not samples: join one from each sample's file into a table"
        )


def _doubt(titles: list[str], columns: Columns, numeric: list[int], journal: Journal) -> None:
    """Warn of columns left out from among the samples. `numeric` went for their titles alone."""
    first, last = columns.values[0], columns.values[-1]
    if texts := [titles[c] or f"column {c + 1}" for c in columns.guessed_text if first < c < last]:
        journal.warn(
            f"left out the text column {shown(texts[0])}, which lies among columns of numbers: "
            "if some of those are annotation too, name them in --drop-columns"
        )
    # A measure that every sample has, such as a detection p-value, is no surprise.
    later = [titles[column] for column in numeric if column > first]
    if 0 < 2 * len(later) <= len(columns.values):
        journal.warn(
            f"took {shown_list(later)} for annotation by the title alone: name any that is a "
            "sample in --keep-columns"
        )
