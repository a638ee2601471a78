"""From a table's titles and cells, in text or in Arrow, to a matrix of genes and samples."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cobra_cli.base.naming import pick
from cobra_cli.io.read import limits
from cobra_cli.io.read.formats import folded, is_spectrometry
from cobra_cli.io.read.loaded import Loaded, divided, selected_samples
from cobra_cli.io.read.messages import replay, shown
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.text.columns import Columns, choose_columns, report_columns
from cobra_cli.io.read.text.grid import Coded, Parsed, Texts
from cobra_cli.io.read.text.header import Header
from cobra_cli.io.read.text.likeness import probed_rows
from cobra_cli.io.read.text.long_table import long_columns, spread
from cobra_cli.io.read.text.numbers import is_word
from cobra_cli.io.read.text.odd_columns import doubtful_columns, odd_columns, refuse_test_results
from cobra_cli.io.read.text.spare_lines import blank_zeros, without_spare_rows, without_totals
from cobra_cli.io.read.text.titles import is_counter_title, is_p_value, is_test_result, titled_axis
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, Names

HEAD_CELLS = 200_000  # as many of the first cells are looked at, in a dozen rows at least
_PLAIN_NUMBER = re.compile(r"[-+]?\d*\.?\d+(?:[eE][-+]?\d+)?")
_MOST_GENES = 70_000


class Table(NamedTuple):
    header: Header
    head: Sequence[Sequence[str]]  # the first rows of data
    parse: Callable[[Columns, Journal], Parsed]


def assemble(table: Table, options: ReadOptions, journal: Journal, own: bool = False) -> Loaded:
    """`own` is for cobra's files, which need no guessing."""
    if not own and (loaded := _from_long(table, options, journal)):
        return loaded
    header, titles = table.header, table.header.titles
    columns = choose_columns(header, table.head, options, journal)
    guessing = not (own or options.sample_columns or options.transpose or header.annotations)
    if guessing and not columns.family and not columns.asserted:
        refuse_test_results(titles, [titles[column] for column in columns.values])
    values, texts = table.parse(columns, journal)
    if options.id_column is None:
        columns = _past_row_numbers(columns, texts, titles)
    report_columns(header, columns, journal)
    loaded = _labelled(values, texts, header, columns)
    if own:
        return loaded
    if guessing:
        tests = [_numbers(texts[c]) for c in columns.beside if is_test_result(titles[c])]
        loaded = loaded.without_columns(odd_columns(loaded, columns.asserted, tests, journal))
        _doubt_first_row(loaded, journal)
    loaded = without_spare_rows(loaded, texts, titles, journal)
    loaded = loaded if options.sample_columns else without_totals(loaded, journal)
    return blank_zeros(loaded, [] if header.annotations else titles, journal)


def samples_of(
    values: FloatArray, genes: Names, titles: Names, options: ReadOptions, journal: Journal
) -> list[int]:
    """The columns of a data frame of numbers that are samples, by the rules for files."""
    if all(map(str.isdecimal, titles)) and not (options.drop_columns or options.sample_columns):
        return list(range(len(titles)))
    header = Header(["gene", *titles], 0, indexes=1)
    head = [[gene, *map(str, row.tolist())] for gene, row in zip(genes[:5], values, strict=False)]
    report_columns(header, columns := choose_columns(header, head, options, journal), journal)
    rows, kept = probed_rows(genes), [column - 1 for column in columns.values]
    some = Loaded(values[rows][:, kept], list(pick(genes, rows)), [titles[c] for c in kept], "")
    tests = [values[rows, c - 1] for c in columns.beside if is_test_result(header.titles[c])]
    odd = set() if options.sample_columns else odd_columns(some, columns.asserted, tests, journal)
    return [column for place, column in enumerate(kept) if place not in odd]


def _from_long(table: Table, options: ReadOptions, journal: Journal) -> Loaded | None:
    inner, outer = divided(options, titles := table.header.titles)
    if (columns := long_columns(table.header, table.head, inner)) is None:
        return None
    measure = titles[columns.values[0]]
    tested = any(map(is_p_value, titles)) and not inner.sample_columns
    if tested and doubtful_columns([measure]) and re.search(r"(?i)fc|fold|\d$", measure):
        return None
    parsed = table.parse(columns, remarks := Journal())
    if (loaded := spread(parsed, titles, columns, inner, remarks)) is None:
        return None
    replay(remarks, journal)
    loaded = without_spare_rows(selected_samples(loaded, outer), {}, titles, journal)
    return blank_zeros(loaded, titles, journal)


def _past_row_numbers(columns: Columns, texts: Texts, titles: list[str]) -> Columns:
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


def _labelled(values: FloatArray, texts: Texts, header: Header, columns: Columns) -> Loaded:
    limits.spend(len(values), "names or lines", kept=False)
    titles = [header.titles[column] for column in columns.values]
    if columns.family and columns.family.rivals and is_spectrometry(header.titles):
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
    cells = (level.replace(",", ".") for level in column.levels)
    levels = [float(cell) if _PLAIN_NUMBER.fullmatch(cell) else np.nan for cell in cells]
    return np.array(levels)[column.codes]


def _doubt_first_row(loaded: Loaded, journal: Journal) -> None:
    """A few whole numbers above rows of fractions may be doses or codes of groups."""
    first, rest = loaded.values[0], loaded.values[1:200]
    with np.errstate(invalid="ignore"):
        coded = len(rest) > 18 and not (first % 1).any() and 1 < len(set(first)) <= len(first) / 2
        if coded and ((rest > np.floor(rest)).any(axis=1) | (np.ptp(rest, axis=1) == 0)).all():
            kept = f"kept the first row ({shown(loaded.rows[0])}), which alone holds"
            journal.warn(f"{kept} a few whole numbers: if it describes the samples, delete it")
