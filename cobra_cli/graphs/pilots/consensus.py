"""What the pilot clusterings of an axis agree on.

This shapes the default weights and chooses gamma. The labels that are reported come from the
convex problem.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.base.labels import membership, renumbered
from cobra_cli.base.threads import run_all, run_both
from cobra_cli.graphs.coordinates import Spectrum
from cobra_cli.graphs.neighbors import nearest_among
from cobra_cli.graphs.pilots import programmes, projections, shuffle_test
from cobra_cli.graphs.pilots.ballot import Ballot, expected_ari
from cobra_cli.graphs.pilots.cloud_test import pair_p_value
from cobra_cli.graphs.pilots.halving import split
from cobra_cli.graphs.pilots.voters import (
    choose_landmarks,
    evenly_noisy,
    fits_exactly,
    has_gap,
    mixture_vote,
    view_votes,
)
from cobra_cli.model import FloatArray, IntArray

# Gene modules are large, so fewer landmarks find them.
LANDMARKS = {GENES: 250, SAMPLES: 600}
# This many points are voted on. Each of the others follows its nearest few among them.
PANEL, PANEL_NEIGHBORS = 2000, 7
# Added to the silhouette for each e-fold of the number of clusters. Among samples it favours two
# clusters whatever lies within them; genes grade into each other, and there it is flat.
SILHOUETTE_TILT = {GENES: -0.03, SAMPLES: 0.05}
# Two clusters that this share of the votes would join stay apart only at this p-value.
DISPUTED, SIGNIFICANT = 0.3, 0.01
# Genes are seen through at least this many groups of samples: through two, all go up or down.
FEWEST_SUBTYPES = 4


@dataclass(frozen=True)
class Consensus:
    basis: str  # "none" (no structure), "mixture" (an exact fit) or "committee"
    labels: IntArray
    points: FloatArray  # in which to merge the clusters, or to split them
    panel: IntArray  # who was voted on
    votes: list[IntArray]
    view: FloatArray  # the plainest in which the pilots saw everyone

    def agreement(self, labels: IntArray) -> float:
        """The adjusted Rand index with the votes as a whole, and with their median, averaged."""
        if not self.votes:
            return expected_ari(labels, [self.labels])
        voted = expected_ari(labels[self.panel], self.votes)
        return 0.5 * (voted + expected_ari(labels, [self.labels]))


def find_consensus(
    values: FloatArray, spectrum: Spectrum, seed: int
) -> tuple[Consensus, Consensus]:
    """For the genes and for the samples of a complete matrix."""
    plain = partial(_plain_consensus, values, spectrum, seed=seed)
    genes, samples = run_both(
        lambda: plain(GENES), lambda: plain(SAMPLES) or _sample_committee(values, spectrum, seed)
    )
    subtypes = samples.labels.copy()
    if samples.basis == "committee":
        split(samples.points, subtypes, FEWEST_SUBTYPES)
    return genes or _gene_committee(values, spectrum, subtypes), samples


def seen_through(
    modules: IntArray, samples: Consensus, values: FloatArray, spectrum: Spectrum
) -> Consensus:
    """The samples voted on again by their means in a fit's `modules`, which hold less noise."""
    if samples.basis != "committee" or modules.max() == 0:
        return samples
    view, panel = projections.profiles(values.T, modules), samples.panel
    landmarks = choose_landmarks(spectrum.samples[panel], LANDMARKS[SAMPLES])
    ballot = Ballot(view_votes(view[panel], landmarks, 2, SILHOUETTE_TILT[SAMPLES]), landmarks)
    return _extended(ballot, ballot.median("ward"), panel, view)


def _plain_consensus(
    values: FloatArray, spectrum: Spectrum, axis: int, seed: int
) -> Consensus | None:
    """The answer where it needs no vote: there is no structure, or a mixture explains it all."""
    coordinates = spectrum.even_coordinates(axis)
    mixture = mixture_vote(coordinates, spectrum.noise)
    points = values if axis == GENES else values.T
    even = evenly_noisy(points, spectrum.signal_coordinates(axis), mixture)
    exact = even and fits_exactly(coordinates, mixture, spectrum)
    marks = choose_landmarks(coordinates, LANDMARKS[axis])
    features = projections.most_variable(points.T, marks)
    ranks = shuffle_test.ranked(points.T[np.ix_(features, marks)].T)
    # A difference in level alone counts only where it is plainly one between groups.
    beyond_level = not (exact or has_gap(coordinates[:, 0]))
    found = Consensus("mixture", mixture, coordinates, np.arange(0), [], coordinates)
    if not shuffle_test.features_agree(ranks, beyond_level, np.random.default_rng(seed)):
        return replace(found, basis="none", labels=np.zeros_like(mixture))
    return found if exact else None


