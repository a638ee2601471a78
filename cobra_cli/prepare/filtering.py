"""Which genes and samples go into a fit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from cobra_cli.base.name_matching import Matches, match_genes
from cobra_cli.base.naming import counted, listed, pick
from cobra_cli.base.row_access import row_extremes, some_columns
from cobra_cli.errors import InputError
from cobra_cli.journal import Journal
from cobra_cli.model import BoolArray, FloatArray, IntArray, Matrix, Names
from cobra_cli.prepare.duplicates import AnyMatrix


def fittable(matrix: Matrix, journal: Journal) -> Matrix:
    """Drop genes and samples that have no value, and refuse what cannot be clustered."""
    require_two_by_two(len(matrix.genes), len(matrix.samples))
    least, greatest = row_extremes(matrix.values)
    require_variation(least, greatest)
    rows = np.flatnonzero(with_values(~np.isnan(least), matrix.genes, "gene", journal))
    sampled = ~np.isnan(matrix.values[rows[0]])
    if not sampled.all():
        sampled = ~np.isnan(np.fmax.reduce(matrix.values, axis=0))
    columns = np.flatnonzero(with_values(sampled, matrix.samples, "sample", journal))
    if (len(rows), len(columns)) == matrix.values.shape:
        return matrix
    require_two_by_two(len(rows), len(columns), " with values")
    return restricted(matrix, rows, columns)


def restricted(
    matrix: AnyMatrix,
    rows: IntArray | None = None,
    columns: IntArray | None = None,
    samples: Names | None = None,
) -> AnyMatrix:
    """Some rows and columns, in ascending order, perhaps with new names for the samples."""
    values, genes, names = matrix.values, matrix.genes, matrix.samples
    if columns is not None and len(columns) < len(names):
        values, names = some_columns(values, columns), pick(names, columns)
    if rows is not None and len(rows) < len(genes):
        values, genes = values[rows], pick(genes, rows)
    if not isinstance(matrix, Matrix):
        return replace(matrix, values=values, genes=genes, samples=samples or names)
    origin = matrix.origin
    if samples and (lengths := origin.lengths):
        new = dict(zip(names, samples, strict=True))
        lengths = replace(lengths, samples=tuple(new.get(name, name) for name in lengths.samples))
        origin = replace(origin, lengths=lengths)
    return cast(AnyMatrix, Matrix(values, genes, samples or names, matrix.recipe, origin))


def require_two_by_two(genes: int, samples: int, which: str = "") -> None:
    for count, noun in ((genes, "gene"), (samples, "sample")):
        if count < 2:
            found = f"only one {noun}" if count else f"no {noun}s"
            raise InputError(f"the matrix has {found}{which}: biclustering needs at least two")


def require_variation(least: FloatArray, greatest: FloatArray) -> None:
    """Refuse a matrix that, by its genes' extremes, holds one value or none."""
    if np.isnan(least).all():
        raise InputError("all values are missing: there is nothing to cluster")
    if np.nanmin(least) == np.nanmax(greatest):
        raise InputError(
            f"all values are equal ({np.nanmin(least):g}): there is nothing to cluster"
        )


def with_values(observed: BoolArray, names: Names, noun: str, journal: Journal) -> BoolArray:
    """Name those that are not `observed` in a warning, and pass the mask on."""
    if empty := pick(names, np.flatnonzero(~observed)):
        journal.warn(
            f"dropped {counted(len(empty), noun)} with all values missing: {listed(empty)}"
        )
    return observed


def listed_genes(genes: Names, wanted: Sequence[str]) -> tuple[BoolArray, Matches]:
    """Which genes the user listed, and where each listed name was found."""
    matches = match_genes(wanted, genes)
    return np.isin(np.arange(len(genes)), matches.places), matches


def on_list(genes: Names, wanted: Sequence[str], journal: Journal) -> BoolArray:
    """Which genes the user listed, with a word about the names that differ or are absent."""
    names = list(dict.fromkeys(wanted))
    keep, matches = listed_genes(genes, names)
    absent = pick(names, np.flatnonzero(matches.places < 0))
    if len(absent) == len(names):
        raise InputError(
            f"no gene given with --genes ({listed(names) or 'the list is empty'}) is in the "
            f"matrix, whose genes are named like {listed(genes[:2])}"
        )
    if absent:
        journal.warn(
            f"{len(absent):,} of the {len(names):,} genes given with --genes are not in the "
            f"matrix: {listed(absent)}"
        )
    for note in matches.notes:
        journal.note(f"--genes: {note}")
    return keep
