"""Cluster labels, and sums over the blocks that they cut a matrix into."""

import numpy as np
from scipy.sparse import csr_array

from cobra_cli.base.row_access import row_chunks
from cobra_cli.model import FloatArray, IntArray

_ENTRIES_AT_ONCE = 2**21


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


def first_members(labels: IntArray) -> IntArray:
    """Where each cluster is first met."""
    first = np.empty(labels.max() + 1, dtype=np.int64)
    first[labels[::-1]] = np.arange(len(labels))[::-1]
    return first


def membership(labels: IntArray) -> csr_array:
    """The clusters by members matrix of ones."""
    size = len(labels)
    return csr_array((np.ones(size), (labels, np.arange(size))), shape=(labels.max() + 1, size))


def block_sums(
    values: FloatArray, gene_labels: IntArray, sample_labels: IntArray
) -> tuple[FloatArray, FloatArray]:
    """The sum and the number of the observed entries in each block, without a copy of `values`."""
    samples, order = membership(sample_labels), np.argsort(gene_labels, kind="stable")
    counts = np.outer(np.bincount(gene_labels), np.bincount(sample_labels)).astype(np.float64)
    sums = np.zeros(counts.shape)
    for run in row_chunks(len(values), values.shape[1], _ENTRIES_AT_ONCE):
        entries, labels = values[order[run]], gene_labels[order[run]]
        genes, blocks = membership(labels - labels[0]), slice(labels[0], labels[-1] + 1)
        if (missing := np.isnan(entries)).any():
            entries[missing] = 0
            counts[blocks] -= (samples @ (genes @ missing).T).T
        sums[blocks] += (samples @ (genes @ entries).T).T
    return sums, counts


def block_means(values: FloatArray, gene_labels: IntArray, sample_labels: IntArray) -> FloatArray:
    """The plain mean of each block, or NaN where it has no observed entry."""
    sums, counts = block_sums(values, gene_labels, sample_labels)
    return np.divide(sums, counts, out=np.full(sums.shape, np.nan), where=counts > 0)
