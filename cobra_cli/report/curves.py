"""The hold-out error along the path."""

import textwrap
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from cobra_cli.model import Candidate, ValidationCurve
from cobra_cli.report.artists import new_figure
from cobra_cli.report.colours import ACCENT, GENE_LINE, INK, MUTED, SAMPLE_LINE, SLATES
from cobra_cli.report.verdicts import against_holdout
from cobra_cli.report.wording import cluster_counts, number


def draw_validation(curve: ValidationCurve, fit: Candidate | None, path: str | Path) -> None:
    """Both errors with their standard errors, above the numbers of clusters."""
    with new_figure(path) as figure:
        figure.set_size_inches(7.6, 5.8)
        errors = figure.add_axes((0.11, 0.48, 0.6, 0.41))
        counts = figure.add_axes((0.11, 0.2, 0.6, 0.24), sharex=errors)
        _draw_errors(errors, curve)
        _draw_counts(counts, curve)
        _scale_gammas(counts, curve)
        if fit:
            _mark_fit(errors, counts, fit)
            words = textwrap.fill(" ".join(against_holdout(fit, curve)), 105)
            figure.text(0.11, 0.105, words, color=MUTED, verticalalignment="top")
        chosen = curve.chosen
        for axes in (errors, counts):
            axes.axvline(curve.gammas[chosen], color=ACCENT, linewidth=0.8, zorder=0)
            axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), labelspacing=0.9)
        found = cluster_counts(int(curve.sample_clusters[chosen]), int(curve.gene_clusters[chosen]))
        figure.text(0.11, 0.955, "Error on hidden cells", size=10, weight="bold")
        choice = f"Chosen: γ = {number(curve.gammas[chosen])} ({found}; median over folds)"
        figure.text(0.11, 0.925, choice, color=MUTED)


def _draw_errors(axes: Axes, curve: ValidationCurve) -> None:
    for error, spread, label, colour in (
        (curve.refit_error, curve.refit_error_se, "block means\n± 1 standard error", INK),
        (curve.error, curve.error_se, "smoothed matrix\n± 1 standard error", SLATES[1]),
    ):
        axes.plot(curve.gammas, error, ".-", color=colour, label=label, markersize=3)
        axes.fill_between(
            curve.gammas, error - spread, error + spread, color=colour, alpha=0.18, linewidth=0
        )
    for index, label, size, edge, fill in (
        (curve.best, "least error", 9, INK, "none"),
        (curve.chosen, "chosen: the largest γ within\none standard error of it", 5, ACCENT, ACCENT),
    ):
        point = (curve.gammas[index], curve.refit_error[index])
        axes.plot(*point, "o", markersize=size, color=edge, markerfacecolor=fill, label=label)
    axes.set_ylabel("Mean squared error")
    axes.tick_params(labelbottom=False)


def _mark_fit(errors: Axes, counts: Axes, fit: Candidate) -> None:
    for axes, label in ((errors, "the fit's γ"), (counts, None)):
        axes.axvline(fit.gamma, color=INK, linewidth=0.8, linestyle="--", zorder=0, label=label)
    for count, colour, noun in zip(
        fit.counts, (GENE_LINE, SAMPLE_LINE), ("genes", "samples"), strict=True
    ):
        counts.plot(fit.gamma, count, "D", color=colour, markersize=4, label=f"{noun} in the fit")


def _draw_counts(axes: Axes, curve: ValidationCurve) -> None:
    axes.plot(curve.gammas, curve.sample_clusters, ".-", color=SAMPLE_LINE, label="samples", ms=3)
    axes.plot(curve.gammas, curve.gene_clusters, ".-", color=GENE_LINE, label="genes", ms=3)
    axes.set_yscale("log")
    axes.set_ylim(0.8, 1.3 * max(10, curve.gene_clusters.max(), curve.sample_clusters.max()))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set_ylabel("Clusters")


def _short_tick(value: float, _: int) -> str:
    return number(value) if value < 1e5 else f"{value:.0e}".replace("e+0", "e").replace("e+", "e")


def _scale_gammas(axes: Axes, curve: ValidationCurve) -> None:
    """A log axis where the gammas are positive and far enough apart to need one."""
    axes.set_xlabel("γ")
    if not 0 < 5 * curve.gammas[0] < curve.gammas[-1]:
        return
    axes.set_xscale("log")
    if curve.gammas[-1] < min(500 * curve.gammas[0], 1e5):
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(_short_tick))
    axes.xaxis.set_minor_formatter(NullFormatter())
