"""Compiled loops for the ensemble's partitions."""

import numpy as np

from cobra_cli.core.jit import kernel
from cobra_cli.model import FloatArray, IntArray


@kernel
def lloyd_rounds(
    columns: FloatArray,
    labels: IntArray,
    rounds: int,
    centre: FloatArray,
    squares: FloatArray,
) -> None:
    """Move each point (a column) to its nearest cluster's centre, until none moves.

    `centre` is room for a sum of each cluster, with its size last. `squares` is room for two rows.
    """
    width, size = len(columns), np.uint64(columns.shape[1])
    for _ in range(rounds):
        for cluster in range(len(centre)):
            for axis in range(width + 1):
                centre[cluster, axis] = 0
        for point in range(size):
            centre[labels[point], width] += 1
            squares[1, point] = np.inf
            squares[2, point] = labels[point]
        for axis in range(width):
            for point in range(size):
                centre[labels[point], axis] += columns[axis, point]
        for cluster in range(len(centre)):
            if centre[cluster, width] == 0:
                continue
            for point in range(size):
                squares[0, point] = 0
            for axis in range(width):
                mean = centre[cluster, axis] / centre[cluster, width]
                for point in range(size):
                    squares[0, point] += (columns[axis, point] - mean) ** 2
            for point in range(size):
                if squares[0, point] < squares[1, point]:
                    squares[1, point], labels[point] = squares[0, point], cluster
        moved = 0
        for point in range(size):
            moved += squares[2, point] != labels[point]
        if moved == 0:
            return


@kernel
def add_together(partitions: IntArray, weights: FloatArray, together: FloatArray) -> None:
    """Add each partition's weight to the pairs that share a label in it."""
    size = np.uint64(len(together))
    for first in range(size):
        for partition in range(len(weights)):
            label, weight = partitions[partition, first], weights[partition]
            for second in range(size):
                together[first, second] += weight * (partitions[partition, second] == label)
