"""Markers among all genes, higher and lower, on the scale before any centring or scaling."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from cobra_cli.base.metrics import contingency
from cobra_cli.base.naming import pick
from cobra_cli.base.row_access import split_missing
from cobra_cli.findings.markers import TOP_MARKERS, Contrasts, strongest
from cobra_cli.model import Fit, FloatArray, IntArray, Matrix, Names, SparseMatrix
from cobra_cli.prepare import omics
from cobra_cli.prepare.preprocessing import gene_offsets, left_out_genes
from cobra_cli.recipe import Recipe

MarkerTable = dict[str, list[Any]]

MOST_CLUSTERS = 100
_GENES_AT_ONCE = 20_000


def all_markers(
    fit: Fit, contrasts: Contrasts, unfiltered: Matrix | SparseMatrix | None
) -> MarkerTable:
    """The columns of all_markers.tsv. `contrasts` are those of the fitted genes."""
    parts = [(fit.data.genes, _unscaled(contrasts, fit.data.genes, fit.data.recipe))]
    if unfiltered is not None and fit.sample_count > 1:
        parts += _left_out_contrasts(fit, unfiltered)
    genes = [gene for names, _ in parts for gene in names]
    effects, inside, outside = np.concatenate([numbers for _, numbers in parts], axis=1)
    del parts
    sides = [strongest(side, genes, TOP_MARKERS) for side in (effects, -effects)]
    found = np.concatenate(sides, axis=1)
    rows, clusters, ranks = found[:, np.argsort(found[1], kind="stable")]
    effects, inside, outside = (numbers[rows, clusters] for numbers in (effects, inside, outside))
    changes, extra = _fold_changes(inside, outside, fit.data.recipe), {}
    if fit.data.recipe and fit.data.recipe.parts:  # each matrix has a scale of its own
        known = dict(zip(fit.data.genes, omics.sources_of(fit.data), strict=True))
        known |= getattr(unfiltered and omics.taken_apart(unfiltered), "sources", {})
        extra["source"] = [known[gene] for gene in pick(genes, rows)]
        for part in fit.data.recipe.parts:
            own = np.array([source == part.source for source in extra["source"]], dtype=bool)
            changes[own] = _fold_changes(inside[own], outside[own], part)
    return {
        "cluster": (clusters + 1).tolist(),
        "gene": list(pick(genes, rows)),
        "direction": np.where(effects > 0, "higher", "lower").tolist(),
        "rank": ranks.tolist(),
        "effect_size": effects.tolist(),
        "log2_fold_change": changes.tolist(),
        "mean_inside": inside.tolist(),
        "mean_outside": outside.tolist(),
        "fitted": (rows < len(fit.data.genes)).tolist(),
        **extra,
    }


def _unscaled(contrasts: Contrasts, genes: Names, recipe: Recipe | None) -> FloatArray:
    """The effects, the means inside and the means outside, stacked."""
    centers, scales = (column[:, None] for column in gene_offsets(recipe or Recipe(), genes))
    effects, *means = (numbers[:, :MOST_CLUSTERS] for numbers in vars(contrasts).values())
    return np.stack([effects, *(mean * scales + centers for mean in means)])


def _left_out_contrasts(
    fit: Fit, unfiltered: Matrix | SparseMatrix
) -> Iterator[tuple[Names, FloatArray]]:
    """From each gene's correlation with being in a cluster, so that sparse rows stay sparse."""
    members = (fit.sample_labels[:, None] == np.arange(min(fit.sample_count, MOST_CLUSTERS))) * 1.0
    centred = members - members.mean(axis=0)
    centred /= np.linalg.norm(centred, axis=0)
    recipe = unfiltered.recipe if isinstance(unfiltered, Matrix) else None
    for genes, source, rows in left_out_genes(unfiltered, fit.data).unbuilt(_GENES_AT_ONCE):
        moments = source.moments(rows, centred)
        counts = np.tile(members.sum(axis=0), (len(rows), 1))
        gappy = np.flatnonzero(moments.observed < len(members))
        for part in np.array_split(gappy, len(gappy) // 500 + 1):
            if (missing := split_missing(source.raw[rows[part]])[1]) is not None:
                counts[part] -= missing @ members
        observed = moments.observed[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = np.sqrt((observed - 1) * (1 / counts - 1 / observed))
            shifts = moments.correlations * moments.deviations[:, None] * reach
        contrasts = Contrasts.of_means(moments.means[:, None] + shifts, counts, moments)
        yield genes, _unscaled(contrasts, genes, recipe)


def _fold_changes(inside: FloatArray, outside: FloatArray, recipe: Recipe | None) -> FloatArray:
    if recipe is None:  # nothing is known of the scale
        return np.full(len(inside), np.nan)
    if recipe.pseudocount is not None or recipe.kind == "logged":
        return inside - outside
    positive = (inside > 0) & (outside > 0)
    return np.log2(np.divide(inside, outside, out=np.full(len(inside), np.nan), where=positive))


def unchanged_clusters(earlier: IntArray, labels: IntArray) -> dict[int, int]:
    """The new number of each cluster that has the same members, by its old one; both from 1."""
    shared = contingency(earlier, labels).tocoo()
    same = (np.bincount(earlier)[shared.row] == shared.data) & (
        np.bincount(labels)[shared.col] == shared.data
    )
    return dict(zip((shared.row[same] + 1).tolist(), (shared.col[same] + 1).tolist(), strict=True))


def with_kept(fresh: MarkerTable, kept: MarkerTable, numbers: dict[int, int]) -> MarkerTable:
    """`fresh`, but with the rows of `kept` for the clusters that `numbers` renumbers."""
    rows = [
        (numbers[cluster], *rest)
        for cluster, *rest in zip(*kept.values(), strict=True)
        if cluster in numbers
    ]
    taken = {row[0] for row in rows}
    rows += [row for row in zip(*fresh.values(), strict=True) if row[0] not in taken]
    rows.sort(key=lambda row: row[0])
    return {title: [row[place] for row in rows] for place, title in enumerate(fresh)}
