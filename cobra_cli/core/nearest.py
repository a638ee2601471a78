"""Compiled loops for neighbour graphs."""

import numpy as np

from cobra_cli.core.jit import kernel
from cobra_cli.model import FloatArray, IntArray

# Few points are nearer than the worst kept so far, so runs of this many are skipped at once.
RUN = 64


@kernel
def keep_nearest(
    products: FloatArray,
    half_squares: FloatArray,
    own_groups: IntArray,
    groups: IntArray,
    neighbors: IntArray,
    keys: FloatArray,
) -> None:
    """For each row of a tile of inner products, rank the nearest points outside its own group.

    `keys` starts as infinity, and ends as half the squared distance less half the row's own
    square. Ties go to the earlier point.
    """
    last, size = neighbors.shape[1] - 1, products.shape[1]
    for row in range(len(products)):
        for start in range(0, size, RUN):
            first, stop = np.uint64(start), np.uint64(min(start + RUN, size))
            worst, nearer = keys[row, last], 0
            for other in range(first, stop):
                nearer += half_squares[other] - products[row, other] < worst
            if nearer == 0:
                continue
            for other in range(first, stop):
                key = half_squares[other] - products[row, other]
                if key < keys[row, last] and groups[other] != own_groups[row]:
                    place = last
                    while place > 0 and keys[row, place - 1] > key:
                        keys[row, place] = keys[row, place - 1]
                        neighbors[row, place] = neighbors[row, place - 1]
                        place -= 1
                    keys[row, place], neighbors[row, place] = key, other
