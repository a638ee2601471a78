"""Compiled loops for neighbour graphs."""

import numpy as np

from cobra_cli.core.jit import kernel
from cobra_cli.model import FloatArray, IntArray


@kernel
def keep_nearest(
    products: FloatArray,
    half_squares: FloatArray,
    groups: IntArray,
    first: int,
    neighbors: IntArray,
    keys: FloatArray,
) -> None:
    """Rank each point's nearest outside its own group, from a tile of inner products.

    The tile's rows are the points from `first` on. `keys` starts as infinity, and ends as half
    the squared distance less half the point's own square. Ties go to the earlier point.
    """
    last = neighbors.shape[1] - 1
    for row in range(len(products)):
        point = first + row
        worst = keys[point, last]
        for other in range(products.shape[1]):
            key = half_squares[other] - products[row, other]
            if key < worst and groups[other] != groups[point]:
                place = last
                while place > 0 and keys[point, place - 1] > key:
                    keys[point, place] = keys[point, place - 1]
                    neighbors[point, place] = neighbors[point, place - 1]
                    place -= 1
                keys[point, place] = key
                neighbors[point, place] = other
                worst = keys[point, last]


@kernel
def count_shared(
    neighborhoods: IntArray, sources: IntArray, targets: IntArray, counts: FloatArray
) -> None:
    """How many points the two neighbourhoods of each edge have in common."""
    for edge in range(len(sources)):
        count = 0
        for first in range(np.uint64(neighborhoods.shape[1])):
            for second in range(np.uint64(neighborhoods.shape[1])):
                count += neighborhoods[sources[edge], first] == neighborhoods[targets[edge], second]
        counts[edge] = count
