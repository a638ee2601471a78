"""From a table's titles and cells, in text or in Arrow, to a matrix of genes and samples."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cobra_cli.base.naming import pick
from cobra_cli.io.read import limits
from cobra_cli.io.read.formats import is_spectrometry
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import replay, shown
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.selection import divided, selected_samples
from cobra_cli.io.read.text.coded import Coded
from cobra_cli.io.read.text.columns import Columns, choose_columns, report_columns
from cobra_cli.io.read.text.header import Header
from cobra_cli.io.read.text.likeness import probed_rows
from cobra_cli.io.read.text.long_table import long_columns, spread
from cobra_cli.io.read.text.numbers import is_word
from cobra_cli.io.read.text.odd_columns import doubtful_columns, odd_columns, refuse_test_results
from cobra_cli.io.read.text.spare_lines import (
    blank_zeros,
    without_spare_columns,
    without_spare_rows,
)
from cobra_cli.io.read.text.titles import CORNER, folded, is_counter_title, titled_axis
from cobra_cli.io.read.text.vocabulary import is_p_value, is_test_result
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, Names

# Reads the values, and the cells of `Columns.texts`.
Parser = Callable[[Columns, Journal], tuple[FloatArray, dict[int, Coded]]]
_MOST_GENES = 70_000


def assemble(
    header: Header,
    head: Sequence[Sequence[str]],
    parse: Parser,
    options: ReadOptions,
    journal: Journal,
    as_written: bool = False,
) -> Loaded:
    """`head` is the first rows of data. `as_written` is for files that need no guessing."""
    if not as_written and (loaded := _from_long(header, head, parse, options, journal)):
        return loaded
    columns = choose_columns(header, head, options, journal)
    titles = header.titles
    guessing = not (as_written or options.sample_columns or options.transpose or header.annotations)
    if guessing and not columns.family and not columns.asserted:
        refuse_test_results(titles, [titles[column] for column in columns.values])
    values, texts = parse(columns, journal)
    if options.id_column is None:
        columns = _past_row_numbers(columns, texts, titles)
    report_columns(header, columns, journal)
    loaded = _labelled(values, texts, header, columns)
    if as_written:
        return loaded
    if guessing:
        asserted = [place for place, c in enumerate(columns.values) if c in columns.asserted]
        tests = [_numbers(texts[c]) for c in columns.beside if is_test_result(titles[c])]
        odd = odd_columns(values, loaded.rows, loaded.columns, asserted, tests, journal)
        loaded = loaded.without_columns(odd)
        _doubt_first_row(loaded, journal)
    loaded = without_spare_rows(loaded, texts, titles, journal)
    if not options.sample_columns:
        loaded = without_spare_columns(loaded, journal)
    if columns.spectrometry:
        blank_zeros(loaded, journal)
    return loaded


def samples_of(
    values: FloatArray, genes: Names, titles: Names, options: ReadOptions, journal: Journal
) -> list[int]:
    """The columns of a data frame of numbers that are samples, by the rules for files."""
    if all(map(str.isdecimal, titles)) and not (options.drop_columns or options.sample_columns):
        return list(range(len(titles)))
    header = Header([CORNER, *titles], 0, indexes=1)
    head = [[gene, *map(str, row.tolist())] for gene, row in zip(genes[:5], values, strict=False)]
    columns = choose_columns(header, head, options, journal)
    report_columns(header, columns, journal)
    kept = [column - 1 for column in columns.values]
    if options.sample_columns or options.transpose:
        return kept
    rows, names = probed_rows(genes), [titles[column] for column in kept]
    asserted = [place for place, c in enumerate(columns.values) if c in columns.asserted]
    tests = [values[rows, c - 1] for c in columns.beside if is_test_result(header.titles[c])]
    odd = odd_columns(values[rows][:, kept], pick(genes, rows), names, asserted, tests, journal)
    return [column for place, column in enumerate(kept) if place not in odd]


def _from_long(
    header: Header,
    head: Sequence[Sequence[str]],
    parse: Parser,
    options: ReadOptions,
    journal: Journal,
) -> Loaded | None:
    titles = header.titles
    inner, outer = divided(options, titles)
    columns = long_columns(header, head, inner)
    if columns is None:
        return None
    measure = titles[columns.values[0]]
    tested = any(map(is_p_value, titles)) and not inner.sample_columns
    if tested and doubtful_columns([measure]) and re.search(r"(?i)fc|fold|\d$", measure):
        return None
    remarks = Journal()
    values, texts = parse(columns, remarks)
    loaded = spread(values[:, 0], texts, titles, columns, inner, remarks)
    if loaded is None:
        return None
    replay(remarks, journal)
    loaded = without_spare_rows(selected_samples(loaded, outer), {}, titles, journal)
    if is_spectrometry(titles):
        blank_zeros(loaded, journal)
    return loaded


def _past_row_numbers(columns: Columns, texts: dict[int, Coded], titles: list[str]) -> Columns:
    """Filtering and sorting leave row numbers with gaps, which unlike Entrez ids stay small."""
    if columns.names != 0 or 1 not in columns.beside or not is_counter_title(titles[0]):
        return columns
    cells, names = texts[0].cells(), texts[1].levels
    if not all(re.fullmatch(r"0|[1-9][0-9]{0,6}", cell) for cell in cells):
        return columns
    if len(names) < 0.9 * len(cells) or texts[1].where(is_word).mean() < 0.99:
        return columns
    numbers = list(map(int, cells))
    limit = (100 if numbers == sorted(numbers) else 3) * len(cells)
    if re.fullmatch(r"(?:gene|probe|protein|feature)?(?:id)?", folded(titles[1])) and titles[1]:
        limit = max(limit, _MOST_GENES * (numbers == sorted(numbers)))
    if max(numbers) > limit or len(set(numbers)) < len(numbers):
        return columns
    return replace(columns, names=1, left_out=[0, *(c for c in columns.left_out if c != 1)])


def _labelled(
    values: FloatArray, texts: dict[int, Coded], header: Header, columns: Columns
) -> Loaded:
    limits.spend(len(values), "names or lines", kept=False)
    titles = [header.titles[column] for column in columns.values]
    if columns.spectrometry and columns.family and columns.family.rivals:
        names = [columns.family.samples.get(c, header.titles[c]) for c in columns.values]
        if not any(map(str.isdigit, names)):
            titles = [re.sub(r"^\[\d+\] ", "", name) for name in names]  # Spectronaut's numbering
    if columns.names is None:
        return Loaded(values, [str(row + 1) for row in range(len(values))], titles, "")
    title = header.titles[columns.names]
    if header.described and titled_axis(title) == "sample":
        title = ""  # it names its own row, as those under it do
    return Loaded(values, texts[columns.names].cells(), titles, "", row_title=title)


def _numbers(column: Coded) -> FloatArray:
    levels = np.full(len(column.levels), np.nan)
    for code, level in enumerate(column.levels):
        with suppress(ValueError):
            levels[code] = float(level.replace(",", "."))
    return levels[column.codes]


def _doubt_first_row(loaded: Loaded, journal: Journal) -> None:
    """A few whole numbers above rows of fractions may be doses or codes of groups."""
    if len(loaded.rows) < 20 or len(loaded.columns) < 4:
        return
    first, rest = loaded.values[0], loaded.values[1:200]
    with np.errstate(invalid="ignore"):
        coded = not (first % 1).any() and 1 < len(set(first)) <= len(first) / 2
        if (
            coded
            and np.mean((rest > np.floor(rest)).any(axis=1) | (np.ptp(rest, axis=1) == 0)) == 1
        ):
            journal.warn(
                f"kept the first row ({shown(loaded.rows[0])}), which alone holds a few whole "
                "numbers: if it describes the samples, delete it"
            )
