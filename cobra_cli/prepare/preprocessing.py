"""From the values in a file to the matrix that is fitted, with a recipe for doing it again."""

from dataclasses import replace

import numpy as np

from cobra_cli.base.naming import counted, pick, positions
from cobra_cli.errors import InputError, OptionError
from cobra_cli.journal import Journal
from cobra_cli.model import BoolArray, FloatArray, IntArray, Matrix, Names, SparseMatrix
from cobra_cli.prepare import filtering, omics
from cobra_cli.prepare.batch_columns import checked_terms
from cobra_cli.prepare.batches import (
    gene_effects,
    learn_batches,
    regression_of,
    require_same_batches,
)
from cobra_cli.prepare.centred_genes import Moments
from cobra_cli.prepare.duplicates import resolve_duplicates
from cobra_cli.prepare.filtering import fittable
from cobra_cli.prepare.left_out import LeftOutGenes
from cobra_cli.prepare.missing_codes import missing_codes, warn_of_zero_code, without_codes
from cobra_cli.prepare.sample_checks import warn_of_mixed_scales, without_empty_samples
from cobra_cli.prepare.sample_levels import sample_levels
from cobra_cli.prepare.scale_choice import choose_scale, conflicting_option
from cobra_cli.prepare.transcripts import length_scaled
from cobra_cli.prepare.transform import Transformed, gene_offsets, stored_type
from cobra_cli.prepare.value_kinds import Entries
from cobra_cli.prepare.variable_genes import counting_noise, most_variable
from cobra_cli.recipe import Recipe
from cobra_cli.settings import DEFAULT_TOP_GENES, Settings, batch_titles

__all__ = ["fittable", "gene_offsets", "left_out_genes", "prepare"]


left_out_genes = LeftOutGenes


def prepare(raw: omics.Raw, settings: Settings, journal: Journal, chosen: Names = ()) -> Matrix:
    """Normalise, log, remove batches, filter, centre and scale as `settings` ask.

    A matrix that carries a recipe gets only the further steps asked for by name. Where no step
    is taken at all, the result has no recipe, so it can still be preprocessed later.
    `chosen` are the lines of `subset.chosen`, for the recipe.
    """
    earlier = raw.recipe if isinstance(raw, Matrix) else None
    if chosen and earlier:
        journal.warn(
            "the matrix was prepared, and its genes were chosen, before anything was left out: "
            "start from the raw values to choose them afresh"
        )
    apart = omics.taken_apart(raw)
    if isinstance(apart, omics.Omics):
        parts = _each(apart, settings, journal, bool(chosen))
        unchanged = not chosen and all(part is apart.parts[name] for name, part in parts.items())
        if unchanged and isinstance(raw, Matrix):
            return raw
        data = omics.stacked(apart, parts, journal)
    else:
        data = _one(apart, settings, journal, bool(chosen))
    chosen = (*(earlier.chosen if earlier else ()), *chosen)
    if data.recipe is None or data.recipe.chosen == chosen:
        return data
    lines = tuple(dict.fromkeys(chosen + data.recipe.decisions))
    return replace(data, recipe=replace(data.recipe, decisions=lines, chosen=chosen))


def _each(raw: omics.Omics, settings: Settings, journal: Journal, cut: bool) -> dict[str, Matrix]:
    """Each matrix by its own kind. A list of genes narrows only those that have some of them."""
    lists = {
        source: pick(settings.genes, np.flatnonzero(matches.places >= 0))
        for source, part in raw.parts.items()
        if settings.genes and (matches := filtering.listed_genes(part.genes, settings.genes)[1])
    }
    if settings.genes is not None:
        found = tuple(name for names in lists.values() for name in names)
        filtering.on_list(found or raw.genes, settings.genes, journal)
    parts = {}
    for source, matrix in raw.parts.items():
        with omics.about(source, journal) as told:
            part = _one(matrix, replace(settings, genes=lists.get(source) or None), told, cut)
        recipe = part.recipe or Recipe(kind=Entries.of(part.values).kind.name, genes=part.genes)
        parts[source] = part if part.recipe else replace(part, recipe=recipe)
    return parts


