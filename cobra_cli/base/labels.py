"""Cluster labels, and sums over the blocks that they cut a matrix into."""

import numpy as np
from scipy.sparse import csr_array

from cobra_cli.model import FloatArray, IntArray


def by_size(labels: IntArray, tie_order: IntArray | None = None) -> IntArray:
    """Renumber clusters from 0, largest first.

    Of two equally large clusters, the one met first in `tie_order` (default: as given) leads.
    """
    visited = labels if tie_order is None else labels[tie_order]
    names, first, sizes = np.unique(visited, return_index=True, return_counts=True)
    ranks = np.empty(len(names), dtype=np.int64)
    ranks[np.lexsort((first, -sizes))] = np.arange(len(names))
    return ranks[np.searchsorted(names, labels)]


def renumbered(labels: IntArray) -> IntArray:
    """The same clusters, with no number left unused."""
    return np.unique(labels, return_inverse=True)[1]


def membership(labels: IntArray) -> csr_array:
    """The clusters by members matrix of ones."""
    size = len(labels)
    return csr_array((np.ones(size), (labels, np.arange(size))), shape=(labels.max() + 1, size))


def block_sums(
    values: FloatArray, gene_labels: IntArray, sample_labels: IntArray
) -> tuple[FloatArray, FloatArray]:
    """The sum and the number of the observed cells in each block."""
    genes, samples = membership(gene_labels), membership(sample_labels)

    def total(cells: FloatArray) -> FloatArray:
        return (samples @ (genes @ cells).T).T

    missing = np.isnan(values)
    if missing.any():
        return total(np.where(missing, 0.0, values)), total((~missing).astype(np.float64))
    counts = np.outer(np.bincount(gene_labels), np.bincount(sample_labels))
    return total(values), counts.astype(np.float64)


def block_means(values: FloatArray, gene_labels: IntArray, sample_labels: IntArray) -> FloatArray:
    """The plain mean of each block, or NaN where it has no observed cell."""
    sums, counts = block_sums(values, gene_labels, sample_labels)
    return np.divide(sums, counts, out=np.full(sums.shape, np.nan), where=counts > 0)
