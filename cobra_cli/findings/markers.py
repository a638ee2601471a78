"""The genes that set each sample cluster apart.

They are ranked by effect size. A p-value would mislead, as the clusters came from the same data.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cobra_cli.base.labels import block_sums
from cobra_cli.base.naming import name_ranks, pick
from cobra_cli.base.row_access import row_chunks, safe_unit
from cobra_cli.base.threads import run_all
from cobra_cli.model import Fit, FloatArray, IntArray
from cobra_cli.prepare.centred_genes import Moments
from cobra_cli.prepare.transform import Transformed
from cobra_cli.settings import require

TOP_MARKERS = 50
_CHUNK_ENTRIES = 2**18  # summing over samples transposes, which is slow outside the cache
# A gene with no spread inside the groups would otherwise have an infinite effect.
_LEAST_SPREAD = 0.05  # of the gene's overall standard deviation


@dataclass(frozen=True)
class Contrasts:
    """Each cluster against all other samples, as genes by clusters; NaN where undefined."""

    effects: FloatArray  # Cohen's d: the difference in means over the pooled standard deviation
    inside: FloatArray
    outside: FloatArray

    @classmethod
    def of_fit(cls, fit: Fit) -> Contrasts:
        values = fit.data.values
        found = np.empty((3, len(values), fit.sample_count))

        def fill(rows: slice) -> None:
            part = values[rows]
            sums, counts = block_sums(part, np.arange(len(part)), fit.sample_labels)
            with np.errstate(invalid="ignore"):
                own = cls.of_means(sums / counts, counts, Transformed(part).moments())
            found[:, rows] = own.effects, own.inside, own.outside

        run_all(fill, row_chunks(len(values), values.shape[1], _CHUNK_ENTRIES))
        return cls(*found)

    @classmethod
    def of_means(cls, inside: FloatArray, counts: FloatArray, moments: Moments) -> Contrasts:
        observed, means = moments.observed[:, None], moments.means[:, None]
        unit = safe_unit(moments.deviations)
        variances = (moments.deviations[:, None] / unit) ** 2
        others = observed - counts
        with np.errstate(divide="ignore", invalid="ignore"):
            outside = means - (inside - means) * (counts / others)
            gaps = (inside - outside) / unit
            within = variances * (observed - 1) - gaps**2 * counts * others / observed
            pooled = np.maximum(within / np.maximum(observed - 2, 1), _LEAST_SPREAD**2 * variances)
            effects = gaps / np.sqrt(pooled)
        return cls(np.where(np.isfinite(effects), effects, np.nan), inside, outside)


def marker_genes(
    fit: Fit, top: int = TOP_MARKERS, contrasts: Contrasts | None = None
) -> dict[str, list[str] | IntArray | FloatArray]:
    """Up to `top` fitted genes that are higher in each sample cluster than in all other samples."""
    require(top >= 1, "the number of marker genes must be at least 1")
    contrasts = contrasts or Contrasts.of_fit(fit)
    rows, clusters, ranks = strongest(contrasts.effects, fit.data.genes, top)
    return {
        "cluster": clusters + 1,
        "gene": list(pick(fit.data.genes, rows)),
        "rank": ranks,
        "effect_size": contrasts.effects[rows, clusters],
        "mean_inside": contrasts.inside[rows, clusters],
        "mean_outside": contrasts.outside[rows, clusters],
        "gene_cluster": fit.gene_labels[rows] + 1,
    }


def strongest(
    effects: FloatArray, genes: Sequence[str], top: int
) -> tuple[IntArray, IntArray, IntArray]:
    """The row, the column and the rank of the greatest positive effects in each column."""
    chosen = []
    for column in effects.T:
        rounded = column.round(9)  # so that the order of summation breaks no tie
        higher = np.flatnonzero(rounded > 0)
        if len(higher) > top:
            higher = higher[rounded[higher] >= np.partition(rounded[higher], -top)[-top]]
        chosen.append(higher[np.lexsort((name_ranks(pick(genes, higher)), -rounded[higher]))[:top]])
    columns = np.repeat(np.arange(len(chosen)), [len(rows) for rows in chosen])
    ranks = np.concatenate([np.arange(len(rows)) + 1 for rows in chosen])
    return np.concatenate(chosen), columns, ranks
