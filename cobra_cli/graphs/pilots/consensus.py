"""What the pilot clusterings of an axis agree on.

This shapes the default weights and chooses gamma. The labels that are reported come from the
convex problem.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.base.labels import renumbered
from cobra_cli.base.threads import run_all
from cobra_cli.graphs.coordinates import Spectrum
from cobra_cli.graphs.pilots import projections, shuffle_test
from cobra_cli.graphs.pilots.tree_cuts import Cuts, indicator
from cobra_cli.graphs.pilots.voters import (
    Pilot,
    choose_landmarks,
    evenly_noisy,
    fits_exactly,
    has_gap,
    mixture_pilot,
    view_pilots,
)
from cobra_cli.model import FloatArray, IntArray

# Gene modules are large, so fewer landmarks find them.
LANDMARKS = {GENES: 250, SAMPLES: 600}
# Added to the silhouette for each e-fold of the number of clusters. Among samples it favours two
# clusters whatever lies within them; genes grade into each other, and there it is flat.
SILHOUETTE_TILT = {GENES: -0.03, SAMPLES: 0.05}
# A stray joins a cluster that it shares this much of the votes with.
UNDECIDED_SUPPORT = 0.1


@dataclass(frozen=True)
class Consensus:
    basis: str  # "none" (no structure), "mixture" (an exact fit) or "committee"
    labels: IntArray
    pilots: list[Pilot]

    @cached_property
    def votes(self) -> list[IntArray]:
        if self.basis != "committee":
            return [self.labels]
        return [vote for pilot in self.pilots for vote in pilot.votes]

    def agreement(self, labels: IntArray) -> float:
        """The adjusted Rand index with the votes as a whole, and with their median, averaged."""
        return 0.5 * (expected_ari(labels, self.votes) + expected_ari(labels, [self.labels]))

    def parting_count(self, sources: IntArray, targets: IntArray) -> FloatArray:
        """How many clusters it takes to part each pair: the geometric mean over the trees."""
        count = int(self.labels.max()) + 1
        # Much below the chosen resolution, a tree's splits are noise.
        finest = max(2 * count, count + 6) if self.basis == "committee" else count
        logs = np.zeros(len(sources))
        for pilot in self.pilots:
            table = np.log(np.minimum(pilot.parting_counts, finest + 1))
            logs += table[pilot.leaves[sources], pilot.leaves[targets]]
        return np.exp(logs / len(self.pilots))


def find_consensus(
    values: FloatArray, spectrum: Spectrum, seed: int
) -> tuple[Consensus, Consensus]:
    """For the genes and for the samples of a complete matrix."""
    plain = run_all(lambda axis: _plain_consensus(values, spectrum, axis, seed), AXES)
    samples = plain[SAMPLES] or _committee(
        spectrum, SAMPLES, 2, lambda landmarks: projections.sample_views(values.T, landmarks)
    )
    # Any number of gene modules is arguable, so ask for enough to tell the subtypes apart. The
    # root keeps one subtype more or less from upsetting the modules too.
    fewest = int(2 * np.sqrt(samples.labels.max() + 1))
    genes = plain[GENES] or _committee(
        spectrum, GENES, fewest, lambda _: projections.gene_views(values, spectrum, samples.labels)
    )
    return genes, samples


def seen_through(
    modules: IntArray, samples: Consensus, values: FloatArray, spectrum: Spectrum
) -> Consensus:
    """The samples voted on again by their means in a fit's `modules`, which hold less noise."""
    if samples.basis != "committee" or modules.max() == 0:
        return samples
    return _committee(spectrum, SAMPLES, 2, lambda _: [projections.profiles(values.T, modules)])


def _plain_consensus(
    values: FloatArray, spectrum: Spectrum, axis: int, seed: int
) -> Consensus | None:
    """The answer where it needs no vote: there is no structure, or a mixture explains it all."""
    coordinates = spectrum.even_coordinates(axis)
    mixture = mixture_pilot(coordinates, spectrum.noise)
    points = values if axis == GENES else values.T
    even = evenly_noisy(points, spectrum.signal_coordinates(axis), mixture.votes[0])
    exact = even and fits_exactly(coordinates, mixture.votes[0], spectrum)
    marks = points[choose_landmarks(coordinates, LANDMARKS[axis])]
    ranks = shuffle_test.ranked(marks[:, projections.most_variable(marks)])
    # A difference in level alone counts only where it is plainly one between groups.
    beyond_level = not (exact or has_gap(coordinates[:, 0]))
    if not shuffle_test.features_agree(ranks, beyond_level, np.random.default_rng(seed)):
        return Consensus("none", np.zeros(len(coordinates), dtype=np.int64), [mixture])
    return Consensus("mixture", mixture.votes[0], [mixture]) if exact else None


def _committee(
    spectrum: Spectrum, axis: int, fewest: int, place: Callable[[IntArray], list[FloatArray]]
) -> Consensus:
    landmarks = choose_landmarks(spectrum.coordinates(axis), LANDMARKS[axis])
    grown = run_all(
        lambda view: view_pilots(view, landmarks, fewest, SILHOUETTE_TILT[axis]), place(landmarks)
    )
    pilots = [pilot for pair in grown for pilot in pair]
    votes = [vote for pilot in pilots for vote in pilot.votes]
    return Consensus("committee", _median_partition(votes, landmarks), pilots)


def expected_ari(labels: IntArray, votes: list[IntArray]) -> float:
    """The adjusted Rand index, with each count of pairs replaced by its mean over the votes."""

    def pairs(groups: IntArray) -> float:
        sizes = np.bincount(groups)
        return float(sizes @ sizes - len(groups))

    own, count = pairs(labels), int(labels.max()) + 1
    theirs = sum(map(pairs, votes)) / len(votes)
    both = sum(pairs(vote * count + labels) for vote in votes) / len(votes)
    chance = own * theirs / (len(labels) * (len(labels) - 1))
    room = (own + theirs) / 2 - chance
    return (both - chance) / room if room > 0 else 1.0


def _median_partition(votes: list[IntArray], landmarks: IntArray) -> IntArray:
    """The partition that agrees best with the votes, among the cuts of their own tree."""
    marked = [vote[landmarks] for vote in votes]
    members = [np.eye(vote.max() + 1)[part] for vote, part in zip(votes, marked, strict=True)]
    stacked = np.hstack(members)
    apart = squareform(1 - stacked @ stacked.T / len(votes), checks=False)
    most = min(max(int(vote.max()) for vote in votes) + 2, len(landmarks))
    cuts = Cuts.of(linkage(apart, "average"), most)
    labels = max(map(cuts.labels, range(2, most + 1)), key=lambda cut: expected_ari(cut, marked))

    sizes = np.bincount(labels)
    shares = indicator(labels) / sizes / len(votes)
    support = sum((member.T @ shares)[vote] for member, vote in zip(members, votes, strict=True))
    extended = np.argmax(support, axis=1)
    extended[landmarks] = labels
    # A point that the votes send now here, now there, ends up alone without being an outlier.
    sizeable = sizes > max(1, len(landmarks) // 100)
    fallback = support * sizeable
    undecided = ~sizeable[extended] & (fallback.max(axis=1) > UNDECIDED_SUPPORT)
    return renumbered(np.where(undecided, fallback.argmax(axis=1), extended))
