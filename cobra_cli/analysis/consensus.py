"""Quick pilot clusterings of one axis, and what they agree on.

They shape the default weights and choose gamma. No label is ever reported from them: those come
from the convex problem. Trees are grown on landmarks, so that the cost is linear in the axis.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform

from cobra_cli.analysis import significance, views
from cobra_cli.analysis.coordinates import Spectrum
from cobra_cli.analysis.cuts import (
    Cuts,
    code_length,
    effective_dimensions,
    mixture_icl,
    polished,
    silhouette_loss,
)
from cobra_cli.analysis.neighbors import nearest_neighbors
from cobra_cli.core.problem import GENES, SAMPLES
from cobra_cli.core.threads import run_all
from cobra_cli.model import FloatArray, IntArray

# Gene modules are large, so fewer landmarks find them.
LANDMARKS = {GENES: 250, SAMPLES: 600}
MIXTURE_LANDMARKS = 1000
MOST_CLUSTERS = 40
# A point's affinity to its r-th neighbour is exp(−r / this): about ten neighbours count.
RANK_SCALE = 4
# Singular vectors absorb some noise, so even true clusters are a little wider than it.
NOISE_ALLOWANCE = 1.5


@dataclass(frozen=True)
class Pilot:
    """One tree, and the partitions that the criteria cut from it."""

    leaves: IntArray  # for every point
    parting_counts: IntArray  # for each pair of leaves, the fewest clusters that part them
    votes: list[IntArray]


@dataclass(frozen=True)
class Consensus:
    basis: str  # "none" (no structure), "mixture" (an exact fit) or "committee"
    labels: IntArray
    votes: list[IntArray]
    pilots: list[Pilot]

    @classmethod
    def of(cls, values: FloatArray, spectrum: Spectrum, axis: int, seed: int) -> Consensus:
        points = values if axis == GENES else values.T
        coordinates = spectrum.coordinates(axis)
        mixture = _mixture_pilot(coordinates)
        labels = mixture.votes[0]
        exact = _fits_exactly(coordinates, labels, spectrum)
        landmarks = _landmarks(coordinates, LANDMARKS[axis])
        if not _structured(points[landmarks], not exact, seed):
            whole = np.zeros(len(points), dtype=np.int64)
            return cls("none", whole, [whole], [mixture])
        if exact:
            return cls("mixture", labels, [labels], [mixture])
        pilots = _committee(points, landmarks, level_is_nuisance=axis == SAMPLES)
        votes = [vote for pilot in pilots for vote in pilot.votes]
        return cls("committee", _median_partition(votes, landmarks), votes, pilots)

    def agreement(self, labels: IntArray) -> float:
        """The adjusted Rand index with the votes as a whole, and with their median, averaged."""
        return 0.5 * (expected_ari(labels, self.votes) + expected_ari(labels, [self.labels]))

    def parting_count(self, sources: IntArray, targets: IntArray) -> FloatArray:
        """How many clusters it takes to part each pair: the geometric mean over the trees."""
        count = int(self.labels.max()) + 1
        # Much below the chosen resolution, a tree's splits are noise.
        finest = count if self.basis != "committee" else max(2 * count, count + 6)
        logs = np.zeros(len(sources))
        for pilot in self.pilots:
            table = np.log(np.minimum(pilot.parting_counts, finest + 1))
            logs += table[pilot.leaves[sources], pilot.leaves[targets]]
        return np.exp(logs / len(self.pilots))


def expected_ari(labels: IntArray, votes: list[IntArray]) -> float:
    """The ARI with each count of pairs replaced by its mean over the votes (Fritsch, Ickstadt)."""

    def pairs(groups: IntArray) -> float:
        sizes = np.bincount(groups)
        return float(sizes @ (sizes - 1))

    own, count = pairs(labels), int(labels.max()) + 1
    theirs = np.mean([pairs(vote) for vote in votes])
    both = np.mean([pairs(vote * count + labels) for vote in votes])
    chance = own * theirs / (len(labels) * (len(labels) - 1))
    room = (own + theirs) / 2 - chance
    return float((both - chance) / room) if room > 0 else 1.0


def _landmarks(coordinates: FloatArray, most: int) -> IntArray:
    """Points spread evenly along the first coordinate: all of them, if there are few."""
    order = np.argsort(
        coordinates[:, 0] * np.sign(np.sum(coordinates[:, 0] ** 3) or 1), kind="stable"
    )
    return np.sort(order[np.linspace(0, len(order) - 1, min(most, len(order))).round().astype(int)])


def _structured(landmarks: FloatArray, beyond_level: bool, seed: int) -> bool:
    ranks = significance.ranked(landmarks[:, views.feature_sets(landmarks)[0]])
    return significance.features_agree(ranks, beyond_level, np.random.default_rng(seed))


def _fits_exactly(coordinates: FloatArray, labels: IntArray, spectrum: Spectrum) -> bool:
    """Whether these clusters leave nothing but independent noise, as in a simulation."""
    sizes = np.bincount(labels)
    signal = coordinates[:, np.linalg.norm(coordinates, axis=0) > spectrum.threshold]
    if np.sum(sizes > 1) < 2 or signal.size == 0:
        return False
    centres = np.column_stack([np.bincount(labels, column) for column in signal.T]) / sizes[:, None]
    residuals = signal - centres[labels]
    spread = np.median(np.sum(residuals**2, axis=0)) / (len(labels) - len(sizes))
    tight = spread <= NOISE_ALLOWANCE * spectrum.noise**2 + 1e-12 * np.mean(signal**2)
    return bool(tight and np.linalg.norm(residuals, 2) <= spectrum.threshold)


def _nearest_landmark(points: FloatArray, landmarks: IntArray) -> IntArray:
    if len(landmarks) == len(points):
        return np.arange(len(points))
    marks = points[landmarks]
    half_squares = 0.5 * np.sum(marks**2, axis=1)
    tiles = np.array_split(points, -(-len(points) // 256))
    return np.concatenate([np.argmin(half_squares - tile @ marks.T, axis=1) for tile in tiles])


def _most_clusters(size: int) -> int:
    return min(MOST_CLUSTERS, size, max(size // 3, min(size // 2, 6), 2))


def _mixture_pilot(coordinates: FloatArray) -> Pilot:
    """The likelihood at face value, which is right where the noise is independent."""
    landmarks = _landmarks(coordinates, MIXTURE_LANDMARKS)
    marks = coordinates[landmarks]
    cuts = Cuts.of(linkage(pdist(marks), "ward"), _most_clusters(len(marks)))
    count = 1 + int(np.argmin(mixture_icl(cuts, marks, marks.shape[1])))
    nearest = _nearest_landmark(coordinates, landmarks)
    vote = polished(coordinates, _renumbered(cuts.labels(count)[nearest]))
    return Pilot(cuts.leaves[nearest], cuts.parting_counts(), [vote])


def _renumbered(labels: IntArray) -> IntArray:
    return np.unique(labels, return_inverse=True)[1]


def _committee(points: FloatArray, landmarks: IntArray, level_is_nuisance: bool) -> list[Pilot]:
    def coordinates(features: IntArray) -> list[FloatArray]:
        chosen = points[:, features]
        if level_is_nuisance and len(features) >= views.LEAST_FEATURES:
            chosen -= chosen.mean(axis=1, keepdims=True)
        return [chosen @ projection for projection in views.projections(chosen[landmarks])]

    placed = run_all(coordinates, views.feature_sets(points[landmarks]))
    grown = run_all(
        lambda view: _view_pilots(view, landmarks), [view for group in placed for view in group]
    )
    return [pilot for pilots in grown for pilot in pilots]


def _view_pilots(view: FloatArray, landmarks: IntArray) -> list[Pilot]:
    """Two trees in one view: Ward's, and average linkage on shared neighbourhoods."""
    view = (view - view.mean(axis=0)) / max(view.std(), 1e-300)
    marks, nearest = view[landmarks], _nearest_landmark(view, landmarks)
    distances, affinity = pdist(marks), _affinity(marks)
    square = squareform(distances)
    # Among groups with no neighbours in common, distance decides.
    unlikeness = 1 - squareform(affinity, checks=False) + 1e-6 * distances
    dimensions = effective_dimensions(marks)
    pilots = []
    for tree in (linkage(distances, "ward"), linkage(np.maximum(unlikeness, 0), "average")):
        cuts = Cuts.of(tree, _most_clusters(len(marks)))
        scores = (
            mixture_icl(cuts, marks, dimensions),
            code_length(cuts, affinity),
            silhouette_loss(cuts, square),
        )
        counts = [2 + int(np.argmin(score[1:])) for score in scores]
        votes = {
            count: polished(view, _renumbered(cuts.labels(count)[nearest])) for count in set(counts)
        }
        pilots.append(
            Pilot(cuts.leaves[nearest], cuts.parting_counts(), [votes[count] for count in counts])
        )
    return pilots


