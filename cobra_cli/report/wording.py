"""Phrases that the figures and the page share."""

import math

from cobra_cli.base.naming import counted
from cobra_cli.model import Fit, Matrix


def cluster_counts(sample_clusters: int, gene_clusters: int) -> str:
    samples = counted(sample_clusters, "sample cluster")
    return f"{samples} and {counted(gene_clusters, 'gene cluster')}"


def number(value: float) -> str:
    """Four significant digits, without an exponent for large values."""
    return f"{float(f'{value:.4g}'):,.10g}"


def measurement(value: float) -> str:
    """An annotation's number with its whole digits and no commas, as it may be a year or a date."""
    digits = len(f"{abs(value):.0f}")
    return f"{value:.{max(4, digits + 1) if digits < 15 else 4}g}".replace("-", "−")


def gamma_phrase(fit: Fit) -> str:
    if fit.gene_gamma == fit.gamma:
        return f"γ = {number(fit.gamma)}"
    return f"γ = {number(fit.gamma)} for samples and {number(fit.gene_gamma)} for genes"


def matrix_size(data: Matrix) -> str:
    return f"{counted(len(data.genes), 'gene')} × {counted(len(data.samples), 'sample')}"


def value_unit(data: Matrix) -> str:
    """What the fitted values are, in a few words."""
    recipe = data.recipe
    if recipe is None or recipe.parts:
        return "scaled for each matrix" if recipe else "as given"
    if recipe.scales is not None:
        return "in standard deviations"
    if recipe.centers is None:
        return "as fitted" if recipe.pseudocount is None else "log₂"
    return "log₂, " * (recipe.pseudocount is not None) + "0 is the gene's mean"


def decimal(value: float) -> str:
    """For a column of numbers: two decimals, unless the value is too large or small for that."""
    if not math.isfinite(value):
        return "·"
    text = f"{value:.2f}" if 0.005 <= abs(value) < 1000 else number(float(f"{value:.3g}"))
    return text.replace("-", "−")


def probability(value: float) -> str:
    if math.isnan(value):
        return "·"
    return "< 1e-300" if value < 1e-300 else f"{value:.2g}" if value >= 0.001 else f"{value:.1e}"


def p_phrase(value: float) -> str:
    return f"p = {probability(value)}".replace("= <", "<")
