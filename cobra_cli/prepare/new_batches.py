"""The batches of new samples: those that the fit knows, and those that it has not seen."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from cobra_cli.base.naming import counted, listed, pick, positions
from cobra_cli.errors import InputError
from cobra_cli.journal import Journal
from cobra_cli.model import IntArray, Matrix
from cobra_cli.prepare.batch_columns import Cell, are_labels, as_labels, cells_of, term_columns
from cobra_cli.prepare.preprocessing import gene_offsets
from cobra_cli.recipe import BatchTerm, Recipe
from cobra_cli.settings import BatchColumns

_FEWEST_IN_NEW_BATCH = 5  # the mean of fewer samples is too much their own


def remove_known_batches(
    new: Matrix, batch: BatchColumns | None, journal: Journal
) -> list[IntArray]:
    """Subtract, in place, the effects that the recipe knows; return each new batch's samples."""
    recipe = new.recipe or Recipe()
    terms = {term.title: term for term in recipe.batches.terms} if recipe.batches else {}
    given = {} if batch is None else cells_of(batch, new.samples)
    if terms:
        design = np.column_stack(
            [_columns(term, given.get(title), new, journal) for title, term in terms.items()]
        )
        effects = np.array(recipe.effects)[positions(new.genes, recipe.genes)]
        new.values[:] -= effects / gene_offsets(recipe, new.genes)[1][:, None] @ design.T
    keys: dict[int, list[str]] = defaultdict(list)
    for title, cells in given.items():
        if title not in terms and not are_labels(title, cells):
            raise InputError(
                f"the fit did not remove the covariate {title}, so its effect is unknown: "
                "leave it out, or fit again with it"
            )
        if title not in terms and set(cells) == {None}:
            raise InputError(f"{title} has no value for any new sample, such as {new.samples[0]}")
        levels = terms[title].levels if title in terms else ()
        for sample, label in enumerate(() if levels is None else as_labels(cells)):
            if label is not None and label not in (levels or ()):
                keys[sample].append(f"{title} {label}")
    unseen = defaultdict(list)
    for sample, key in keys.items():
        unseen[" with ".join(key)].append(sample)
    return _large_enough(dict(sorted(unseen.items())), journal)


def _columns(
    term: BatchTerm, cells: list[Cell] | None, new: Matrix, journal: Journal
) -> np.ndarray:
    cells = cells or [None] * len(new.samples)
    if term.levels is None and (words := [cell for cell in cells if isinstance(cell, str)]):
        raise InputError(f"{term.title} was a number in the fit, but a new sample has {words[0]!r}")
    if unknown := pick(new.samples, np.flatnonzero([cell is None for cell in cells])):
        journal.warn(
            f"the fit removed the effect of {term.title}, which is not given for "
            f"{counted(len(unknown), 'new sample')} ({listed(unknown)}): they are placed "
            f"uncorrected, unless --annotations has their {term.title}"
        )
    columns = term_columns(term, cells if term.levels is None else as_labels(cells))
    if known := int(columns.any(axis=1).sum()):
        journal.note(f"removed the fit's effect of {term.title} from {counted(known, 'sample')}")
    return columns


def _large_enough(unseen: dict[str, list[int]], journal: Journal) -> list[IntArray]:
    large = [name for name, members in unseen.items() if len(members) >= _FEWEST_IN_NEW_BATCH]
    if large:
        journal.warn(
            f"the fit has not seen {listed(large)}: the shift of a new batch is estimated from its "
            "own samples, so whatever new biology they all share is removed with it"
        )
    if small := [name for name in unseen if name not in large]:
        journal.warn(
            f"the fit has not seen {listed(small)}, and a new batch of under "
            f"{_FEWEST_IN_NEW_BATCH} samples cannot be measured: those are placed uncorrected"
        )
    return [np.array(unseen[name]) for name in large]
