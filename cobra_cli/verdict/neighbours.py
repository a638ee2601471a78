"""A panel of samples as points, with links between those that are each other's neighbours."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cobra_cli.model import FloatArray, IntArray

MOST_NEIGHBOURS = 20
_POWER_STEPS = 6


def squared_distances(points: FloatArray) -> FloatArray:
    products = points @ points.T
    own = np.diag(products)
    return np.maximum(own[:, None] + own - 2 * products, 0)


def nearest_first(squares: FloatArray, count: int) -> IntArray:
    """Each point's `count` nearest, of which the first is the point itself."""
    count = min(count, len(squares))
    keys = squares - np.eye(len(squares))
    near = np.argpartition(keys, count - 1, axis=1)[:, :count]
    return np.take_along_axis(near, np.argsort(np.take_along_axis(keys, near, 1), axis=1), 1)


class Neighbours:
    def __init__(self, points: FloatArray) -> None:
        self.points, self.squares = points, squared_distances(points)
        near = nearest_first(self.squares, MOST_NEIGHBOURS + 1)
        ranks = np.full(self.squares.shape, MOST_NEIGHBOURS + 1, np.int8)
        np.put_along_axis(ranks, near, np.arange(near.shape[1]), axis=1)
        ranks = np.maximum(ranks, ranks.T)
        self._ends = np.nonzero(np.triu(ranks <= MOST_NEIGHBOURS, 1))
        self._ranks = ranks[self._ends]

    def links(self, first: IntArray, second: IntArray | None = None) -> IntArray:
        """Entry k counts the pairs, one from each set, that are among each other's k nearest.

        The second set is by default all the other points.
        """
        sides = np.full(len(self.points), 2 * (second is None), np.int8)
        if second is not None:
            sides[second] = 2
        sides[first] = 1
        return self._tally(sides, 3)

    def links_within(self, members: IntArray) -> IntArray:
        sides = np.zeros(len(self.points), np.int8)
        sides[members] = 1
        return self._tally(sides, 2)

    def _tally(self, sides: IntArray, total: int) -> IntArray:
        chosen = sides[self._ends[0]] + sides[self._ends[1]] == total
        return np.bincount(self._ranks[chosen], minlength=MOST_NEIGHBOURS + 1).cumsum()

    def halves(self, members: IntArray) -> tuple[IntArray, IntArray]:
        """Cut across their longest axis."""
        centred = self.points[members] - self.points[members].mean(axis=0)
        axis = centred[np.argmax(np.sum(centred**2, axis=1))]
        for _ in range(_POWER_STEPS):
            axis = centred @ (axis / max(np.linalg.norm(axis), 1e-300)) @ centred
        ordered = members[np.argsort(centred @ axis, kind="stable")]
        return ordered[: len(members) // 2], ordered[len(members) // 2 :]

    def apart(self, sets: Sequence[IntArray]) -> FloatArray:
        """The squared distances between the sets' centres, less what their own scatter adds."""
        centres = np.array([self.points[members].mean(axis=0) for members in sets])
        errors = np.array(
            [self.points[one].var(axis=0).sum() / max(len(one) - 1, 1) for one in sets]
        )
        return squared_distances(centres) - errors - errors[:, None] + np.diag(errors + np.inf)
