"""Decide which column of a table holds the names, and which hold values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from cobra_cli.base.naming import counted
from cobra_cli.errors import InputError
from cobra_cli.io.read.formats import folded, is_spectrometry, stated_facts, words
from cobra_cli.io.read.loaded import matching_columns, named_column
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.text import titles as vocabulary
from cobra_cli.io.read.text.header import UNTITLED, Header
from cobra_cli.io.read.text.measures import Family, find_family
from cobra_cli.io.read.text.numbers import is_number, is_word
from cobra_cli.io.read.text.odd_columns import refuse_test_results
from cobra_cli.io.read.text.titles import is_fact, is_name_title, is_test_result, row_mark
from cobra_cli.journal import Journal

Cells = list[tuple[str, ...]]  # the first of each column
_DRESSED_NUMBER = re.compile(r"[<>~]=? ?-?[\d.,]+|-?[\d.,]+ ?%|\([\d.,]+\)")
_ONE_SAMPLE = words("one_sample")


@dataclass(frozen=True)
class Columns:
    """Positions, from 0."""

    names: int | None  # None where the rows have no names
    values: list[int]
    left_out: list[int] = field(default_factory=list)  # as annotation
    guessed_text: list[int] = field(default_factory=list)  # only because they start with words
    by_title: list[int] = field(default_factory=list)  # numbers, left out for their titles alone
    beside: list[int] = field(default_factory=list)  # left out, but they tell of rows or values
    keys: list[int] = field(default_factory=list)  # of a long table
    asserted: set[str] = field(default_factory=set)  # samples on the user's word
    family: Family | None = None

    @property
    def texts(self) -> set[int]:
        """The columns whose cells are needed as text."""
        names = [] if self.names is None else [self.names]
        return {*names, *self.guessed_text, *self.beside, *self.keys}


def choose_columns(
    header: Header, head: Sequence[Sequence[str]], options: ReadOptions, journal: Journal
) -> Columns:
    """`head` is the first rows of data, each with a cell for every title."""
    titles = header.titles
    cells = list(zip(*head, strict=False))[: len(titles)]
    text, known = _annotation(header, cells, options.transpose)
    dropped = matching_columns(titles, options.drop_columns)
    wanted = matching_columns(titles, options.sample_columns) - text
    kept = matching_columns(titles, options.keep_columns)
    free = [column for column in range(len(titles)) if column not in dropped]
    if options.id_column is not None:
        names = None if options.id_column == "0" else named_column(titles, options.id_column)
        if names != 0 and not titles[0]:
            known.add(0)
    elif header.indexes and 0 in free and titles[0]:
        names = 0
    else:
        eligible = [c for c in free if c not in wanted or (c == 0 and c in known)]
        names = _name_column(titles, cells, eligible, text, known, journal)
        known.update(range(names or 0) if not titles[0] else ())
    others = [column for column in free if column != names]
    values = [column for column in others if column not in text and column not in known]
    spectrometry = header.annotations is None and is_spectrometry(titles)
    family, spare = None, set()
    if options.sample_columns:
        values = [column for column in others if column in wanted]
    elif not options.transpose and (family := find_family(header, values, journal)):
        outside = set(values).difference(family.samples)
        spare = family.spare | {c for c in outside if not any(map(is_number, cells[c]))}
    if spectrometry and not options.sample_columns:
        facts = {c for c in values if is_fact(titles[c]) and not titles[c][-1].isdigit()}
        spare |= facts.difference(family.samples if family else ())
    values = sorted(set(values) - spare | kept.intersection(others))
    if not values:
        refuse_test_results(titles, [])
        cause = f"no column of numbers was found among {shown_list(titles)}"
        raise InputError(f"{cause}: check --sep, --id-column and --sample-columns")
    left_out = sorted(set(others).difference(values, family.rivals if family else ()))
    unsure = not (family or spectrometry or options.sample_columns or header.annotations)
    return Columns(
        names,
        values,
        left_out,
        guessed_text=[c for c in left_out if c in text and c not in known and unsure],
        by_title=[c for c in left_out if c in known and c not in text and titles[c] and unsure],
        beside=[c for c in left_out if c == 1 or row_mark(titles[c]) or is_test_result(titles[c])],
        asserted={titles[column] for column in kept},
        family=family,
    )


def _annotation(header: Header, cells: Cells, transposed: bool) -> tuple[set[int], set[int]]:
    """The columns of text, and those that are annotation by title or by declaration."""
    if header.annotations is not None:
        return set(), set(range(header.annotations))
    known = vocabulary.annotation_columns(header.titles, transposed) | set(range(header.indexes))
    known |= set() if transposed else stated_facts(header.titles)
    for column, title in enumerate(header.titles):
        marks = row_mark(title) and set(filter(is_number, cells[column])) <= {"0", "1"}
        known |= {column} if marks or title in header.partitions else set()
    return {column for column, sample in enumerate(cells) if holds_text(sample)}, known


def holds_text(cells: Sequence[str]) -> bool:
    """A few words among numbers do not make a text column: they are errors to report."""
    if all(map(is_number, cells[:3])):
        return False
    words = list(filter(is_word, cells))
    if words and all(map(_DRESSED_NUMBER.fullmatch, words)):
        return False
    return len(words) > max(1, 3 * sum(map(is_number, cells)))


def _name_column(
    titles: list[str],
    cells: Cells,
    free: list[int],
    text: set[int],
    known: set[int],
    journal: Journal,
) -> int | None:
    if not (used := [column for column in free if titles[column] or any(cells[column])]):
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
    if titles[first].startswith(UNTITLED) and 2 * len(set(cells[first])) < len(cells[first]):
        # As in BED, whose names follow the chromosome.
        first = next((c for c in used if c in text and _distinct(cells[c])), first)
    if first in text or (wordy and not _like_next(titles, first)):
        return first
    whole = _distinct(cells[first]) and all(map(str.isdigit, cells[first]))
    if whole and not _like_next(titles, first):
        took = f"took the numbers under {shown(titles[first])} as names"
        journal.warn(f"{took}: use --id-column 0 if they are values")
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
    runs = ([str(start + row) for row in range(len(cells))] for start in (0, 1))
    return vocabulary.is_counter_title(title) and list(cells) in runs


def report_columns(header: Header, columns: Columns, journal: Journal) -> None:
    def label(column: int) -> str:
        measure = header.measures[column] if 0 < column < len(header.measures) else ""
        return measure or header.titles[column] or f"column {column + 1}"

    left_out = columns.left_out
    if columns.names is None:
        journal.warn("found no column of names, so rows are numbered: --id-column names one")
    elif columns.names or left_out:
        journal.note(f"took the row names from {shown(label(columns.names))}")
    if left_out:
        listing = shown_list(list(dict.fromkeys(map(label, left_out))), 12)
        journal.note(f"left out {counted(len(left_out), 'annotation column')}: {listing}")
    labels = list(map(label, columns.values[:20]))
    if len(set(filter(_ONE_SAMPLE.fullmatch, map(folded, labels)))) > 1:
        cause = f"the columns {shown_list(labels)} are measures of one sample, not samples"
        journal.warn(f"{cause}: name the folder that holds each sample's file")
    if header.measures:
        return
    titles, first, last = header.titles, columns.values[0], columns.values[-1]
    if texts := [label(column) for column in columns.guessed_text if first < column < last]:
        cause = f"left out the text column {shown(texts[0])}, which lies among columns of numbers"
        journal.warn(f"{cause}: if some of those are annotation too, name them in --drop-columns")
    later = [titles[c] for c in sorted(set(columns.by_title) - stated_facts(titles)) if c > first]
    if later and sum(map(is_test_result, titles)) < 2:
        took = f"took {shown_list(later)} for annotation by the title alone"
        journal.warn(f"{took}: name any that is a sample in --keep-columns")
