"""Notice clusters that differ only in how high all genes are, as unequal loading makes them."""

from itertools import combinations

import numpy as np

from cobra_cli.base.labels import block_means
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, IntArray, Matrix, Names
from cobra_cli.prepare import omics
from cobra_cli.prepare.centred_genes import Moments
from cobra_cli.prepare.transform import Transformed, gene_offsets
from cobra_cli.recipe import Recipe

_SURVEYED_GENES = 500
_FEWEST_GENES = 50  # a smaller panel may well rise as one
_FEWEST_CENTRED = 500  # and so may a signature, which is what a small centred matrix tends to be
_COMMON = 0.6  # of the squared difference between two clusters


def sample_levels(source: Transformed, moments: Moments, samples: Names) -> dict[str, float]:
    """How far each sample's typical gene lies from that gene's mean."""
    rows = np.flatnonzero(moments.deviations)
    centred = 4 * np.sum(moments.means[rows] > moments.deviations[rows]) < len(rows)
    if len(rows) < (_FEWEST_CENTRED if centred else _FEWEST_GENES) or hasattr(source.raw, "nnz"):
        return {}
    values = source.standardised(rows[_high(moments.means[rows])], True, False)[0]
    values[0, np.isnan(values).all(axis=0)] = 0.0
    return dict(zip(samples, np.nanmedian(values, axis=0).tolist(), strict=True))


def _high(means: FloatArray) -> IntArray:
    """Some of the higher half of the genes: a pseudocount damps the shift of the others."""
    rows = np.argsort(means)[len(means) // 2 :]
    return rows[:: -(-len(rows) // _SURVEYED_GENES)]


def warn_of_levels(data: Matrix, labels: IntArray, journal: Journal) -> None:
    """Warn if two clusters differ mainly by their samples' levels, which normalising removes."""
    notable = np.flatnonzero(np.bincount(labels) >= max(3, len(labels) / 50))
    for block in [block for *_, block in omics.blocks_of(data)] or [data]:
        source, genes = Transformed(block.values), block.genes
        recipe = block.recipe or Recipe(
            levels=sample_levels(source, source.moments(), data.samples)
        )
        if not recipe.levels:
            continue
        centers, scales = gene_offsets(recipe, genes)
        linear = recipe.pseudocount is not None
        rows = _high(centers) if linear else np.arange(0, len(genes), len(genes) // 5000 + 1)
        own = [recipe.levels.get(sample, np.nan) for sample in data.samples]
        values = np.vstack([own, block.values[rows] * scales[rows, None]])
        levels, *means = block_means(values, np.arange(len(values)), labels)
        for low, high in combinations(notable[np.argsort(levels[notable])], 2):
            shift = levels[high] - levels[low]
            gaps = np.array(means)[:, [low, high]] @ [-1, 1] / (shift or np.nan)
            if np.nansum((gaps - 1) ** 2) < (1 - _COMMON) * np.nansum(gaps**2):
                journal.warn(
                    f"{recipe.source and recipe.source + ': '}the samples' totals drive the "
                    f"clusters: nearly all genes are higher in cluster {high + 1} than in cluster "
                    f"{low + 1}, by about {shift:.2g}. If that is depth or loading, "
                    + ("use --normalize cpm" if linear else "normalise the samples first")
                )
                break