def _one(matrix: Matrix | SparseMatrix, settings: Settings, journal: Journal, cut: bool) -> Matrix:
    if not matrix.genes or not matrix.samples:
        filtering.require_two_by_two(len(matrix.genes), len(matrix.samples))
    decisions = omics.Relay(journal)
    by_length = False
    if settings.preprocess == "auto" and isinstance(matrix, Matrix) and matrix.origin.lengths:
        matrix, by_length = length_scaled(matrix, decisions), True
    matrix = resolve_duplicates(matrix, settings.duplicates, decisions)
    if isinstance(matrix, Matrix) and matrix.recipe is not None:
        return _continue(matrix, matrix.recipe, settings, decisions, cut)
    batch = settings.batch if batch_titles(settings.batch) else None
    rescales = settings.normalize not in (None, "none") or settings.log not in (None, "no")
    changes = rescales or _shapes_genes(settings) or batch is not None
    if settings.preprocess == "none" and not changes:
        values = matrix.values
        if not isinstance(values, np.ndarray):
            dtype = stored_type(len(matrix.genes) * len(matrix.samples))
            values = Transformed(values).rows(np.arange(len(matrix.genes)), dtype=dtype)
        return Matrix(values, matrix.genes, matrix.samples)
    entries = Entries.of(matrix.values, isinstance(matrix, Matrix) and matrix.origin.counts)
    codes: tuple[float, ...] = ()
    if settings.preprocess == "auto":
        filtering.require_two_by_two(len(matrix.genes), len(matrix.samples))
        filtering.require_variation(entries.least, entries.greatest)
        codes = missing_codes(entries)
        matrix, entries = _screened(matrix, entries, codes, decisions)
    terms = () if batch is None else checked_terms(batch, matrix.samples, decisions)
    recipe = choose_scale(matrix, entries, settings, decisions)
    recipe = replace(recipe, missing_codes=codes, by_length=by_length)
    source = Transformed.by_recipe(matrix, recipe)
    if terms:
        batches = learn_batches(source, matrix.genes, matrix.samples, terms, decisions)
        recipe = replace(recipe, batches=batches)
        source = replace(source, batches=regression_of(batches, matrix.samples))
    moments, noise = source.moments(), None
    if recipe.kind == "counts" and recipe.pseudocount is not None:
        factors = np.ones(1) if source.factors is None else source.factors
        one_count = entries.kind.pseudocount
        noise = counting_noise(moments.means, factors, recipe.pseudocount, one_count)
    moments.deviations[~(entries.least < entries.greatest) & _drops_constant(settings)] = 0.0
    if recipe.library is None:
        recipe = replace(recipe, levels=sample_levels(source, moments, matrix.samples))
    return _shape_genes(matrix, source, moments, noise, recipe, settings, decisions)


def _screened(
    matrix: Matrix | SparseMatrix, entries: Entries, codes: tuple[float, ...], journal: Journal
) -> tuple[Matrix | SparseMatrix, Entries]:
    """Without codes for missing values and empty samples; what else looks wrong is pointed out."""
    if codes:
        matrix = without_codes(matrix, codes, journal)
        entries = Entries.of(matrix.values, entries.are_counts)
    rest = without_empty_samples(matrix, entries, journal)
    if rest is not matrix:
        filtering.require_two_by_two(len(rest.genes), len(rest.samples), " with values")
        entries = Entries.of(rest.values, entries.are_counts)
    warn_of_zero_code(entries, entries.kind, journal)
    warn_of_mixed_scales(rest.samples, entries, entries.kind, journal)
    return rest, entries


def _drops_constant(settings: Settings) -> bool:
    return settings.preprocess == "auto" or settings.scale


def _shapes_genes(settings: Settings) -> bool:
    return (
        settings.top_genes not in (None, "all")
        or settings.genes is not None
        or settings.max_missing is not None
        or bool(settings.center)
        or settings.scale
    )


def _continue(
    matrix: Matrix, recipe: Recipe, settings: Settings, decisions: Journal, cut: bool
) -> Matrix:
    """Add to an earlier recipe the steps that can follow it. What was `cut` is centred again."""
    uncentre = settings.center is False and recipe.centers is not None
    if option := "--no-center" if uncentre else conflicting_option(recipe, settings):
        raise OptionError(
            f"the matrix was already preprocessed in another way: {option} needs the raw values"
        )
    if settings.batch is not None and batch_titles(settings.batch):
        require_same_batches(recipe.batches, settings.batch, matrix.samples)
    places = positions(matrix.genes, recipe.genes)
    if (places < 0).any():
        raise InputError(
            f"gene {matrix.genes[places.argmin()]} is not in the recipe that came with the "
            "matrix: run cobra preprocess again on the raw values"
        )
    top = settings.top_genes
    if recipe.less_variable and top is not None and (top == "all" or top > len(recipe.genes)):
        decisions.warn(
            f"only {counted(len(matrix.genes), 'gene')} survived preprocessing: "
            f"for --top-genes {top}, start from the raw values"
        )
    listed_already = (
        settings.genes is None or filtering.listed_genes(matrix.genes, settings.genes)[0].all()
    )
    further = replace(
        settings,
        preprocess="none",
        top_genes=None if top is None or top == "all" or top >= len(matrix.genes) else top,
        genes=None if listed_already else settings.genes,
        center=settings.center if recipe.centers is None else cut,
        scale=settings.scale and recipe.scales is None,
    )
    if not _shapes_genes(further):
        return matrix
    source = Transformed(matrix.values)
    noise = None if recipe.noise is None else np.array(recipe.noise)[places]
    return _shape_genes(matrix, source, source.moments(), noise, recipe, further, decisions)


