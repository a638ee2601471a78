"""Notice clusters that differ only in how high all genes are, as unequal loading makes them."""

from itertools import combinations

import numpy as np

from cobra_cli.base.labels import block_means
from cobra_cli.journal import Journal
from cobra_cli.model import IntArray, Matrix, Names
from cobra_cli.prepare import omics
from cobra_cli.prepare.centred_genes import Moments
from cobra_cli.prepare.transform import Transformed, gene_offsets
from cobra_cli.recipe import Recipe

_SURVEYED_GENES = 500
_FEWEST_GENES = 50  # a smaller panel may well rise as one
_FEWEST_CENTRED = 500  # and so may a signature, which is what a small centred matrix tends to be
_LARGEST_CLUSTERS = 20
_COMMON = 0.6  # of the squared difference between two clusters


def sample_levels(source: Transformed, moments: Moments, samples: Names) -> dict[str, float]:
    """How far each sample's typical gene lies from its mean, among the higher half of the genes."""
    rows = np.flatnonzero(moments.deviations)
    centred = np.mean(moments.means[rows] > moments.deviations[rows]) < 0.25 if len(rows) else True
    fewest = _FEWEST_CENTRED if centred else _FEWEST_GENES
    if len(rows) < fewest or not isinstance(source.raw, np.ndarray):
        return {}
    rows = rows[np.argsort(moments.means[rows])][0 if centred else len(rows) // 2 :]
    values = source.standardised(rows[:: -(-len(rows) // _SURVEYED_GENES)], True, False)[0]
    values[0, np.isnan(values).all(axis=0)] = 0.0
    return dict(zip(samples, np.nanmedian(values, axis=0).tolist(), strict=True))


def warn_of_levels(data: Matrix, labels: IntArray, journal: Journal) -> None:
    """Warn if two clusters differ mainly by the samples' levels. Depths of counts are gone."""
    sizes = np.bincount(labels)[:_LARGEST_CLUSTERS]
    notable = np.flatnonzero(sizes >= max(3, len(labels) / 50))
    for block in [block for *_, block in omics.blocks_of(data)] or [data] * (len(notable) > 1):
        recipe, source = block.recipe or Recipe(), Transformed(block.values)
        known = (
            recipe.levels if block.recipe else sample_levels(source, source.moments(), data.samples)
        )
        if not known:
            continue
        rows = np.arange(len(block.genes))[:: -(-len(block.genes) // 10_000)]
        means = block_means(block.values[rows], np.arange(len(rows)), labels)
        means *= gene_offsets(recipe, block.genes)[1][rows, None]
        levels = np.array([[known.get(sample, np.nan) for sample in data.samples]])
        level = block_means(levels, np.zeros(1, int), labels)[0]
        for low, high in combinations(notable[np.argsort(level[notable])], 2):
            gaps, shift = means[:, high] - means[:, low], level[high] - level[low]
            gaps = gaps[~np.isnan(gaps)]
            if shift > 0 and np.sum((gaps / shift - 1) ** 2) < (1 - _COMMON) * np.sum(
                (gaps / shift) ** 2
            ):
                linear = recipe.pseudocount is not None or recipe.kind == "counts"
                remedy = "use --normalize cpm" if linear else "normalise the samples first"
                journal.warn(
                    f"{recipe.source and recipe.source + ': '}the samples' totals drive the "
                    f"clusters: nearly all genes are higher in cluster {high + 1} than in cluster "
                    f"{low + 1}, by about {shift:.2g}. If that is depth or loading, {remedy}"
                )
                break
