"""Several fair ways to place the samples, or the genes, for pilot clusterings to disagree over."""

import numpy as np

from cobra_cli.base.labels import membership
from cobra_cli.base.threads import run_all
from cobra_cli.graphs.coordinates import Spectrum
from cobra_cli.graphs.neighbors import nearest_neighbors
from cobra_cli.graphs.pilots.tree_cuts import whitening
from cobra_cli.model import FloatArray, IntArray

MOST_FEATURES = 2000
LEAST_FEATURES = 100
CLOSE_NEIGHBORS = 5
LOCAL_NEIGHBORS = 10
WHITENING_ROUNDS = 3


def most_variable(landmarks: FloatArray) -> IntArray:
    """The columns that vary most, in that order."""
    return np.argsort(-landmarks.var(axis=0), kind="stable")[:MOST_FEATURES]


def sample_views(samples: FloatArray, landmarks: IntArray) -> list[FloatArray]:
    """Two projections each of all the genes, of their more variable half, and of their quarter."""
    order = most_variable(samples[landmarks])
    counts = [
        len(order) // part
        for part in (1, 2, 4)
        if part == 1 or len(order) // part >= LEAST_FEATURES
    ]

    def project(count: int) -> list[FloatArray]:
        chosen = samples[:, np.sort(order[:count])]
        if count >= LEAST_FEATURES:  # over this many genes, a sample's mean is technical
            chosen -= chosen.mean(axis=1, keepdims=True)
        return [chosen @ projection for projection in _projections(chosen[landmarks])]

    return [view for views in run_all(project, counts) for view in views]


def gene_views(values: FloatArray, spectrum: Spectrum, subtypes: IntArray) -> list[FloatArray]:
    """Genes by their singular vectors and by their subtype means; each also by direction alone."""
    views = [spectrum.genes]
    if subtypes.max() > 0:
        views.append(profiles(values, subtypes))
    return views + [_unit(view, axis=1) for view in views]


def profiles(points: FloatArray, groups: IntArray) -> FloatArray:
    """Each point's mean in each group of its features, scaled so that distances are kept."""
    return (membership(groups) @ points.T).T / np.sqrt(np.bincount(groups))


def _unit(vectors: FloatArray, axis: int) -> FloatArray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=axis, keepdims=True), 1e-300)


def _projections(landmarks: FloatArray) -> list[FloatArray]:
    """Linear maps from genes to coordinates: a plain one, and one that plays down nuisance."""
    plain = _leading_directions(landmarks, None)
    relevance = _relevance(landmarks, landmarks @ plain)
    focused = relevance[:, None] * _leading_directions(landmarks * relevance, plain.shape[1])
    return [plain, focused @ _local_whitening(landmarks @ focused)]


def _leading_directions(landmarks: FloatArray, most: int | None) -> FloatArray:
    return _unit(Spectrum.of(landmarks - landmarks.mean(axis=0)).samples[:, :most], axis=0)


def _relevance(landmarks: FloatArray, points: FloatArray) -> FloatArray:
    """The share of each gene's variance on which close neighbours agree."""
    neighbors = nearest_neighbors(points, min(CLOSE_NEIGHBORS, len(points) - 1))
    steps = [np.mean((landmarks - landmarks[column]) ** 2, axis=0) for column in neighbors.T]
    unshared = np.mean(steps, axis=0) / np.maximum(2 * landmarks.var(axis=0), 1e-300)
    return np.clip(1 - unshared, 1e-3, 1)


def _local_whitening(points: FloatArray) -> FloatArray:
    """Shrink the directions in which neighbours differ: gradients have them, and gaps do not."""
    count = min(LOCAL_NEIGHBORS, max(1, len(points) // 5))
    transform: FloatArray = np.eye(points.shape[1])
    for _ in range(WHITENING_ROUNDS):
        steps = points[:, None] - points[nearest_neighbors(points @ transform, count)]
        transform = whitening(steps.reshape(-1, points.shape[1]))
    return transform