def _shape_genes(
    matrix: Matrix | SparseMatrix,
    source: Transformed,
    moments: Moments,
    noise: FloatArray | None,
    recipe: Recipe,
    settings: Settings,
    decisions: Journal,
) -> Matrix:
    """Filter, centre and scale the genes, after whatever of that `recipe` already did."""
    centers, scales = gene_offsets(recipe, matrix.genes)
    rows = _usable_genes(matrix, moments, settings, decisions)
    usable = len(rows)
    if count := top_count(settings):
        spreads = moments.deviations * scales
        rows = most_variable(source, rows, spreads, matrix.genes, count, noise, decisions)
    center = settings.preprocess == "auto" if settings.center is None else settings.center
    if center:
        decisions.note("centred each gene on its mean")
        centers = centers + moments.means * scales
    if settings.scale:
        decisions.note("scaled each gene to unit standard deviation")
        scales = scales * moments.deviations
    values = source.rows(
        rows,
        moments.means[rows] if center else None,
        moments.deviations[rows] if settings.scale else None,
        stored_type(len(rows) * len(matrix.samples), moments.deviations.max()),
    )
    effects = gene_effects(source, rows)
    if recipe.effects is not None:
        places = positions(pick(matrix.genes, rows), recipe.genes)
        effects = tuple(recipe.effects[place] for place in places)
    recipe = replace(
        recipe,
        effects=effects,
        noise=None if noise is None else tuple(noise[rows].tolist()),
        decisions=recipe.decisions + tuple(decisions.notes),
        genes=pick(matrix.genes, rows),
        centers=tuple(centers[rows].tolist()) if center or recipe.centers else None,
        scales=tuple(scales[rows].tolist()) if settings.scale or recipe.scales else None,
        less_variable=recipe.less_variable + usable - len(rows),
    )
    return Matrix(values, recipe.genes, matrix.samples, recipe)


def _usable_genes(
    matrix: omics.Single, moments: Moments, settings: Settings, journal: Journal
) -> IntArray:
    """The rows that are wanted, complete enough and, where it matters, not constant."""
    keep = np.ones(len(matrix.genes), dtype=bool)
    if settings.genes is not None:
        keep = filtering.on_list(matrix.genes, settings.genes, journal)
        journal.note(f"kept the {counted(keep.sum(), 'gene')} given with --genes")
    drops_constant = _drops_constant(settings)
    if drops_constant:
        keep &= filtering.with_values(~keep | (moments.observed > 0), matrix.genes, "gene", journal)
    if settings.max_missing is not None:
        width = len(matrix.samples)
        gappy = (width - moments.observed) / width > settings.max_missing
        what = f"with over {100 * settings.max_missing:g}% of values missing"
        keep = _drop(keep, gappy, what, "raise --max-missing", journal)
    if drops_constant:
        constant = moments.deviations == 0
        advice = "there is nothing to cluster the samples by"
        keep = _drop(keep, constant, "constant across samples", advice, journal)
    return np.flatnonzero(keep)


def _drop(keep: BoolArray, unfit: BoolArray, what: str, advice: str, journal: Journal) -> BoolArray:
    count = int(np.count_nonzero(keep & unfit))
    if count == np.count_nonzero(keep):
        raise InputError(f"no gene is left after dropping those {what}: {advice}")
    if count:
        journal.note(f"dropped {counted(count, 'gene')} {what}")
    return keep & ~unfit


def top_count(settings: Settings) -> int | None:
    if settings.top_genes is None and settings.preprocess == "auto" and settings.genes is None:
        return DEFAULT_TOP_GENES
    return None if settings.top_genes == "all" else settings.top_genes
