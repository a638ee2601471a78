"""Finer clusters, by halving the most divided one again and again."""

import numpy as np

from cobra_cli.model import BoolArray, FloatArray, IntArray

MOST_POINTS = 1000
SPLIT_ROUNDS = 5
# A part with less than this share of its cluster, or with one member, is merely shed.
LEAST_SHARE = 0.05


def split(points: FloatArray, labels: IntArray, most: int) -> list[tuple[int, int]]:
    """Halve clusters in place, the most divided first. Returns each old and new label."""
    offers = [_halves(points[labels == label]) for label in range(labels.max() + 1)]
    pairs = []
    while len(offers) < most:
        old, new = max(range(len(offers)), key=lambda label: offers[label][0]), len(offers)
        gain, leaving = offers[old]
        if gain <= 0:
            break
        labels[np.flatnonzero(labels == old)[leaving]] = new
        offers[old] = _halves(points[labels == old])
        offers.append(_halves(points[labels == new]))
        pairs.append((old, new))
    return pairs


def _halves(points: FloatArray) -> tuple[float, BoolArray]:
    """The sum of squares between the two sides of a good plane, and who is on one side."""
    size, side = len(points), np.zeros(len(points), dtype=bool)
    least = max(2, int(LEAST_SHARE * size))
    centred = points - points.mean(axis=0)
    if size < 2 * least or not np.abs(centred).max() > 1e-9:
        return 0.0, side
    sample = centred[:: -(-size // MOST_POINTS)]
    direction = np.linalg.eigh(sample.T @ sample)[1][:, -1]
    below = np.arange(least, size - least + 1)
    for _ in range(SPLIT_ROUNDS):
        positions = centred @ direction
        order = np.argsort(positions, kind="stable")
        cut = below[np.argmax(np.cumsum(positions[order])[below - 1] ** 2 / below / (size - below))]
        side[order] = np.arange(size) < cut
        direction = side @ centred
    return float(direction @ direction * size / cut / (size - cut)), side
