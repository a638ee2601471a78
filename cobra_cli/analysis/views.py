"""Several honest ways to place the points of one axis, for pilot clusterings to disagree over."""

import numpy as np

from cobra_cli.analysis.coordinates import Spectrum
from cobra_cli.analysis.cuts import whitening
from cobra_cli.analysis.neighbors import nearest_neighbors
from cobra_cli.model import FloatArray, IntArray

# Views use the most variable features, this many at the most, then a half and a quarter of them.
MOST_FEATURES = 2000
LEAST_FEATURES = 100
CLOSE_NEIGHBORS = 5
LOCAL_NEIGHBORS = 10
WHITENING_ROUNDS = 3


def feature_sets(landmarks: FloatArray) -> list[IntArray]:
    order = np.argsort(-landmarks.var(axis=0), kind="stable")[:MOST_FEATURES]
    shares = [len(order) // part for part in (2, 4)]
    return [
        np.sort(order[:count])
        for count in (len(order), *shares)
        if count == len(order) or count >= LEAST_FEATURES
    ]


def projections(landmarks: FloatArray) -> list[FloatArray]:
    """Linear maps from features to coordinates: plain, and two that play down nuisance."""
    plain = _leading_directions(landmarks, None)
    points = landmarks @ plain
    relevance = _relevance(landmarks, points)
    focused = relevance[:, None] * _leading_directions(landmarks * relevance, plain.shape[1])
    return [plain, *(each @ _local_whitening(landmarks @ each) for each in (plain, focused))]


def _leading_directions(landmarks: FloatArray, most: int | None) -> FloatArray:
    directions = Spectrum.of(landmarks - landmarks.mean(axis=0)).samples[:, :most]
    return directions / np.maximum(np.linalg.norm(directions, axis=0), 1e-300)


def _relevance(landmarks: FloatArray, points: FloatArray) -> FloatArray:
    """The share of each feature's variance on which close neighbours agree."""
    neighbors = nearest_neighbors(points, min(CLOSE_NEIGHBORS, len(points) - 1))
    local = np.mean(
        [np.mean((landmarks - landmarks[column]) ** 2, axis=0) for column in neighbors.T], axis=0
    )
    return np.clip(1 - local / np.maximum(2 * landmarks.var(axis=0), 1e-300), 1e-3, 1)


def _local_whitening(points: FloatArray) -> FloatArray:
    """Shrink the directions in which neighbours differ: gradients have them, and gaps do not."""
    count = min(LOCAL_NEIGHBORS, max(1, len(points) // 5))
    transform = np.eye(points.shape[1])
    for _ in range(WHITENING_ROUNDS):
        steps = points[:, None] - points[nearest_neighbors(points @ transform, count)]
        transform = whitening(steps.reshape(-1, points.shape[1]))
    return transform
