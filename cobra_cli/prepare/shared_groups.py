"""Groups of like samples that reach across batches.

A batch's mean differs from the others' by a technical shift, and by the kinds of sample that it
happens to hold. Comparing batches within groups leaves the second part alone. Groups and shifts
are found in turn, as in k-means, in the directions along which samples differ within batches:
a technical shift mostly points elsewhere.
"""

import numpy as np

from cobra_cli.base.labels import membership, renumbered
from cobra_cli.base.threads import run_all
from cobra_cli.model import FloatArray, IntArray
from cobra_cli.prepare.regression import Regression

_DIRECTIONS = 20
_GROUP_COUNTS = (2, 3, 4, 5, 6, 7, 8, 10, 12)
_SAMPLES_PER_GROUP = 3
_LANDMARKS = 1000
_ROUNDS = 20
# Sliding one kind of sample onto another fits as well as leaving them apart, so a shift has a
# price. It is well under one, which would never let a batch move.
_SHIFT_PRICE = 0.25
# A batch of one kind of sample fits about as well wherever it is slid. Costs this close are a tie,
# which goes to the groups that showed before any correction, if they reach across batches.
_TIE = 0.03


def _landmarks(count: int) -> slice:
    return slice(None, None, -(-count // _LANDMARKS))


def within_batch_positions(values: FloatArray, design: FloatArray, order: IntArray) -> FloatArray:
    """The samples in `order`, uncorrected, on the components of the variation within batches.

    Overwrites `values`, which is genes by samples.
    """
    for gene in values:
        gene -= np.nanmean(gene)
        np.nan_to_num(gene, copy=False)
    chosen = order[_landmarks(len(order))]
    entries = values[:, chosen].T
    within = Regression(design[chosen]).without_batches(entries - entries.mean(axis=0))
    count = min(_DIRECTIONS, max(1, len(chosen) // _SAMPLES_PER_GROUP), len(values))
    directions = np.linalg.eigh(within @ within.T)[1][:, -count:].T @ within
    lengths = np.linalg.norm(directions, axis=1, keepdims=True)
    return (directions / np.maximum(lengths, 1e-8 * lengths.max()) @ values).T[order]


def shared_groups(points: FloatArray, design: FloatArray) -> IntArray:
    """Each sample's group, at the number of groups whose shifts the other numbers agree with."""
    from scipy.cluster.hierarchy import fcluster, ward

    chosen = _landmarks(len(points))
    some, their_design = points[chosen], design[chosen]
    trees = [ward(some), ward(Regression(their_design).without_batches(some))]
    solutions: list[Regression] = []
    for count in (count for count in _GROUP_COUNTS if count * _SAMPLES_PER_GROUP <= len(some)):
        latest = [ward(solution.without_batches(some)) for solution in solutions[-1:]]
        starts = [fcluster(tree, count, "maxclust") for tree in trees + latest]
        tries = run_all(lambda start: _settled(some, their_design, start), starts)
        costs = [cost for cost, _ in tries]
        if _reach_across(their_design, tries[0][1].groups):
            costs[0] *= 1 - _TIE
        solutions.append(tries[int(np.argmin(_coarse(costs)))][1])
    if not solutions:
        return np.zeros(len(points), dtype=np.int64)
    moved = np.array([solution.without_batches(some).ravel() for solution in solutions])
    discord = [np.linalg.norm(moved - one, axis=1).sum() for one in moved]
    best = solutions[-1 - int(np.argmin(_coarse(discord[::-1])))]
    if len(some) == len(points):
        return best.groups
    centres = _centres(best.without_batches(some), best.groups)
    start = _nearest(points - design @ best.coefficients(some), centres)
    return _settled(points, design, start)[1].groups


def _reach_across(design: FloatArray, groups: IntArray) -> bool:
    """Whether most of the design's variation lies within the groups."""
    within = design - _centres(design, groups)[groups]
    return bool(2 * np.sum(within**2) > np.sum(design**2))


def _coarse(costs: list[float]) -> FloatArray:
    """Makes ties of costs that differ only by the order of summation."""
    return np.round(np.array(costs) / (max(costs) or 1.0), 7)


def _settled(points: FloatArray, design: FloatArray, groups: IntArray) -> tuple[float, Regression]:
    for _ in range(_ROUNDS):
        regression = Regression(design, renumbered(groups))
        corrected = regression.without_batches(points)
        centres = _centres(corrected, regression.groups)
        groups = _nearest(corrected, centres)
        if np.array_equal(groups, regression.groups):
            break
    misfit = np.sum((corrected - centres[groups]) ** 2)
    return float(misfit + _SHIFT_PRICE * np.sum((corrected - points) ** 2)), regression


def _centres(points: FloatArray, groups: IntArray) -> FloatArray:
    return membership(groups) @ points / np.bincount(groups)[:, None]


def _nearest(points: FloatArray, centres: FloatArray) -> IntArray:
    return np.argmin(np.sum(centres**2, axis=1) - 2 * points @ centres.T, axis=1)