def _affinity(points: FloatArray) -> FloatArray:
    """The cosine between two points' neighbourhoods, in which nearer neighbours count more."""
    size = len(points)
    neighbors = np.column_stack(
        (np.arange(size), nearest_neighbors(points, min(8 * RANK_SCALE, size - 1)))
    )
    shares = np.exp(-np.arange(neighbors.shape[1]) / RANK_SCALE)
    spread = np.zeros((size, size))
    np.put_along_axis(spread, neighbors, shares / np.linalg.norm(shares), axis=1)
    affinity = spread @ spread.T
    np.fill_diagonal(affinity, 0.0)
    return affinity


def _median_partition(votes: list[IntArray], landmarks: IntArray) -> IntArray:
    """The partition that agrees best with the votes, among the cuts of their own tree."""
    marked = [vote[landmarks] for vote in votes]
    members = np.hstack([np.eye(vote.max() + 1)[vote] for vote in marked])
    together = members @ members.T / len(votes)
    most = min(max(int(vote.max()) for vote in votes) + 2, len(landmarks))
    cuts = Cuts.of(linkage(squareform(1 - together, checks=False), "average"), most)
    labels = max(map(cuts.labels, range(2, most + 1)), key=lambda cut: expected_ari(cut, marked))
    clusters = np.eye(labels.max() + 1)[labels]
    clusters /= clusters.sum(axis=0)
    support = sum(
        (np.eye(vote.max() + 1)[part].T @ clusters)[vote]
        for vote, part in zip(votes, marked, strict=True)
    )
    extended = np.argmax(support, axis=1)
    extended[landmarks] = labels
    return extended
