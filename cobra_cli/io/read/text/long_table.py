"""Spread a table with a row for each gene and sample into a matrix."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np

from cobra_cli.base.memory import require_memory
from cobra_cli.base.naming import counted
from cobra_cli.errors import InputError
from cobra_cli.io.read import limits
from cobra_cli.io.read.formats import folded, words
from cobra_cli.io.read.inspection import named_axis
from cobra_cli.io.read.loaded import Loaded, matching_columns, named_column
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.text import titles as vocabulary
from cobra_cli.io.read.text.columns import Columns, holds_text
from cobra_cli.io.read.text.grid import Coded, Parsed
from cobra_cli.io.read.text.header import Header
from cobra_cli.io.read.text.numbers import is_number
from cobra_cli.io.read.text.titles import best_quantity, is_all_known, preference, title_shape
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, IntArray

WIDEST = 150
_MOST_KEYS = 8
_MOST_UNKNOWN = 3  # columns of numbers, of which the most varied is taken
_KEY_TITLES = {"gene": words("gene_key"), "sample": words("sample_key")}


def long_columns(
    header: Header, head: Sequence[Sequence[str]], options: ReadOptions
) -> Columns | None:
    """The values and the possible keys, if the table could be long. Only all its rows can tell."""
    titles = header.titles
    stated = header.annotations or header.measures or options.id_column == "0"
    if stated or not 3 <= len(titles) <= WIDEST:
        return None
    cells = list(zip(*head, strict=False))
    dropped = matching_columns(titles, options.drop_columns)
    asked = matching_columns(titles, options.sample_columns)
    used = [c for c, t in enumerate(titles) if c not in dropped and (t or c) and any(cells[c])]
    text = [c for c in used if holds_text(cells[c]) or not any(map(is_number, cells[c]))]
    text = [c for c in text if holds_text(cells[c]) or best_quantity({c: titles[c]}) is None]
    axes = {c: _axis(c, titles, options) for c in used}
    whole = [c for c in used if c not in text and all(map(str.isdigit, cells[c]))]
    coded = [c for c in whole if vocabulary.is_class_row(titles[c]) or titles[c] == "rep"]
    keys = text + [c for c in whole if axes[c] or c in coded]
    titled = {"gene", "sample"} <= {axes[column] for column in keys}
    known = vocabulary.annotation_columns(titles, transposed=False)
    numbers = {c: titles[c] for c in used if c not in keys}
    numbers = (
        {c: title for c, title in numbers.items() if c in asked}
        or {c: title for c, title in numbers.items() if c not in known}
        or (numbers if titled else {})
    )
    value = next(iter(numbers)) if len(numbers) == 1 else best_quantity(numbers)
    if value is None and titled and 1 < len(numbers) <= _MOST_UNKNOWN:
        value = max(numbers, key=lambda column: len(set(cells[column])))
    if value is None or len(asked.intersection(numbers)) > 1:
        return None
    # Other numbers may be samples: S1 and S2, or liver and brain beside their mean.
    shapes = [title_shape(title) for title in numbers.values()]
    others = [c for c in numbers if c != value and not is_all_known(titles[c])]
    unsure = len(set(shapes)) < len(shapes) or (others and not vocabulary.is_amount(titles[value]))
    if len(used) == 3:
        keys += [c for c in others if c in whole]
    elif shapes.count(title_shape(titles[value])) > 1 or (unsure and not titled):
        return None
    keys = sorted(keys, key=lambda column: not axes[column])[:_MOST_KEYS]
    if asked.intersection(keys):
        keys = [c for c in keys if c in asked or axes[c] != "sample"]
    return Columns(None, [value], keys=keys) if len(keys) > 1 else None


def _axis(column: int, titles: list[str], options: ReadOptions) -> str | None:
    if options.id_column and column == named_column(titles, options.id_column):
        return "gene"
    title = titles[column]
    if title in options.sample_columns and not is_all_known(title):
        return "sample"
    # German for gene and sample, unless another column is of the samples.
    german = {"gen": "gene", "probe": "sample"}
    both = folded(title) in german and set(german) <= set(map(folded, titles))
    if both and "sample" not in map(_key_axis, titles):
        return german[folded(title)]
    return _key_axis(title)


def _key_axis(title: str) -> str | None:
    fitting = (axis for axis, form in _KEY_TITLES.items() if re.fullmatch(form, folded(title)))
    return vocabulary.titled_axis(title) or next(fitting, None)


def spread(
    parsed: Parsed, titles: list[str], columns: Columns, options: ReadOptions, journal: Journal
) -> Loaded | None:
    """None unless two columns repeat, and between them tell the rows apart."""
    values, texts = parsed[0][:, 0], parsed[1]
    last = [texts[column].levels[texts[column].codes[-1]] for column in columns.keys]
    if len(values) > 1 and "" in last and (total := next(filter(vocabulary.is_total, last), None)):
        journal.note(f"left out 1 summary row: {shown(total)}")
        values, texts = values[:-1], {c: cells.without_last() for c, cells in texts.items()}
    axes = {column: _axis(column, titles, options) for column in columns.keys}
    keys = [c for c in columns.keys if 1 < len(texts[c].levels) <= 0.75 * len(values)]
    if any(len(texts[c].levels) == len(values) for c in axes if axes[c] == "gene"):
        keys = keys if "sample" in (axes[c] for c in keys) else []
    pairs = [
        (gene, sample)
        for gene, sample in permutations(keys, 2)
        if axes[gene] != "sample" and axes[sample] != "gene"
        if not options.id_column or gene == named_column(titles, options.id_column)
    ]

    def merit(pair: tuple[int, int]) -> tuple[int, int, int]:
        genes, samples = (texts[column].levels for column in pair)
        titled = sum(axes[column] is not None for column in pair)
        named = (named_axis(genes) == "gene") + (named_axis(samples) == "sample")
        return titled, 0 if titled else named, 0 if titled else len(genes) - len(samples)

    # A sample may be known only by two columns, such as patient and day.
    parts = [c for c in keys if axes[c] != "gene"]
    parts = [c for c in parts if not vocabulary.names_measure(texts[c].levels[0])]
    choices: list[tuple[int, ...]] = [*sorted(pairs, key=merit, reverse=True)]
    choices += [(c, *two) for c in keys if axes[c] == "gene" for two in combinations(parts, 2)]
    clash = None
    for gene, sample, *further in choices:
        genes, samples = texts[gene], texts[sample]
        samples = samples.joined(texts[further[0]]) if further else samples
        size = len(genes.levels) * len(samples.levels)
        titled = bool(axes[gene] and axes[sample]) and not further
        if not titled and size > 2 * len(values):
            continue
        places = genes.codes.astype(np.int64) * len(samples.levels) + samples.codes
        if (row := _first_clash(places, values, size)) is None:
            measure = titles[columns.values[0]]
            source = " and ".join(shown(titles[column]) for column in (sample, *further))
            journal.note(
                f"spread a long table: genes from {shown(titles[gene])}, samples from "
                f"{source}, values from {shown(measure)}{_others(titles, measure)}"
            )
            loaded = _matrix(genes, samples, places, values, journal)
            return replace(loaded, oriented=titled, row_title=titles[gene])
        if clash is None and (axes[sample] or len(titles) == 3):
            clash = genes.levels[genes.codes[row]], samples.levels[samples.codes[row]]
    if clash:
        raise InputError(
            f"this long table has several values for {shown(clash[0])} in {shown(clash[1])}: keep "
            "one row for each pair, or name the columns that tell the rows apart with "
            "--id-column and --sample-columns"
        )
    return None


def _others(titles: list[str], taken: str) -> str:
    others = [t for t in titles if t != taken and is_all_known(t) and preference(t) is not None]
    return f" (--sample-columns can take {shown_list(others)})" if others else ""


def _first_clash(places: IntArray, values: FloatArray, size: int) -> int | None:
    """A row whose pair has another value elsewhere. A protein's may recur with each peptide."""
    if size > 2 * len(places):
        places = np.unique(places, return_inverse=True)[1]
    last = np.empty(places.max() + 1)
    last[places] = values
    found = last[places]
    differs = (found != values) & ~(np.isnan(found) & np.isnan(values))
    return int(differs.argmax()) if differs.any() else None


def _matrix(
    genes: Coded, samples: Coded, places: IntArray, values: FloatArray, journal: Journal
) -> Loaded:
    shape = len(genes.levels), len(samples.levels)
    size = shape[0] * shape[1]
    # Tables of counts leave out their zeros.
    counts = len(values) < size and values.min() == 1 and not (values % 1).any()
    if counts and 3 * len(values) < size:
        from scipy import sparse

        places, first = np.unique(places, return_index=True)
        matrix = sparse.csr_array((values[first], np.divmod(places, shape[1])), shape=shape)
        absent = size - len(places)
    else:
        require_memory(9 * size, f"a {shape[0]:,} x {shape[1]:,} matrix")
        limits.spend(size, "values")
        matrix, listed = np.full(shape, 0.0 if counts else np.nan), np.zeros(size, bool)
        matrix.ravel()[places], listed[places] = values, True
        absent = size - int(np.count_nonzero(listed))
    if absent:
        meaning = "0, since it lists counts from 1" if counts else "missing"
        journal.warn(f"took {counted(absent, 'pair')} that the table does not list as {meaning}")
    return Loaded(matrix, genes.levels, samples.levels, "")
