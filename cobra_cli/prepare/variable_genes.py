"""Choose the most variable genes: by their values alone, and not for the noise of low counts."""

import numpy as np

from cobra_cli.base.naming import name_ranks, pick
from cobra_cli.base.row_access import row_chunks
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, IntArray, Names
from cobra_cli.prepare.transform import Transformed

_DEPTHS = 16  # quantiles that stand for the samples' depths
_LEVELS = 80  # of expression, between which the noise is interpolated
_MANY_READS = 30  # from here on a Poisson count is nearly normal
_TIE = 1e-6  # spreads this close may differ only by the order of summation
_SURVEYED_SAMPLES = 500  # bounds the cost of breaking ties


def counting_noise(
    means: FloatArray, factors: FloatArray, pseudocount: float, one_count: float
) -> FloatArray:
    """The variance of log2(count / factor + pseudocount) that Poisson sampling alone would give.

    It is worked out on a grid of expression levels, and read off at each gene's mean log.
    """
    depths = np.quantile(factors, (np.arange(_DEPTHS) + 0.5) / _DEPTHS) / one_count
    expected = np.geomspace(1e-4, 1e4, _LEVELS)[:, None] * (depths / np.median(depths))
    reads = np.arange(3 * _MANY_READS)
    log_factorials = np.cumsum(np.log(np.maximum(reads, 1)))
    chances = np.exp(reads * np.log(expected[..., None]) - expected[..., None] - log_factorials)
    logs = np.log2(reads / depths[:, None] + pseudocount)
    first = (chances * logs).sum(axis=2)
    spread = (chances * (logs - first[..., None]) ** 2).sum(axis=2)
    many = expected > _MANY_READS
    first[many] = np.log2(expected / depths + pseudocount)[many]
    spread[many] = (expected / (np.log(2) * (expected + pseudocount * depths)) ** 2)[many]
    return np.interp(means, first.mean(axis=1), spread.mean(axis=1) + first.var(axis=1))


def most_variable(
    source: Transformed,
    rows: IntArray,
    deviations: FloatArray,
    genes: Names,
    count: int,
    noise: FloatArray | None = None,
    journal: Journal | None = None,
) -> IntArray:
    """The `count` of `rows` whose variance most exceeds their `noise`, in input order."""
    if count >= len(rows):
        return rows
    journal = journal or Journal()
    deviations, noise = deviations[rows], np.zeros(len(rows)) if noise is None else noise[rows]
    unit = deviations.max() or 1.0
    excess = (deviations / unit) ** 2 - noise / unit / unit
    how = "most variable"
    if _are_standardised(deviations / unit, source.raw.shape[1]):
        excess, how = np.zeros(len(rows)), "most co-expressed"
        journal.note("the genes are standardised, so their spread cannot rank them")
    beyond = ", beyond the noise of counting" if noise.any() else ""
    journal.note(f"kept the {count:,} {how} of {len(rows):,} genes{beyond} (--top-genes)")
    border = np.partition(excess, -count)[-count]
    tied = np.abs(excess - border) <= _TIE * abs(border)
    candidates = tied | (excess > border)
    rows, tied = rows[candidates], tied[candidates]
    if len(rows) == count:
        return rows
    shared = np.where(tied, _shared_variance(source, rows, unit), np.inf).astype(np.float32)
    # Names decide only between genes that nothing else tells apart, such as copies.
    return np.sort(rows[np.lexsort((name_ranks(pick(genes, rows)), -shared))[:count]])


def _are_standardised(deviations: FloatArray, samples: int) -> bool:
    """Whether the spreads are more alike than chance leaves those of equally variable genes."""
    low, middle, high = np.quantile(deviations, [0.02, 0.5, 0.98])
    # By chance, these quantiles lie four standard errors apart.
    return bool(high - low < 2 * middle / np.sqrt(2 * samples))


def _shared_variance(source: Transformed, rows: IntArray, unit: float) -> FloatArray:
    """Each gene's sum of squared covariances with all of `rows`."""
    width = source.raw.shape[1]
    chunks = [rows[part] for part in row_chunks(len(rows), width, 2**20)]

    def centred(chunk: IntArray) -> FloatArray:
        return np.nan_to_num(source.standardised(chunk, True, False)[0] / unit)

    columns = np.arange(width)
    if width > _SURVEYED_SAMPLES:  # at even steps through the ranks of their norms
        norms = np.sum([np.square(centred(chunk)).sum(axis=0) for chunk in chunks], axis=0)
        columns = np.argsort(norms)[np.linspace(0, width - 1, _SURVEYED_SAMPLES).astype(int)]
    products = np.zeros((len(columns), len(columns)))
    for block in (centred(chunk)[:, columns] for chunk in chunks):
        products += block.T @ block
    blocks = (centred(chunk)[:, columns] for chunk in chunks)
    return np.concatenate([np.einsum("ij,ij->i", block @ products, block) for block in blocks])
