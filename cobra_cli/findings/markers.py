"""The genes that set each sample cluster apart.

They are ranked by effect size. A p-value would mislead, as the clusters came from the same data.
"""

import numpy as np

from cobra_cli.base.labels import block_sums
from cobra_cli.base.naming import name_ranks, pick
from cobra_cli.base.row_access import safe_unit
from cobra_cli.model import Fit, FloatArray, IntArray
from cobra_cli.prepare.transform import Transformed
from cobra_cli.settings import require

# A gene with no spread inside the groups would otherwise have an infinite effect.
_LEAST_SPREAD = 0.05  # of the gene's overall standard deviation


def marker_genes(fit: Fit, top: int = 50) -> dict[str, list[str] | IntArray | FloatArray]:
    """Up to `top` genes that are higher in each sample cluster than in all other samples.

    `effect_size` is Cohen's d: the difference in means over the pooled standard deviation.
    """
    require(top >= 1, "the number of marker genes must be at least 1")
    effects, inside, outside = _contrasts(fit)
    ties = name_ranks(fit.data.genes)
    chosen = [_strongest(effect, ties, top) for effect in effects.T]
    rows = np.concatenate(chosen)
    clusters = np.repeat(np.arange(len(chosen)), [len(genes) for genes in chosen])
    return {
        "cluster": clusters + 1,
        "gene": list(pick(fit.data.genes, rows)),
        "rank": np.concatenate([np.arange(len(genes)) + 1 for genes in chosen]),
        "effect_size": effects[rows, clusters],
        "mean_inside": inside[rows, clusters],
        "mean_outside": outside[rows, clusters],
        "gene_cluster": fit.gene_labels[rows] + 1,
    }


def _contrasts(fit: Fit) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Effect, mean inside and mean outside, as genes by sample clusters; NaN where undefined."""
    values = fit.data.values
    moments = Transformed(values).moments()
    sums, counts = block_sums(values, np.arange(len(values)), fit.sample_labels)
    observed, means = moments.observed[:, None], moments.means[:, None]
    unit = safe_unit(moments.deviations)
    variances = (moments.deviations[:, None] / unit) ** 2
    others = observed - counts
    with np.errstate(divide="ignore", invalid="ignore"):
        inside = sums / counts
        outside = means - (inside - means) * (counts / others)
        gaps = (inside - outside) / unit
        within = variances * (observed - 1) - gaps**2 * counts * others / observed
        pooled = np.maximum(within / np.maximum(observed - 2, 1), _LEAST_SPREAD**2 * variances)
        effects = gaps / np.sqrt(pooled)
    return np.where(np.isfinite(effects), effects, np.nan), inside, outside


def _strongest(effects: FloatArray, ties: IntArray, top: int) -> IntArray:
    rounded = effects.round(9)  # so that the order of summation breaks no tie
    higher = np.flatnonzero(rounded > 0)
    return higher[np.lexsort((ties[higher], -rounded[higher]))[:top]]
