"""Each kind of result in a few lines of text, for a terminal or a notebook."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cobra_cli.base.naming import counted, listed, pick
from cobra_cli.findings.associations import agreements
from cobra_cli.findings.placement import Placement
from cobra_cli.findings.sample_clusters import subtypes_of
from cobra_cli.journal import printable
from cobra_cli.model import Candidate, Fit, IntArray, Step, ValidationCurve
from cobra_cli.report import verdicts
from cobra_cli.report.commands import assign_command
from cobra_cli.report.prose import stability_protocol, stability_sentence, study_findings
from cobra_cli.report.view import View
from cobra_cli.report.wording import cluster_counts, gamma_phrase, matrix_size, number

if TYPE_CHECKING:
    from cobra_cli.validation.comparison import Comparison, Crosstab
    from cobra_cli.validation.stability import Stability

# A summary should fit on a screen.
CLUSTERS_SHOWN, ANNOTATIONS_SHOWN, WARNINGS_SHOWN = 12, 3, 5
ROWS_SHOWN, COLUMNS_SHOWN = 30, 20


def placement_lines(placed: Placement) -> Iterator[str]:
    yield f"Placed {counted(len(placed.samples), 'sample')}"
    for label, size in zip(*np.unique(placed.labels, return_counts=True), strict=True):
        yield f"  {size:,} in cluster {label + 1}"
    if placed.outlier.any():
        unlike = pick(placed.samples, np.flatnonzero(placed.outlier))
        yield f"Flagged as outliers: {listed(unlike)}"


def path_lines(steps: tuple[Step, ...]) -> Iterator[str]:
    yield f"Solved at {counted(len(steps), 'gamma')}"
    for step in (steps[0], *steps[1:][-1:]):
        counts = cluster_counts(step.blocks.sample_count, step.blocks.gene_count)
        yield f"  gamma {number(step.gamma)}: {counts}"


def cluster_sizes(labels: IntArray, axis: str) -> str:
    sizes = np.bincount(labels)
    if len(sizes) == 1:
        return f"1 {axis} cluster ({counted(len(labels), axis)})"
    shown = ", ".join(map(str, sizes[:CLUSTERS_SHOWN])) + (", ..." * (len(sizes) > CLUSTERS_SHOWN))
    return f"{counted(len(sizes), f'{axis} cluster')} ({shown} {axis}s)"


def fit_lines(view: View, sources: dict[str, list[Any]], folder: Path) -> Iterator[str]:
    fit = view.fit
    if fit.sample_count > 1:
        yield f"Found {cluster_sizes(fit.sample_labels, 'sample')}"
    else:
        yield f"All {len(fit.data.samples):,} samples are in one cluster"
    yield f"  and {cluster_sizes(fit.gene_labels, 'gene')}"
    for_genes = "" if fit.gene_gamma == fit.gamma else f" ({number(fit.gene_gamma)} for genes)"
    state = "" if fit.converged else ", not converged"
    yield f"  at gamma {number(fit.gamma)}{for_genes}, duality gap {fit.duality_gap:.1e}{state}"
    yield from (f"After the optimum: {step}" for step in fit.post_steps)
    yield verdicts.structure(fit).removesuffix(".")
    yield from (f"  {line.removesuffix('.')}" for line in verdicts.cautions(fit))
    if background := verdicts.background(fit):
        yield background.removesuffix(".")
    if closest := Counter(agreements(fit.sample_labels, view.study.annotations)).most_common(
        ANNOTATIONS_SHOWN
    ):
        shown = ", ".join(f"{title} {ari:.2f}" for title, ari in closest)
        yield f"Agreement with annotations (ARI): {shown}"
    yield from (line.removesuffix(".") for line in study_findings(view))
    if sources:
        yield "How far each matrix supports the sample clusters:"
    for source, features, _, explained, agreement in zip(*sources.values(), strict=True):
        yield (
            f"  {source}: {counted(features, 'feature')}, {explained:.0%} of the variance between "
            f"the clusters" + f", agreement (ARI) {agreement:.2f}" * (fit.sample_count > 1)
        )
    if fit.selection and fit.selection.alternatives:
        yield "Other resolutions, best supported first:"
        for other in fit.selection.alternatives:
            count = other.sample_clusters
            offer = cluster_counts(count, other.gene_clusters)
            if other.sample_labels is None:  # release 0.1.0 did not offer to keep the modules
                offer = counted(count, "sample cluster")
            yield f"  {offer}: {assign_command(folder, f'k{count}', '--sample-clusters', count)}"


def notebook_lines(fit: Fit, warnings: list[str]) -> Iterator[str]:
    yield f"Fit of {matrix_size(fit.data)}: {cluster_counts(fit.sample_count, fit.gene_count)}"
    yield f"Verdict: {subtypes_of(fit).verdict}. {verdicts.structure(fit)}"
    yield from verdicts.cautions(fit)
    yield f"{cluster_sizes(fit.sample_labels, 'sample')}, {cluster_sizes(fit.gene_labels, 'gene')}"
    state = "" if fit.converged else ", not converged"
    yield f"At {gamma_phrase(fit)}, duality gap {fit.duality_gap:.1e}{state}"
    yield from (f"After the optimum: {step}" for step in fit.post_steps)
    yield from (f"Warning: {warning}" for warning in warnings[:WARNINGS_SHOWN])
    if warnings[WARNINGS_SHOWN:]:
        yield "Warning: and more, in this fit's `warnings`"


def hold_out_lines(curve: ValidationCurve, fit: Candidate | None) -> Iterator[str]:
    chosen = curve.chosen
    counts = cluster_counts(int(curve.sample_clusters[chosen]), int(curve.gene_clusters[chosen]))
    yield f"Hold-out chooses gamma {number(curve.gammas[chosen])}: {counts}"
    best = number(curve.gammas[curve.best])
    yield f"  the largest within one standard error of the least error, which is at gamma {best}"
    if fit:
        yield from (line.removesuffix(".") for line in verdicts.against_holdout(fit, curve))


def stability_lines(stability: Stability) -> Iterator[str]:
    samples = stability.samples
    yield (
        f"Mean ARI over {stability_protocol(stability)}: biclusters {stability.mean_ari:.2f}, "
        f"samples {samples.ari.mean():.2f}, genes {stability.genes.ari.mean():.2f}"
    )
    for label, overlap in enumerate(samples.mean_jaccard[:CLUSTERS_SHOWN]):
        size, word = counted(int(samples.sizes[label]), "sample"), samples.verdicts[label]
        yield f"  sample cluster {label + 1} ({size}): {word}, overlap {overlap:.2f}"
    yield stability_sentence(stability).removesuffix(".")
    if stability.resampled and (shown := len(stability.consensus_samples)) < len(samples.names):
        yield f"The consensus matrix holds {shown:,} of the samples, from each cluster by its size"
    if restless := pick(samples.names, (samples.stay_share < 0.5).nonzero()[0]):
        yield f"Samples that left their cluster in most refits: {listed(restless)}"


def comparison_lines(result: Comparison, first: Path, second: Path) -> Iterator[str]:
    parts = {"samples": result.samples, "genes": result.genes, "biclusters": result.biclusters}
    rows = [
        [name, *(f"{index:.4f}" for index in (part.rand, part.ari, part.vi))]
        for name, part in parts.items()
        if part
    ]
    yield from _aligned([["", "Rand", "ARI", "VI (bits)"], *rows])
    for axis, table in (("samples", result.sample_table), ("genes", result.gene_table)):
        if table:
            title = f"{table.matched:,} {axis}: {first} in rows, {second} in columns"
            yield from ("", title, *_matching_lines(table), *_contingency_lines(table))


def _contingency_lines(table: Crosstab) -> Iterator[str]:
    counts = table.counts[:ROWS_SHOWN, :COLUMNS_SHOWN].toarray()
    rows = [[label, *map(str, row)] for label, row in zip(table.rows, counts, strict=False)]
    yield from _aligned([["", *table.columns[:COLUMNS_SHOWN]], *rows])
    if counts.shape != table.counts.shape:
        yield "(the first {} by {} of {:,} by {:,} labels)".format(
            *counts.shape, *table.counts.shape
        )


def _matching_lines(table: Crosstab) -> Iterator[str]:
    pairs = table.matching
    if shown := [f"{pair.first} = {pair.second} ({pair.jaccard:.2f})" for pair in pairs]:
        yield (f"Matching clusters, with their Jaccard overlap: {listed(shown, 20)}")
    for side, labels, paired in (
        ("rows", table.rows, {pair.first for pair in pairs}),
        ("columns", table.columns, {pair.second for pair in pairs}),
    ):
        if alone := [label for label in labels if label not in paired]:
            yield (f"Without a match, in the {side}: {listed(alone, 12)}")


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    fields = [[printable(field) for field in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*fields, strict=True))
    for name, *numbers in fields:
        yield "  ".join([name.ljust(first), *map(str.rjust, numbers, widths)])
