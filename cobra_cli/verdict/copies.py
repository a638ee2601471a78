"""Small sets of samples that lie much closer to each other than to any other."""

import numpy as np

from cobra_cli.model import FloatArray, IntArray
from cobra_cli.verdict.gaps import Cut
from cobra_cli.verdict.neighbours import nearest_first, squared_distances

MOST_IN_A_SET = 4
# A set's width, over its distance from the next sample. The second serves if most are in sets.
CLOSE, CLOSE_IF_COMMON, COMMON = 0.6, 0.9, 0.9
IDENTICAL = 1e-3  # of the mean distance
# Distances cannot tell two lanes of each sample from two replicates of each condition. A few pairs
# are taken for replicates, unless they are closer than cultures or animals ever are.
MOST_REPLICATE_PAIRS, CLOSEST_REPLICATES = 8, 0.15


def find_copies(points: FloatArray) -> tuple[IntArray, list[Cut]]:
    """For each sample, the first of its near-copies or itself; and any sets of replicates."""
    squares = squared_distances(points)
    firsts = np.argmax(squares <= IDENTICAL**2 * squares.mean(), axis=1)
    kept = np.unique(firsts)
    sets = _close_sets(np.sqrt(squares[np.ix_(kept, kept)]))
    sizes, ratios = np.array([len(one) for one in sets]), np.array(list(sets.values()))
    common = len(sets) > 1 and sizes.sum() >= COMMON * len(kept)
    few = len(sets) <= MOST_REPLICATE_PAIRS
    if common and (np.median(sizes) > 2 or (few and np.median(ratios) > CLOSEST_REPLICATES)):
        # On a line, the likeliest shape to give such sets by chance, this overstates that chance.
        chance = float(np.prod(ratios ** (sizes - 1)))
        return firsts, [Cut(np.array(members), chance) for members in sets]
    for members, ratio in sets.items():
        if ratio < CLOSE or (common and len(members) == 2):
            firsts[np.isin(firsts, kept[list(members)])] = kept[members[0]]
    return firsts, []


def _close_sets(distances: FloatArray) -> dict[tuple[int, ...], float]:
    """Each with its ratio. Where sets overlap, the tightest is taken."""
    near = nearest_first(distances, MOST_IN_A_SET + 1)
    reach = np.take_along_axis(distances, near, axis=1)
    candidates = []
    for size in range(2, near.shape[1]):
        members = np.sort(near[:, :size], axis=1)
        closed = (members[members] == members[:, None]).all(axis=(1, 2))
        for own in np.unique(members[closed], axis=0):
            width = reach[own, size - 1].max()
            candidates.append((width / reach[own, size].min(), width, tuple(own.tolist())))
    free, found = np.ones(len(near), bool), []
    for ratio, width, own in sorted(candidates):
        if ratio < CLOSE_IF_COMMON and free[list(own)].all():
            free[list(own)] = False
            found.append((ratio, width, own))
    # Being far from the rest does not make a set closer than other neighbours are.
    usual = np.median(reach[free, 1]) if free.sum() > 2 else np.inf
    return {own: min(max(ratio, width / usual), 1) for ratio, width, own in found}
