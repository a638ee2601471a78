"""How firmly each sample belongs to its cluster."""

import numpy as np

from cobra_cli.base.labels import membership
from cobra_cli.graphs.pilots.consensus import Consensus
from cobra_cli.model import FloatArray, IntArray

MOST_RIVALS = 100
# A sample twice as far from the next centre as from its own has odds of 2 to this power.
SHARPNESS = 4


def confidence(labels: IntArray, consensus: Consensus) -> FloatArray:
    """The mean of a sample's chance of its own cluster, and of the votes' support for that."""
    if labels.max() == 0:
        return np.ones(len(labels))
    chances = _own_chances(consensus.view, labels)
    if not consensus.votes:
        return chances
    panel, support = consensus.panel, chances.copy()
    support[panel] = np.mean([_support(labels[panel], vote) for vote in consensus.votes], axis=0)
    return (chances + support) / 2


def _support(labels: IntArray, vote: IntArray) -> FloatArray:
    """The share of a sample's companions in a vote, or of its cluster, that is in both."""
    cells = labels * (vote.max() + 1) + vote
    both = np.bincount(cells)[cells]
    smaller = np.minimum(np.bincount(labels)[labels], np.bincount(vote)[vote])
    return (both - 1) / np.maximum(smaller - 1, 1)


def _own_chances(points: FloatArray, labels: IntArray) -> FloatArray:
    """Against the nearest other centre, with its own found without the sample."""
    sizes = np.bincount(labels)
    centres = membership(labels) @ points / sizes[:, None]
    own = (centres[labels] * sizes[labels, None] - points) / np.maximum(sizes - 1, 1)[labels, None]
    rivals = np.argsort(-sizes, kind="stable")[:MOST_RIVALS]
    keys = np.sum(centres[rivals] ** 2, axis=1) - 2 * points @ centres[rivals].T
    keys[labels[:, None] == rivals] = np.inf
    other = centres[rivals[keys.argmin(axis=1)]]
    near, far = (np.linalg.norm(points - centre, axis=1) ** SHARPNESS for centre in (own, other))
    return np.where(sizes[labels] > 1, far / np.maximum(near + far, 1e-300), 0)
