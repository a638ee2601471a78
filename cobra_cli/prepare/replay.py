"""Prepare new samples with the training set's recipe, learning nothing from them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cobra_cli.base.naming import listed, pick, positions
from cobra_cli.errors import InputError
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix, Names, SparseMatrix
from cobra_cli.prepare.duplicates import AnyMatrix, resolve_duplicates
from cobra_cli.prepare.missing_codes import missing_codes, warn_of_zero_code, without_codes
from cobra_cli.prepare.preprocessing import gene_offsets
from cobra_cli.prepare.replication import LEAST_GENE_SHARE, counterparts, too_few_genes
from cobra_cli.prepare.sample_checks import warn_of_mixed_scales
from cobra_cli.prepare.transcripts import length_scaled
from cobra_cli.prepare.transform import Transformed
from cobra_cli.prepare.value_kinds import LARGEST_LOG, Entries
from cobra_cli.recipe import LINEAR_KINDS, Recipe

_LEAST_LIBRARY_SHARE = 0.5


def prepare_like(
    matrix: Matrix | SparseMatrix,
    training: Matrix,
    journal: Journal,
    duplicates: str | None = None,
    symbols: Mapping[str, str] | None = None,
) -> Matrix:
    """The new samples on the training set's scale, for those of its genes that they have.

    Their batches are still in, unless they came prepared.
    """
    recipe = training.recipe or Recipe()
    if isinstance(matrix, Matrix) and recipe.by_length:
        matrix = length_scaled(matrix, journal)
    matrix = resolve_duplicates(matrix, duplicates or recipe.duplicates, journal)
    earlier = matrix.recipe if isinstance(matrix, Matrix) else None
    if earlier is None:
        matrix = _named_like(matrix, training, symbols or {}, journal)
    genes = _shared_genes(matrix, training.genes, journal)
    rows = positions(genes, matrix.genes)
    if training.recipe is None:
        return Matrix(Transformed(matrix.values).rows(rows), genes, matrix.samples)
    if earlier is None:
        entries = Entries.of(matrix.values, isinstance(matrix, Matrix) and matrix.origin.counts)
        if codes := tuple(sorted({*recipe.missing_codes, *missing_codes(entries)})):
            matrix = without_codes(matrix, codes, journal)
            entries = Entries.of(matrix.values, entries.are_counts)
        _check_raw(matrix, entries, recipe, journal)
        values = Transformed.by_recipe(matrix, recipe).rows(rows)
        journal.note("prepared the new samples with the training set's recipe")
    else:
        _check_prepared(earlier, recipe, genes)
        centers, scales = gene_offsets(earlier, genes)
        values = matrix.values[rows] * scales[:, None] + centers[:, None]
        journal.note("the new samples are already preprocessed, so those steps are not repeated")
    centers, scales = gene_offsets(recipe, genes)
    values -= centers[:, None]
    values /= scales[:, None]
    return Matrix(values, genes, matrix.samples, recipe)


def _named_like(
    matrix: AnyMatrix, training: Matrix, symbols: Mapping[str, str], journal: Journal
) -> AnyMatrix:
    """With the training set's name for each gene that has another, where that is unambiguous."""
    library = training.recipe.library if training.recipe else None
    known = tuple(dict.fromkeys(training.genes + (library.genes if library else ())))
    pairs = counterparts(known, matrix.genes, symbols, journal)
    names = {new[0]: old[0] for old, new in pairs if len(old) == len(new) == 1}
    return replace(matrix, genes=tuple(names.get(gene, gene) for gene in matrix.genes))


def _shared_genes(matrix: Matrix | SparseMatrix, fitted: Names, journal: Journal) -> Names:
    present = positions(fitted, matrix.genes) >= 0
    shared, absent = (pick(fitted, np.flatnonzero(mask)) for mask in (present, ~present))
    if len(shared) < max(2, LEAST_GENE_SHARE * len(fitted)):
        error = too_few_genes(len(shared), fitted, matrix, "to place samples")
        raise InputError(f"{error}; for another platform, use `cobra replicate`")
    if absent:
        journal.warn(
            f"the new table lacks {len(absent):,} of the {len(fitted):,} fitted genes "
            f"({listed(absent)}): samples are placed on the other {len(shared):,}"
        )
    return shared


def _check_raw(
    matrix: Matrix | SparseMatrix, entries: Entries, recipe: Recipe, journal: Journal
) -> None:
    """Notice new values that are on another scale than the training set's raw values were."""
    least, greatest, kind = entries.least, entries.greatest, entries.kind
    warn_of_zero_code(entries, kind, journal)
    warn_of_mixed_scales(matrix.samples, entries, kind, journal)
    was_linear = recipe.library is not None or recipe.pseudocount is not None
    if was_linear and kind.centred and (least < 0).any() and np.nanmax(greatest) < LARGEST_LOG:
        raise InputError(
            "the fit started from raw, linear values, but the new samples have many negative "
            "ones, as if logged or centred: give their raw values, or use `cobra replicate`"
        )
    if (recipe.kind in LINEAR_KINDS) != kind.linear and kind.name != "ratios":
        journal.warn(
            f"the training values looked {_scale_word(recipe.kind)} but the new ones look "
            f"{_scale_word(kind.name)}: give them on the training file's scale, or use "
            "`cobra replicate`"
        )
    if recipe.library is not None:
        reference = np.array(recipe.library.reference)
        present = positions(recipe.library.genes, matrix.genes) >= 0
        share = reference[present].sum() / reference.sum()
        if share < _LEAST_LIBRARY_SHARE:
            journal.warn(
                f"the new table's genes hold only {share:.0%} of a training library, so library "
                "sizes are rough estimates: give all genes if you have them"
            )


def _scale_word(kind: str) -> str:
    return "linear" if kind in LINEAR_KINDS else kind.replace("proportions", "like proportions")


def _check_prepared(earlier: Recipe, recipe: Recipe, genes: Names) -> None:
    """Centring and scaling can be exchanged for the training set's; the earlier steps cannot."""
    steps = ("library", "pseudocount", "batches")
    same = all(getattr(earlier, step) == getattr(recipe, step) for step in steps)
    if not same or (positions(genes, earlier.genes) < 0).any():
        raise InputError(
            "the new samples were preprocessed apart from the training set: give their raw values, "
            "or use `cobra replicate`"
        )
