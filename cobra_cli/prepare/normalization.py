"""Library sizes: learn a typical sample, then measure any sample's depth against it."""

import numpy as np

from cobra_cli.base.naming import pick, positions
from cobra_cli.base.row_access import (
    Values,
    by_rows,
    column_totals,
    dense_rows,
    row_extremes,
    split_missing,
)
from cobra_cli.errors import InputError
from cobra_cli.model import FloatArray, Matrix, Names, SparseMatrix
from cobra_cli.recipe import Library

_FEWEST_RATIO_GENES = 10


def total_library(values: Values, genes: Names, totals: FloatArray, target: float) -> Library:
    """Scale every sample from its total to `target`."""
    weights = np.divide(1.0, totals, out=np.zeros(len(totals)), where=totals > 0)
    sampled = (totals > 0) * 1.0

    def mean_share(rows: Values) -> FloatArray:
        filled, missing = split_missing(rows)
        absent = 0 if missing is None else missing @ sampled
        return filled @ weights / np.maximum(count - absent, 1)

    count = sampled.sum()
    shares = by_rows(mean_share, values)
    seen = np.flatnonzero(shares > 0)
    reference = shares[seen] * (target / shares.sum())
    return Library("total", pick(genes, seen), tuple(reference.tolist()))


def ratio_library(values: Values, genes: Names) -> Library:
    """DESeq's median of ratios to the geometric means of the genes that are never zero."""
    rows = np.flatnonzero(row_extremes(values)[0] > 0)
    if len(rows) < min(_FEWEST_RATIO_GENES, len(genes) / 2):
        raise InputError(
            "--normalize median-ratio needs genes that are above zero in every sample, and "
            f"only {len(rows)} of {len(genes):,} are: use --normalize cpm"
        )
    reference = np.exp(np.nanmean(np.log(dense_rows(values, rows)), axis=1))
    return Library("median-ratio", pick(genes, rows), tuple(reference.tolist()))


def size_factors(values: Values, genes: Names, library: Library) -> FloatArray:
    """What to divide each sample by. A sample with no counts gets 1, and so stays zero.

    A sample is measured only on the genes that it has, against those genes' part of the
    reference, and so absent genes and missing entries do not make it look shallow.
    """
    places = positions(genes, library.genes)
    reference = np.where(places >= 0, np.array(library.reference)[places], 0.0)
    measure = _total_factors if library.method == "total" else _ratio_factors
    factors = measure(values, reference)
    return np.where(factors > 0, factors, 1.0)


def _total_factors(values: Values, reference: FloatArray) -> FloatArray:
    totals, expected = column_totals(values, weights=(reference > 0) * 1.0), reference.sum()
    if np.isnan((values if isinstance(values, np.ndarray) else values.data).min(initial=0)):
        expected = expected - column_totals(values, np.isnan, reference)
    return np.divide(totals, expected, out=np.zeros(len(totals)), where=expected > 0)


def _ratio_factors(values: Values, reference: FloatArray) -> FloatArray:
    rows = np.flatnonzero(reference)
    if not len(rows):
        raise InputError("none of the genes that measure library size is in the table")
    ratios = dense_rows(values, rows)
    ratios /= reference[rows, None]
    ratios[ratios <= 0] = np.nan
    ratios[0, np.isnan(ratios).all(axis=0)] = 1.0
    return np.exp(np.nanmedian(np.log(ratios, out=ratios), axis=0, overwrite_input=True))


def sample_depths(raw: object, data: Matrix) -> FloatArray | None:
    """The raw total of each sample of `data`, where the values were counts."""
    recipe = data.recipe
    if not isinstance(raw, Matrix | SparseMatrix) or getattr(raw, "recipe", None):
        return None
    if not recipe or recipe.kind != "counts":
        return None
    return column_totals(raw.values)[positions(data.samples, raw.samples)]
