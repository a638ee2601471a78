"""Quick pilot clusterings. Their trees are grown on landmarks, so that the cost stays linear."""

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from cobra_cli.base.labels import renumbered
from cobra_cli.graphs.coordinates import Spectrum, distance_list
from cobra_cli.graphs.neighbors import nearest_neighbors
from cobra_cli.graphs.pilots.tree_cuts import (
    Cuts,
    code_length,
    effective_dimensions,
    mixture_icl,
    polished,
    silhouette_loss,
)
from cobra_cli.model import FloatArray, IntArray

MIXTURE_LANDMARKS = 1000
MOST_CLUSTERS = 40
# A point's r-th neighbour counts exp(−r / this): about ten neighbours matter.
RANK_SCALE = 4
# How far beyond what independent noise would give a variance, and a spread of variances, may lie.
NOISE_ALLOWANCE = 1.5
UNEVENNESS_ALLOWANCE = 2.5
# The best cut explains 64% of a Gaussian's variance, and 75% of a uniform's.
GAP_SHARE = 0.9


def choose_landmarks(coordinates: FloatArray, most: int) -> IntArray:
    """Points spread evenly along the first coordinate: all of them, if there are few."""
    first = coordinates[:, 0]
    order = np.argsort(first if np.sum(first**3) >= 0 else -first, kind="stable")
    places = np.linspace(0, len(order) - 1, min(most, len(order))).round().astype(np.int64)
    return np.sort(order[places])


def mixture_vote(coordinates: FloatArray, noise: float) -> IntArray:
    """The likelihood at face value, which is right where the noise is independent."""
    landmarks = choose_landmarks(coordinates, MIXTURE_LANDMARKS)
    marks, nearest = coordinates[landmarks], _nearest_landmark(coordinates, landmarks)
    cuts = Cuts.of(linkage(distance_list(marks), "ward"), _most_clusters(len(marks)))
    scores = mixture_icl(cuts, marks, marks.shape[1], noise)
    # Each cluster also has a share to estimate, and a cut that was chosen to fit.
    count = 1 + int(np.argmin(scores + 2 * np.log(len(marks)) * np.arange(len(scores))))
    return polished(coordinates, renumbered(cuts.labels(count)[nearest]))


def fits_exactly(signal: FloatArray, labels: IntArray, spectrum: Spectrum) -> bool:
    """Whether these clusters leave nothing but independent noise, as in a simulation."""
    sizes = np.bincount(labels)
    if np.sum(sizes > 1) < 2 or spectrum.signal_rank == 0:
        return False
    centres = np.column_stack([np.bincount(labels, column) for column in signal.T]) / sizes[:, None]
    residuals = signal - centres[labels]
    freedom = len(labels) - len(sizes)
    spread = np.median(np.sum(residuals**2, axis=0)) / freedom
    allowance = max(NOISE_ALLOWANCE, 1 + 3 * np.sqrt(2 / freedom))
    tight = spread <= allowance * spectrum.noise**2 + 1e-12 * np.mean(signal**2)
    return bool(tight and np.linalg.norm(residuals, 2) <= spectrum.threshold)


def evenly_noisy(points: FloatArray, coordinates: FloatArray, labels: IntArray) -> bool:
    """Whether a cluster's points lie equally far from their coordinates, as equal noise has it."""
    squares = np.einsum("ij,ij->i", points, points)
    residuals = squares - np.sum(coordinates**2, axis=1)
    by_chance = residuals.mean() * np.sqrt(2 / max(points.shape[1] - coordinates.shape[1], 1))
    # Clusters may differ in this, by signal too weak to have a coordinate.
    residuals -= (np.bincount(labels, residuals) / np.bincount(labels))[labels]
    return bool(residuals.std() <= UNEVENNESS_ALLOWANCE * by_chance + 1e-9 * squares.mean())


def has_gap(positions: FloatArray) -> bool:
    """Whether points on a line fall into two distinct groups, neither of them a few strays."""
    ordered, size = np.sort(positions - positions.mean()), len(positions)
    least = max(2, size // 10)
    below = np.arange(least, size - least + 1)
    between = np.cumsum(ordered)[below - 1] ** 2 * size / (below * (size - below))
    return bool(np.any(between > GAP_SHARE * (ordered @ ordered)))


def view_votes(view: FloatArray, landmarks: IntArray, fewest: int, tilt: float) -> list[IntArray]:
    """Ward's tree and one on shared neighbourhoods, each cut by three criteria."""
    view = view - view.mean(axis=0)
    view /= max(view.std(), 1e-300)
    marks, nearest = view[landmarks], _nearest_landmark(view, landmarks)
    distances, affinity = distance_list(marks), _affinity(marks)
    square, dimensions = squareform(distances), effective_dimensions(marks)
    # Among groups with no neighbours in common, distance decides.
    unlikeness = np.maximum(1 - squareform(affinity, checks=False), 0) + 1e-6 * distances
    most = _most_clusters(len(marks))
    fewest = min(fewest, most // 2 + 1)
    cast = []
    for tree in (linkage(distances, "ward"), linkage(unlikeness, "average")):
        cuts = Cuts.of(tree, most)
        scores = (
            mixture_icl(cuts, marks, dimensions),
            code_length(cuts, affinity),
            silhouette_loss(cuts, square, tilt),
        )
        counts = [fewest + int(np.argmin(score[fewest - 1 :])) for score in scores]
        votes = {
            count: polished(view, renumbered(cuts.labels(count)[nearest])) for count in set(counts)
        }
        cast += [votes[count] for count in counts]
    return cast


def _most_clusters(size: int) -> int:
    return min(MOST_CLUSTERS, max(size // 3, min(size // 2, 6), 2))


def _nearest_landmark(points: FloatArray, landmarks: IntArray) -> IntArray:
    if len(landmarks) == len(points):
        return np.arange(len(points))
    marks = points[landmarks]
    half_squares = 0.5 * np.sum(marks**2, axis=1)
    tiles = np.array_split(points, -(-len(points) // 128))
    return np.concatenate([np.argmin(half_squares - tile @ marks.T, axis=1) for tile in tiles])


def _affinity(points: FloatArray) -> FloatArray:
    """The cosine between two points' neighbourhoods, in which nearer neighbours count more."""
    size = len(points)
    neighbors = nearest_neighbors(points, min(8 * RANK_SCALE, size - 1))
    neighborhoods = np.column_stack((np.arange(size), neighbors))
    shares = np.exp(-np.arange(neighborhoods.shape[1]) / RANK_SCALE)
    spread = np.zeros((size, size))
    np.put_along_axis(spread, neighborhoods, shares / np.linalg.norm(shares), axis=1)
    affinity = spread @ spread.T
    np.fill_diagonal(affinity, 0.0)
    return affinity
