"""Compiled loops that drain residuals through a graph."""

import numpy as np

from cobra_cli.core.jit import kernel
from cobra_cli.model import BoolArray, FloatArray, IntArray


@kernel
def fill_panel(
    data: FloatArray,
    missing: BoolArray,
    start: int,
    labels: IntArray,
    levels: FloatArray,
    unseen: FloatArray,
    panel: FloatArray,
    sums: FloatArray,
) -> None:
    """Add to `panel` some columns of `data` less each row's `levels`, and total its groups.

    A missing cell gets `unseen` instead. `missing` has no rows where no cell is.
    """
    first, width = np.uint64(start), np.uint64(panel.shape[1])
    for row in range(len(labels)):
        group = labels[row]
        if len(missing) == 0:
            for column in range(width):
                panel[row, column] += data[row, first + column] - levels[group, column]
        else:
            for column in range(width):
                residual = data[row, first + column] - levels[group, column]
                absent = missing[row, first + column]
                panel[row, column] += unseen[group, column] if absent else residual
        for column in range(width):
            sums[group, column] += panel[row, column]


@kernel
def drain(
    loads: FloatArray, uppers: IntArray, lowers: IntArray, shares: FloatArray, squares: FloatArray
) -> None:
    """Pass each node's load down its edges in turn, and add its squared norm to `squares`."""
    width = np.uint64(loads.shape[1])
    passed = np.empty(width)
    for edge in range(len(shares)):
        upper, lower, share = uppers[edge], lowers[edge], shares[edge]
        if edge == 0 or upper != uppers[edge - 1]:
            for column in range(width):
                passed[column] = loads[upper, column]
        for column in range(width):
            loads[lower, column] += share * passed[column]
    for node in range(len(loads)):
        square = 0.0
        for column in range(width):
            square += loads[node, column] ** 2
        squares[node] += square
