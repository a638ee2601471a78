"""Learn how to remove batches and covariates from a matrix, and do it again from the record."""

import numpy as np

from cobra_cli.base.naming import counted, positions
from cobra_cli.base.row_access import column_totals, safe_unit
from cobra_cli.errors import InputError, OptionError
from cobra_cli.journal import Journal
from cobra_cli.model import IntArray, Names
from cobra_cli.prepare.batch_columns import as_labels, cells_of, design_of, freedom_taken
from cobra_cli.prepare.centred_genes import Moments
from cobra_cli.prepare.confounding import warn_if_nothing_is_shared, warn_of_unlike_batches
from cobra_cli.prepare.regression import Regression
from cobra_cli.prepare.shared_groups import shared_groups, within_batch_positions
from cobra_cli.prepare.transform import Transformed
from cobra_cli.prepare.variable_genes import most_variable
from cobra_cli.recipe import Batches, BatchTerm
from cobra_cli.settings import DEFAULT_TOP_GENES, BatchColumns


def learn_batches(
    source: Transformed,
    genes: Names,
    samples: Names,
    terms: tuple[BatchTerm, ...],
    journal: Journal,
) -> Batches:
    """Find the groups of like samples within which the batches are to be compared."""
    design = design_of(terms)
    plain = Regression(design)
    both = source.scan(lambda g: (g.moments(), plain.moments(g, None)), np.arange(len(genes)))
    before, after = (Moments.joined(list(parts)).deviations for parts in zip(*both, strict=True))
    if not after.any():
        raise InputError("no gene varies within the batches: leave out --batch")
    rows = most_variable(source, np.flatnonzero(after), after, genes, DEFAULT_TOP_GENES)
    values = source.rows(rows)
    values /= safe_unit(values)
    # Samples are taken in an order that follows their values, not their names or places.
    order = np.argsort(column_totals(values, np.square), kind="stable")
    points = within_batch_positions(values, design, order)
    groups = shared_groups(points, design[order])
    journal.note(
        f"removed the effect of {', '.join(map(_described, terms))}, measured within "
        f"{counted(groups.max() + 1, 'group')} of like samples"
    )
    batches = Batches(terms, samples, tuple(groups[np.argsort(order)].tolist()))
    for term in terms:
        warn_of_unlike_batches(term, order, groups, journal)
    rows = most_variable(source, np.flatnonzero(before), before, genes, DEFAULT_TOP_GENES)
    kept = np.sum((after[rows] / before.max()) ** 2) / np.sum((before[rows] / before.max()) ** 2)
    by_chance = 1 - freedom_taken(terms) / (len(samples) - 1)
    corrected = Regression(design[order], groups).without_batches(points)
    warn_if_nothing_is_shared(batches.titles, corrected, 1 - kept / by_chance, journal)
    return batches


def _described(term: BatchTerm) -> str:
    return f"{term.title} ({f'{len(term.levels):,} batches' if term.levels else 'a covariate'})"


def regression_of(batches: Batches, samples: Names) -> Regression:
    """For these of the training samples."""
    places = positions(samples, batches.samples)
    return Regression(design_of(batches.terms)[places], np.array(batches.groups)[places])


def gene_effects(source: Transformed, rows: IntArray) -> tuple[tuple[float, ...], ...] | None:
    """What a recipe keeps of the correction of these genes."""
    if source.batches is None:
        return None
    return tuple(map(tuple, np.concatenate(source.scan(source.batches.effects, rows)).tolist()))


def require_same_batches(done: Batches | None, batch: BatchColumns, samples: Names) -> None:
    """Refuse to remove from a prepared matrix anything but what was removed from it already."""
    asked = cells_of(batch, samples)
    removed = (
        {}
        if done is None
        else {
            term.title: dict(zip(done.samples, as_labels(term.values), strict=True))
            for term in done.terms
        }
    )
    if asked.keys() != removed.keys() or any(
        as_labels(cells) != tuple(map(removed[title].get, samples))
        for title, cells in asked.items()
    ):
        how = "with other batches" if done else "without removing batches"
        raise OptionError(
            f"the matrix was already preprocessed {how}: --batch needs the raw values"
        )
