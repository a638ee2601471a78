"""Are clusters more than cuts through one cloud of samples?

Both tests run the search that finds clusters on twins of the data: single clouds with exactly its
covariance. A twin is flat along its longest axis, as a gradient is. Of all clouds with one mode
that one looks most like two clusters.
"""

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform
from scipy.special import stdtr

from cobra_cli.base.threads import run_all
from cobra_cli.graphs.coordinates import unit_rows
from cobra_cli.graphs.pilots.tree_cuts import Cuts, silhouette_loss
from cobra_cli.model import BoolArray, FloatArray

TWINS = 40
MOST_POINTS = 250
MOST_CUTS = 10
CLOUD_DIMENSIONS, PAIR_DIMENSIONS = 20, 10
FEWEST_IN_CLOUD, FEWEST_IN_PAIR = 6, 10
FEWEST_ON_A_SIDE = 4
SEARCH_ROUNDS = 3


def cloud_p_value(points: FloatArray, seed: int) -> float:
    """Of all the points being one cloud, by the silhouettes of Ward's cuts. NaN if too few."""
    if len(points) < FEWEST_IN_CLOUD:
        return np.nan
    random = np.random.default_rng(seed)
    points = points[random.permutation(len(points))[:MOST_POINTS]]
    points = _principal(points, min(CLOUD_DIMENSIONS, len(points) // 3))
    most = min(MOST_CUTS, max(2, len(points) // 4))

    def silhouettes(cloud: FloatArray) -> FloatArray:
        # By direction alone, or outliers would pass for clusters.
        distances = pdist(unit_rows(cloud - np.median(cloud, axis=0)))
        cuts = Cuts.of(linkage(distances, "ward"), most)
        return -silhouette_loss(cuts, squareform(distances), 0.0)[1:]

    null = np.array(run_all(silhouettes, _twins(points, random)))
    by_cuts = (most - 1) * _tail(silhouettes(points), null).min()
    # Directions hide a small cluster beside a large one, as the median lies inside that.
    side = _best_halves(points[None, :, : min(PAIR_DIMENSIONS, len(points) // 5)])[0]
    lopsided = min(side.sum(), (~side).sum()) < max(FEWEST_ON_A_SIDE, len(side) // 20)
    by_halves = np.nan if lopsided else pair_p_value(points, side, seed)
    return float(min(1.0, 2 * np.fmin(by_cuts, by_halves)))


def pair_p_value(points: FloatArray, first: BoolArray, seed: int) -> float:
    """Of two clusters being one, by how much of their split a plane explains. NaN if too few."""
    if len(points) < FEWEST_IN_PAIR:
        return np.nan
    random = np.random.default_rng(seed)
    # A small cluster beside a large one keeps enough members to be seen.
    chances = random.random(len(points)) * np.where(first, first.mean(), 1 - first.mean()) ** 0.25
    kept = np.argsort(chances)[:MOST_POINTS]
    points = _principal(points[kept], min(PAIR_DIMENSIONS, len(kept) // 5))
    twins = _twins(points, random)
    null = _separation(twins, _best_halves(twins))
    return float(_tail(_separation(points[None], first[kept][None]), null[:, None])[0])


def _principal(points: FloatArray, dimensions: int) -> FloatArray:
    left, spreads, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    count = max(1, min(dimensions, int(np.sum(spreads > 1e-9 * spreads[0]))))
    return left[:, :count] * spreads[:count]


def _twins(points: FloatArray, random: np.random.Generator) -> FloatArray:
    """Clouds with the covariance of `points`, which are on their principal axes."""
    draws = random.standard_normal((TWINS, *points.shape))
    draws[:, :, 0] = random.random(draws.shape[:2])
    draws -= draws.mean(axis=1, keepdims=True)
    return np.linalg.qr(draws)[0] * np.linalg.norm(points, axis=0)


def _best_halves(clouds: FloatArray) -> BoolArray:
    """Two-means in each cloud from its first axis; then again with every axis counting alike."""
    sides = clouds[:, :, 0] > 0
    for space in (clouds, _whitened(clouds)):
        for _ in range(SEARCH_ROUNDS):
            first, second = (
                np.einsum("cp,cpd->cd", side / np.maximum(side.sum(1, keepdims=True), 1), space)
                for side in (sides, ~sides)
            )
            middles = (first + second)[:, None] / 2
            sides = np.einsum("cpd,cd->cp", space - middles, first - second) > 0
    return sides


def _whitened(clouds: FloatArray) -> FloatArray:
    return clouds / np.maximum(np.linalg.norm(clouds, axis=1, keepdims=True), 1e-300)


def _separation(clouds: FloatArray, sides: BoolArray) -> FloatArray:
    """−log(1 − R²) of the sides' regression on each cloud's principal axes."""
    centred = unit_rows(sides - sides.mean(axis=1, keepdims=True))
    explained = np.sum(np.einsum("cp,cpd->cd", centred, _whitened(clouds)) ** 2, axis=1)
    return -np.log(np.maximum(1 - explained, 1e-12))


def _tail(observed: FloatArray, null: FloatArray) -> FloatArray:
    """The chance that one more twin would score as high, by Student's t."""
    spread = np.maximum(null.std(axis=0, ddof=1), 1e-9) * np.sqrt(1 + 1 / len(null))
    return stdtr(len(null) - 1, (null.mean(axis=0) - observed) / spread)
