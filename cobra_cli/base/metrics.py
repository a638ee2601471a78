"""Agreement between two partitions: Rand index, adjusted Rand index, variation of information."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from cobra_cli.errors import InputError
from cobra_cli.model import IntArray


@dataclass(frozen=True)
class Agreement:
    """Identical partitions have `rand` and `ari` 1, and `vi` 0."""

    rand: float
    ari: float
    vi: float  # in bits


def contingency(first: ArrayLike, second: ArrayLike) -> csr_array:
    """How many items each pair of labels shares; rows and columns in sorted order of label."""
    rows = np.unique(first, return_inverse=True)[1]
    columns = np.unique(second, return_inverse=True)[1]
    if len(rows) != len(columns) or not len(rows):
        raise InputError(f"cannot compare {len(rows):,} labels with {len(columns):,}")
    return csr_array((np.ones(len(rows), dtype=np.int64), (rows, columns)))


def agreement(first: ArrayLike, second: ArrayLike) -> Agreement:
    """Agreement of two labellings of the same items."""
    return table_agreement(contingency(first, second))


def bicluster_agreement(
    first_genes: ArrayLike,
    first_samples: ArrayLike,
    second_genes: ArrayLike,
    second_samples: ArrayLike,
) -> Agreement:
    """Agreement of two checkerboards, over their cells."""
    return table_agreement(
        contingency(first_genes, second_genes), contingency(first_samples, second_samples)
    )


def table_agreement(*factors: csr_array) -> Agreement:
    """Agreement for the Kronecker product of contingency tables, which is never formed.

    Sums of squares multiply over the factors, and entropies add. The counts of pairs are Python
    integers, which cannot overflow.
    """
    items = both = first = second = 1
    vi = 0.0
    for table in factors:
        rows, columns = table.sum(axis=1), table.sum(axis=0)
        total = int(rows.sum())
        items *= total
        both *= _sum_of_squares(table.data)
        first *= _sum_of_squares(rows)
        second *= _sum_of_squares(columns)
        cells = table.tocoo()
        surprise = np.log2(rows[cells.row] / cells.data * (columns[cells.col] / cells.data))
        vi += float(cells.data @ surprise) / total
    pairs, both, first, second = (count - items for count in (items**2, both, first, second))
    disagreements = first + second - 2 * both
    if disagreements == 0:
        return Agreement(1.0, 1.0, 0.0)
    ari = 2 * (both * pairs - first * second) / ((first + second) * pairs - 2 * first * second)
    return Agreement(1 - disagreements / pairs, ari, vi)


def _sum_of_squares(counts: IntArray) -> int:
    return sum(count * count for count in counts.tolist())
