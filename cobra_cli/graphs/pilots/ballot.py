"""Many partitions of the same points, and what they agree on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from cobra_cli.base.labels import membership, renumbered
from cobra_cli.base.threads import lazy
from cobra_cli.graphs.pilots.tree_cuts import Cuts, indicator
from cobra_cli.model import FloatArray, IntArray

MOST_DIMENSIONS = 40


@dataclass(frozen=True)
class Ballot:
    votes: list[IntArray]
    landmarks: IntArray  # the points that trees are grown on

    @lazy
    def _marks(self) -> FloatArray:
        """A row for each point. The product of two is the share of the votes that join them."""
        return np.hstack([indicator(vote) for vote in self.votes]) / np.sqrt(len(self.votes))

    def median(self, method: str) -> IntArray:
        """The partition that agrees best with the votes, among the cuts of their own tree."""
        marks = self._marks[self.landmarks]
        apart = np.maximum(squareform(1 - marks @ marks.T, checks=False), 0).round(9)
        most = min(max(int(vote.max()) for vote in self.votes) + 2, len(marks))
        cuts = Cuts.of(linkage(np.sqrt(apart) if method == "ward" else apart, method), most)
        votes = [vote[self.landmarks] for vote in self.votes]
        best = max(map(cuts.labels, range(2, most + 1)), key=lambda cut: expected_ari(cut, votes))
        labels = np.argmax(self._marks @ _means(marks, best).T, axis=1)
        labels[self.landmarks] = best
        return renumbered(labels)

    def together(self, labels: IntArray) -> FloatArray:
        """For each two clusters, the share of the votes that join a member of each."""
        means = _means(self._marks, labels)
        return means @ means.T

    def points(self) -> FloatArray:
        """Few coordinates, in which those who were voted together lie together."""
        centred = self._marks - self._marks.mean(axis=0)
        return centred @ np.linalg.eigh(centred.T @ centred)[1][:, -MOST_DIMENSIONS:]


def _means(rows: FloatArray, labels: IntArray) -> FloatArray:
    return membership(labels) @ rows / np.bincount(labels)[:, None]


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