def _sample_committee(values: FloatArray, spectrum: Spectrum, seed: int) -> Consensus:
    panel = choose_landmarks(spectrum.samples, PANEL)
    landmarks = choose_landmarks(spectrum.samples[panel], LANDMARKS[SAMPLES])
    views, whole = projections.sample_views(values, panel, landmarks)
    ballot = _ballot(views, landmarks, 2, SAMPLES)
    labels = _without_doubtful_splits(ballot, spectrum.leading_samples[panel], seed)
    return _extended(ballot, labels, panel, whole)


def _ballot(views: list[FloatArray], landmarks: IntArray, fewest: int, axis: int) -> Ballot:
    cast = run_all(lambda view: view_votes(view, landmarks, fewest, SILHOUETTE_TILT[axis]), views)
    return Ballot([vote for votes in cast for vote in votes], landmarks)


def _without_doubtful_splits(ballot: Ballot, points: FloatArray, seed: int) -> IntArray:
    """The median partition, less the splits that divide the voters and may be cuts of a cloud."""
    labels, upheld = ballot.median("ward"), set()
    while len(names := np.unique(labels)) > 2:
        together = np.triu(ballot.together(renumbered(labels)), 1)
        order = np.argsort(-together, axis=None, kind="stable")[: np.sum(together >= DISPUTED)]
        for first, second in names[np.column_stack(np.unravel_index(order, together.shape))]:
            pair = (labels == first) | (labels == second)
            if (key := pair.tobytes()) in upheld:
                continue
            if pair_p_value(points[pair], labels[pair] == first, seed) > SIGNIFICANT:
                labels = np.where(pair, first, labels)
                break
            upheld.add(key)
        else:
            break
    return renumbered(labels)


def _extended(ballot: Ballot, labels: IntArray, panel: IntArray, view: FloatArray) -> Consensus:
    """From the panel's labels to everyone's."""
    points = ballot.points()
    if len(panel) < len(view):
        nearest = nearest_among(view, panel, PANEL_NEIGHBORS)
        nearest[panel] = np.arange(len(panel))[:, None]
        starts = np.arange(0, nearest.size + 1, PANEL_NEIGHBORS)
        shares = np.full(nearest.size, 1 / PANEL_NEIGHBORS)
        nearby = csr_array((shares, nearest.ravel(), starts), shape=(len(view), len(panel)))
        points = nearby @ points
        labels = np.argmax(nearby @ membership(labels).T.toarray(), axis=1)
    # Where the votes never part a cluster, the view decides how it splits.
    centred = view - view.mean(axis=0)
    faint = 0.3 * centred / max(float(np.sqrt(np.vdot(centred, centred) / len(view))), 1e-300)
    return Consensus("committee", labels, np.hstack((points, faint)), panel, ballot.votes, view)


def _gene_committee(values: FloatArray, spectrum: Spectrum, subtypes: IntArray) -> Consensus:
    panel = choose_landmarks(spectrum.genes, PANEL)
    landmarks = choose_landmarks(spectrum.genes[panel], LANDMARKS[GENES])
    views = projections.gene_views(values[panel], spectrum.genes[panel], subtypes)
    # Any number of gene modules is arguable, so ask for enough to tell the subtypes apart. The
    # root keeps one subtype more or less from upsetting the modules too.
    ballot = _ballot(views, landmarks, int(2 * np.sqrt(subtypes.max() + 1)), GENES)
    broad = _extended(ballot, ballot.median("average"), panel, spectrum.genes)
    means, squares = values.mean(axis=1), np.einsum("ij,ij->i", values, values)
    levels = values.shape[1] * means**2
    if levels.sum() > 1e-3 * squares.sum():
        spectrum = Spectrum.of(values - means[:, None])
    norms = np.sqrt(np.maximum(squares - levels, 1e-12 * squares.mean()))
    labels = programmes.split_by_programmes(broad.labels, spectrum, norms)
    return replace(broad, labels=labels, points=programmes.directions(spectrum), votes=[])
