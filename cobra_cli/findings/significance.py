"""Two small pieces of `scipy.stats`, which takes longer to import than a fit takes to run."""

import numpy as np
from scipy.special import gammaln

from cobra_cli.model import FloatArray


def q_values(p_values: FloatArray) -> FloatArray:
    """By Benjamini and Hochberg's method."""
    falling = np.argsort(p_values)[::-1]
    found = np.empty(len(p_values))
    found[falling] = p_values[falling] * len(p_values) / np.arange(len(p_values), 0, -1)
    found[falling] = np.minimum.accumulate(found[falling])
    return found


def overlap_chances(first: int, second: int, universe: int) -> FloatArray:
    """Entry k is the chance that random sets of these two sizes share k members."""
    shared = np.arange(min(first, second) + 1)
    parts = shared, first - shared, second - shared, universe - first - second + shared
    logs = -np.sum(gammaln(np.array(parts) + 1), axis=0)  # infinite where a part is negative
    chances = np.exp(logs - logs.max())
    return chances / chances.sum()
