"""Decide on normalisation and the log, from the options and from what the values seem to be."""

from dataclasses import replace

import numpy as np

from cobra_cli.base.naming import counted, listed, pick
from cobra_cli.base.row_access import column_totals
from cobra_cli.errors import InputError
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray
from cobra_cli.prepare import normalization
from cobra_cli.prepare.omics import Single
from cobra_cli.prepare.sample_checks import (
    FEWEST_LIBRARY_GENES,
    warn_of_dominant_genes,
    warn_of_shallow_samples,
)
from cobra_cli.prepare.value_kinds import Entries, ValueKind
from cobra_cli.recipe import LINEAR_KINDS, Library, Recipe
from cobra_cli.settings import Settings

_MILLION = 1e6
_KIND_NAMES = {
    "counts": "counts",
    "linear": "linear intensities or abundances",
    "ratios": "linear ratios",
    "logged": "logs already",
    "proportions": "proportions, such as methylation betas",
}


def choose_scale(matrix: Single, entries: Entries, settings: Settings, journal: Journal) -> Recipe:
    """A recipe with its library and pseudocount settled."""
    automatic = settings.preprocess == "auto"
    normalize = settings.normalize or ("auto" if automatic else "none")
    log = settings.log or ("auto" if automatic else "no")
    kind = entries.kind
    if "auto" in (normalize, log):
        journal.note(f"the values look like {_KIND_NAMES[kind.name]} ({kind.reason})")
    recipe = Recipe(kind=kind.name, duplicates=settings.duplicates, normalize=normalize)
    if normalize == "auto" and kind.name != "counts":
        normalize = "none"
    elif normalize == "auto" and (genes := len(matrix.genes)) < FEWEST_LIBRARY_GENES:
        journal.note(f"not normalised: {genes} genes are too few to measure library sizes")
        normalize = "none"
    if normalize != "none":
        totals = column_totals(matrix.values)
        _check_counts(matrix, entries, totals, normalize, journal)
        recipe = replace(recipe, library=_library(matrix, totals, normalize, kind, journal))
        if normalize != "median-ratio" and len(matrix.genes) >= FEWEST_LIBRARY_GENES:
            warn_of_dominant_genes(matrix, totals, entries, journal)
    # Asking for a normalisation says that the values are linear, whatever they look like.
    if log == "yes" or (log == "auto" and (kind.linear or normalize != "none")):
        conventional = normalize in ("auto", "cpm") or (log == "yes" and kind.one_is_small)
        recipe = replace(recipe, pseudocount=1.0 if conventional else kind.pseudocount)
        _report_log(recipe, kind, bool((entries.least < 0).any()), journal)
    return recipe


def conflicting_option(recipe: Recipe, settings: Settings) -> str | None:
    """An option that asks for another normalisation or log than the recipe's, if there is one."""
    normalizations = {None, recipe.normalize}
    if recipe.library is None:
        normalizations |= {"none"} if recipe.kind == "counts" else {"none", "auto"}
    if settings.normalize not in normalizations:
        return f"--normalize {settings.normalize}"
    logged = recipe.pseudocount is not None
    linear = recipe.kind in LINEAR_KINDS or recipe.library is not None
    wanted = {None: logged, "auto": linear, "yes": True, "no": False}[settings.log]
    return None if wanted == logged else f"--log {settings.log}"


def _check_counts(
    matrix: Single, entries: Entries, totals: FloatArray, normalize: str, journal: Journal
) -> None:
    least, greatest = entries.least, entries.greatest
    if (least < 0).any():
        row = int(np.argmax(least < 0))
        raise InputError(
            f"--normalize {normalize} needs counts, but gene {matrix.genes[row]} has the "
            f"negative value {least[row]:g}: use --normalize none"
        )
    if not (greatest > 0).any():
        raise InputError(f"--normalize {normalize} needs counts, but no value is above zero")
    warn_of_shallow_samples(matrix.samples, totals, journal)
    if empty := pick(matrix.samples, np.flatnonzero(totals == 0)):
        journal.warn(f"no counts at all in {counted(len(empty), 'sample')}: {listed(empty)}")


def _library(
    matrix: Single, totals: FloatArray, normalize: str, kind: ValueKind, journal: Journal
) -> Library:
    if normalize == "median-ratio":
        library = normalization.ratio_library(matrix.values, matrix.genes)
        journal.note(f"normalised by the median ratio over {counted(len(library.genes), 'gene')}")
        return library
    target = _MILLION
    if normalize == "auto":
        # Inflating shallow libraries would make the step from no read to one dwarf all else.
        target = min(target, float(np.median(totals[totals > 0])) / kind.pseudocount)
    journal.note(
        "normalised each sample to counts per million"
        if target == _MILLION
        else f"normalised each sample to the median library size, {target:,.0f} counts"
    )
    return normalization.total_library(matrix.values, matrix.genes, totals, target)


def _report_log(recipe: Recipe, kind: ValueKind, negatives: bool, journal: Journal) -> None:
    if kind.centred and negatives:
        raise InputError(
            "--log yes cannot take the log of so many negative values; they seem to be logged "
            "or centred already: use --log no"
        )
    if negatives and kind.name == "logged":
        journal.warn("--log yes treats negative values as zero, and the values seem logged already")
    floor = ", with negative values as zero" if negatives else ""
    journal.note(f"took log2(x + {recipe.pseudocount:.3g}){floor}")
