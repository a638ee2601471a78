"""How unlike the training samples a new sample is.

Distance to a cluster's mean alone is blunt, as members differ widely along the directions that
they share. Three measures are used instead, each against the values that training samples reach
when they are left out.
"""

from dataclasses import dataclass

import numpy as np

from cobra_cli.model import FloatArray, IntArray

_REFERENCE_SAMPLES = 500
_FOLDS = 10
_RIDGE = 0.5  # of a typical sample's squared length
_LEAST_SPREAD = 0.05  # in log units: simulated clusters are tighter than any new batch
_PRIOR_MEMBERS = 3  # a cluster's own level counts for half once it has this many members
_TINY = 1e-20


@dataclass(frozen=True)
class Assigned:
    """Samples, as genes by samples around the training mean, each with a cluster."""

    values: FloatArray
    labels: IntArray
    centres: FloatArray  # for each sample, its cluster's mean over other samples

    def filled(self) -> FloatArray:
        return np.where(np.isnan(self.values), self.centres, self.values)


def reference_samples(order: IntArray) -> IntArray:
    """Evenly spaced samples of `order`, few enough to regress on."""
    return order[:: -(-len(order) // _REFERENCE_SAMPLES)]


def novelty(training: Assigned, new: Assigned, levels: FloatArray) -> FloatArray:
    """Each new sample's worst measure, in robust standard deviations above its cluster's level.

    `levels` is the column of the genes' mean expression, which centring took away.
    """
    basis = training.filled()
    folds = np.arange(basis.shape[1]) % _FOLDS
    explained, origins = np.empty(basis.shape), np.empty(basis.shape)
    for fold in np.unique(folds):
        held = folds == fold
        origins[:, held] = origin = basis[:, ~held].mean(axis=1, keepdims=True)
        explained[:, held] = _explain(basis[:, ~held] - origin, basis[:, held] - origin)
    usual = _measures(training, training.values - origins, explained, levels)
    found = _measures(new, new.values, _explain(basis, new.filled()), levels)
    scores = [
        _robust_scores(known, training.labels, fresh, new.labels)
        for known, fresh in zip(usual, found, strict=True)
    ]
    return np.max(scores, axis=0)


def _explain(basis: FloatArray, points: FloatArray) -> FloatArray:
    """The part of each point that a ridge regression on the basis's columns reproduces."""
    gram = basis.T @ basis
    gram += np.eye(len(gram)) * (_RIDGE * gram.diagonal().mean() + _TINY)
    return basis @ np.linalg.solve(gram, basis.T @ points)


def _measures(
    samples: Assigned, points: FloatArray, explained: FloatArray, levels: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The size of what is unexplained, its share, and unlikeness to the cluster's own profile."""
    unexplained = _observed_mean((points - explained) ** 2) + _TINY
    ratio = (_observed_mean(points**2) + _TINY) / unexplained
    profile = samples.values + levels
    typical = np.where(np.isnan(profile), np.nan, samples.centres + levels)
    profile, typical = profile - _observed_mean(profile), typical - _observed_mean(typical)
    lengths = np.sqrt(_observed_mean(profile**2) * _observed_mean(typical**2)) + _TINY
    correlation = np.clip(_observed_mean(profile * typical) / lengths, -0.9999, 0.9999)
    return (
        np.log(unexplained) / 2,
        -np.log(np.maximum(ratio - 1, 0.01)) / 2,
        -np.arctanh(correlation),
    )


def _observed_mean(cells: FloatArray) -> FloatArray:
    return np.nansum(cells, axis=0) / np.maximum(np.count_nonzero(~np.isnan(cells), axis=0), 1)


def _robust_scores(
    known: FloatArray, known_labels: IntArray, fresh: FloatArray, fresh_labels: IntArray
) -> FloatArray:
    overall = np.median(known)
    usual = np.full(max(known_labels.max(), fresh_labels.max()) + 1, overall)
    for cluster in np.unique(known_labels):
        own = known[known_labels == cluster]
        usual[cluster] += (np.median(own) - overall) * len(own) / (len(own) + _PRIOR_MEMBERS)
    spread = max(1.4826 * float(np.median(np.abs(known - usual[known_labels]))), _LEAST_SPREAD)
    # A spread taken from few samples is often far too small.
    return (fresh - usual[fresh_labels]) / (spread * (1 + 5 / len(known)))
