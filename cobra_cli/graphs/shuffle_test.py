"""Is there any structure at all? A permutation test on the leading singular value."""

import numpy as np

from cobra_cli.base.row_access import by_rows
from cobra_cli.model import FloatArray

PERMUTATIONS = 20
# The null distribution is close to Tracy and Widom's, which puts about 1 in 1,000 this far out.
DEVIATIONS = 4.0


def ranked(points: FloatArray) -> FloatArray:
    """Each feature's values as centred ranks, so that neither tails nor variances matter."""
    return by_rows(_ranked_rows, np.ascontiguousarray(points.T))


def _ranked_rows(features: FloatArray) -> FloatArray:
    order, size = np.argsort(features, axis=1), features.shape[1]
    rises = np.diff(np.take_along_axis(features, order, axis=1), axis=1) > 0
    places = np.arange(1, size, dtype=np.float32)
    # Tied values share the middle of their run: the mean of where it starts and where it ends.
    middles = np.zeros(features.shape, dtype=np.float32)
    middles[:, 1:] += np.maximum.accumulate(rises * places, axis=1)
    middles[:, -2::-1] -= np.maximum.accumulate(rises[:, ::-1] * places, axis=1)
    ranks = np.empty_like(middles)
    np.put_along_axis(ranks, order, middles / size, axis=1)
    return ranks


def has_gap(positions: FloatArray) -> bool:
    """Whether points on a line fall into two distinct groups, neither of them a few strays."""
    ordered, size = np.sort(positions - positions.mean()), len(positions)
    least = max(2, size // 10)
    below = np.arange(least, size - least + 1)
    between = np.cumsum(ordered)[below - 1] ** 2 * size / (below * (size - below))
    # The best cut explains 64% of a Gaussian's variance, and 75% of a uniform's.
    return bool(np.any(between > 0.9 * (ordered @ ordered)))


def features_agree(
    ranks: FloatArray, beyond_level: bool, random: np.random.Generator, strict: bool = False
) -> bool:
    """Whether the features (rows) vary together more than when each is shuffled on its own.

    With `beyond_level`, all rising and falling together does not count: depth of sequencing
    does that, and so does normalising for it. A `strict` test asks for twice a shuffle's value.
    """
    observed = _leading_square(ranks, beyond_level)
    null = []
    for _ in range(PERMUTATIONS):
        null.append(_leading_square(random.permuted(ranks, axis=1), beyond_level))
        if observed > 2 * max(null):  # more permutations could not change that
            return True
        if strict:
            return False
    return bool(observed > np.mean(null) + DEVIATIONS * np.std(null, ddof=1) + 1e-4 * observed)


def _leading_square(ranks: FloatArray, beyond_level: bool) -> float:
    if beyond_level:
        level = ranks.sum(axis=0)
        ranks = ranks - np.outer(np.maximum(ranks @ level, 0), level / max(level @ level, 1e-12))
    gram = ranks @ ranks.T if ranks.shape[0] < ranks.shape[1] else ranks.T @ ranks
    return float(np.linalg.eigvalsh(gram)[-1])
