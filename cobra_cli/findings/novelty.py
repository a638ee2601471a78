"""How unlike the training samples a new sample is.

Distance to a cluster's mean alone is blunt, as members differ widely along the directions that
they share. Three measures are used instead, each against the values that training samples reach
when they are left out. The worst of the three counts.
"""

from dataclasses import dataclass

import numpy as np

from cobra_cli.base.row_access import row_chunks
from cobra_cli.base.threads import run_all
from cobra_cli.model import FloatArray, IntArray

_REFERENCE_SAMPLES = 500
_FOLDS = 10
_RIDGE = 0.5  # of a typical sample's squared length
_LEAST_SPREAD = 0.05  # in log units: simulated clusters are tighter than any new batch
_PRIOR_MEMBERS = 3  # a cluster's own level counts for half once it has this many members
_TINY = 1e-20
# In robust standard deviations. The regression's two measures have longer tails than the profile's.
_LIMITS = np.array([[3.5], [3.5], [2.5]])
_FALSE_ALARMS = 0.03  # the limits rise until only this share of the training samples passes one
_STRAYS = 2  # and this many besides, which in a small cohort say nothing about the tail
_MOST_RISE = 2.0  # so that failed training samples do not excuse new ones


@dataclass(frozen=True)
class Assigned:
    """Samples, as genes by samples around the training mean, each with a cluster."""

    values: FloatArray
    labels: IntArray
    centres: FloatArray  # for each sample, its cluster's mean over other samples

    def filled(self) -> FloatArray:
        return np.where(np.isnan(self.values), self.centres, self.values)

    def some(self, part: slice) -> "Assigned":
        values, centres = (np.ascontiguousarray(a[:, part]) for a in (self.values, self.centres))
        return Assigned(values, self.labels[part], centres)


def sample_chunks(values: FloatArray) -> list[slice]:
    """Runs of columns: small, but wide enough for a quick matrix product."""
    return list(row_chunks(values.shape[1], min(len(values), 2**11)))


def reference_samples(order: IntArray) -> IntArray:
    """Evenly spaced samples of `order`, few enough to regress on."""
    return order[:: -(-len(order) // _REFERENCE_SAMPLES)]


class Novelty:
    """`levels` is the column of the genes' mean expression, which centring took away."""

    def __init__(self, training: Assigned, levels: FloatArray, clusters: int) -> None:
        self._basis, self._levels = training.filled(), levels
        gram = self._basis.T @ self._basis
        self._inverse = np.linalg.inv(_ridged(gram))
        origins, mixtures = _cross_fitted(gram)

        def measure(part: slice) -> FloatArray:
            some = training.some(part)
            points = some.values - self._basis @ origins[:, part]
            return _measures(some, points, self._basis @ mixtures[:, part], levels)

        known = np.hstack(run_all(measure, sample_chunks(training.values)))
        self._usual = np.array([_cluster_levels(row, training.labels, clusters) for row in known])
        deviations = known - self._usual[:, training.labels]
        spreads = np.maximum(1.4826 * np.median(np.abs(deviations), axis=1), _LEAST_SPREAD)
        # A spread taken from few samples is often far too small.
        self._spreads = spreads[:, None] * (1 + 5 / len(gram))
        worst = np.max(deviations / self._spreads / _LIMITS, axis=0)
        rise = np.quantile(worst, max(1 - _FALSE_ALARMS - _STRAYS / len(worst), 0))
        self._limits = _LIMITS * np.clip(rise, 1, _MOST_RISE)

    def excess(self, new: Assigned) -> FloatArray:
        """How far each sample is beyond a limit, in robust standard deviations; else negative."""
        explained = self._basis @ (self._inverse @ (self._basis.T @ new.filled()))
        found = _measures(new, new.values, explained, self._levels)
        return np.max((found - self._usual[:, new.labels]) / self._spreads - self._limits, axis=0)


class Scale:
    """How widely samples scatter, as a log ratio to the training samples of their clusters.

    The directions in which the centres differ are left out, so that neither wrong calls nor
    another mix of clusters can hide another scale.
    """

    def __init__(self, training: Assigned, centres: FloatArray) -> None:
        axes, lengths, _ = np.linalg.svd(centres, full_matrices=False)
        self._axes = axes[:, lengths > 1e-6 * lengths[0]][:, : len(centres) // 2]
        known = self._scatter(training)
        self._usual = _cluster_levels(known, training.labels, centres.shape[1])
        spread = 1.4826 * np.median(np.abs(known - self._usual[training.labels]))
        self.least = -max(np.log(2), _LIMITS.max() * spread)  # for one sample

    def of(self, samples: Assigned) -> FloatArray:
        return self._scatter(samples) - self._usual[samples.labels]

    def _scatter(self, samples: Assigned) -> FloatArray:
        residuals = samples.values - samples.centres
        residuals -= self._axes @ (self._axes.T @ np.nan_to_num(residuals))
        return np.log(observed_mean(residuals**2) + _TINY) / 2


def _ridged(gram: FloatArray) -> FloatArray:
    return gram + np.eye(len(gram)) * (_RIDGE * gram.diagonal().mean() + _TINY)


def _cross_fitted(gram: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For each training sample, the mean of the other folds and its regression on those.

    Both are weights on the training samples, so only their inner products are needed.
    """
    origins, mixtures = np.zeros((2, *gram.shape))
    folds = np.arange(len(gram)) % _FOLDS
    for fold in np.unique(folds):
        held, rest = np.flatnonzero(folds == fold), np.flatnonzero(folds != fold)
        products = gram[rest] - gram[rest].mean(axis=0)
        products -= products[:, rest].mean(axis=1, keepdims=True)
        weights = np.linalg.solve(_ridged(products[:, rest]), products[:, held])
        origins[np.ix_(rest, held)] = 1 / len(rest)
        mixtures[np.ix_(rest, held)] = weights - weights.mean(axis=0)
    return origins, mixtures


def _measures(
    samples: Assigned, points: FloatArray, explained: FloatArray, levels: FloatArray
) -> FloatArray:
    """The size of what is unexplained, its share, and unlikeness to the cluster's own profile."""
    unexplained = observed_mean((points - explained) ** 2) + _TINY
    ratio = (observed_mean(points**2) + _TINY) / unexplained
    profile = samples.values + levels
    typical = np.where(np.isnan(profile), np.nan, samples.centres + levels)
    profile, typical = profile - observed_mean(profile), typical - observed_mean(typical)
    lengths = np.sqrt(observed_mean(profile**2) * observed_mean(typical**2)) + _TINY
    correlation = np.clip(observed_mean(profile * typical) / lengths, -0.9999, 0.9999)
    share = -np.log(np.maximum(ratio - 1, 0.01)) / 2
    return np.array([np.log(unexplained) / 2, share, -np.arctanh(correlation)])


def observed_mean(entries: FloatArray) -> FloatArray:
    means = entries.mean(axis=0)
    if not np.isnan(means).any():
        return means
    return np.nansum(entries, axis=0) / np.maximum(np.count_nonzero(~np.isnan(entries), axis=0), 1)


def _cluster_levels(measure: FloatArray, labels: IntArray, clusters: int) -> FloatArray:
    overall = np.median(measure)
    usual = np.full(clusters, overall)
    for cluster in np.unique(labels):
        own = measure[labels == cluster]
        usual[cluster] += (np.median(own) - overall) * len(own) / (len(own) + _PRIOR_MEMBERS)
    return usual
