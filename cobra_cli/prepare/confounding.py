"""Warn where a batch cannot be told from biology."""

import numpy as np

from cobra_cli.base.naming import listed, positions
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, IntArray
from cobra_cli.recipe import BatchTerm

_LEAST_OVERLAP = 0.5  # of what batches filled at random would have
_LARGE_SHARE = 0.1  # of the variance, beyond chance
_DRAWS = 10
_TESTED_SAMPLES = 300
_CUTS = 8
_DISTINCT = 3.0  # standard deviations of the Gaussian clouds


def warn_of_unlike_batches(
    term: BatchTerm, order: IntArray, groups: IntArray, journal: Journal
) -> None:
    """Name the batches that share few groups with the rest. `groups` follows `order`."""
    if term.levels is None or not groups.any():
        return
    batches = positions(term.values, term.levels)[order]  # type: ignore[arg-type]
    batches, groups = batches[batches >= 0], groups[batches >= 0]
    random = np.random.default_rng(0)
    chance = np.mean([_overlaps(random.permutation(batches), groups) for _ in range(_DRAWS)], 0)
    unlike = np.flatnonzero(_overlaps(batches, groups) < _LEAST_OVERLAP * chance)
    if len(unlike):
        journal.warn(
            f"--batch {term.title}: the samples of {listed([term.levels[i] for i in unlike])} are "
            "largely of other kinds than the rest, so batch and biology cannot be fully told "
            "apart there: compare with a fit without --batch"
        )


def _overlaps(batches: IntArray, groups: IntArray) -> FloatArray:
    """How much of its spread over the groups each batch has in common with the other samples."""
    inside = np.zeros((batches.max() + 1, groups.max() + 1))
    np.add.at(inside, (batches, groups), 1)
    outside = inside.sum(axis=0) - inside
    return np.minimum(*(part / part.sum(axis=1)[:, None] for part in (inside, outside))).sum(axis=1)


def warn_if_nothing_is_shared(
    titles: list[str], corrected: FloatArray, removed_share: float, journal: Journal
) -> None:
    """Without groups that recur in the batches, a batch might as well be a class."""
    if removed_share > _LARGE_SHARE and not _has_groups(corrected):
        journal.warn(
            f"--batch {' and '.join(titles)} removed {removed_share:.0%} of the variance, and no "
            "clear groups of samples remain to compare within: any biology that goes with it "
            "cannot be told apart from it, and was removed too"
        )


def _has_groups(points: FloatArray) -> bool:
    """Whether Ward's cuts are tighter than in Gaussian clouds of the same covariance."""
    from scipy.cluster.hierarchy import ward

    points = points[:: -(-len(points) // _TESTED_SAMPLES)]
    sizes = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)

    def remaining(cloud: FloatArray) -> FloatArray:
        # Directions, since an outlier is tight too.
        cloud = cloud / np.maximum(np.linalg.norm(cloud, axis=1, keepdims=True), 1e-300)
        squares = np.cumsum(ward(cloud)[:, 2] ** 2) + 1e-12
        return np.log(squares[-1 - min(_CUTS, len(cloud) // 3) : -1] / squares[-1])

    def gaussian() -> FloatArray:
        entries = random.standard_normal((len(points), len(sizes)))
        return np.linalg.qr(entries - entries.mean(axis=0))[0] * sizes

    random = np.random.default_rng(0)
    clouds = np.array([remaining(gaussian()) for _ in range(2 * _DRAWS)])
    gaps = clouds.mean(axis=0) - remaining(points - points.mean(axis=0))
    return bool((gaps > _DISTINCT * clouds.std(axis=0) + 1e-9).any())
