"""Call a fit's subtypes in a cohort from another platform, whatever its mix of them.

Each gene is standardised within each cohort. That alone is biased, as a cohort's mean and spread
depend on its mix. So the fit's centres are standardised as they would be in the second cohort's
mix, which is estimated in turn with the calls.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from cobra_cli.base.labels import membership
from cobra_cli.base.row_access import safe_unit
from cobra_cli.model import BoolArray, FloatArray, IntArray

_ROUNDS = 30
_PRIOR_MEMBERS = 5  # a small cluster's variances lean on those of all clusters
_LEAST_VARIANCE = 0.02  # of a standardised gene within a cluster
_LEAST_AMPLITUDE = 0.3  # a platform's noise weakens the signatures, but not beyond this
_FEWEST_IN_NEW_GROUP = 5
_LEAST_LIKENESS = 0.5  # of what is usual, for a sample or a group to be of a known subtype
_APART = 0.5  # of the squared distance between neighbouring subtypes
_LARGE = 2**22  # entries, beyond which single precision saves memory
_TINY = 1e-12


@dataclass(frozen=True)
class Calls:
    labels: IntArray
    probability: FloatArray
    unlike: BoolArray  # follows its subtype's signature far less than members do
    new: BoolArray  # in a group that follows no signature
    # In standard deviations of the second cohort, around its mean:
    first: FloatArray  # the fit's samples
    second: FloatArray
    signatures: FloatArray  # genes by subtypes


def standardised(values: FloatArray, among: BoolArray | slice = slice(None)) -> FloatArray:
    """Rows of mean 0 and variance 1 `among` some samples, with 0 where an entry is missing."""
    values = (values / safe_unit(values)).astype(np.float32 if values.size > _LARGE else float)
    counts = np.maximum(np.sum(~np.isnan(values[:, among]), axis=1, keepdims=True), 1)
    values -= np.nansum(values[:, among], axis=1, keepdims=True) / counts
    np.nan_to_num(values, copy=False)
    spreads = np.sqrt(np.sum(values[:, among] ** 2, axis=1, keepdims=True) / counts)
    # A gene that only the other samples express must not drown the rest.
    values /= np.maximum(spreads, values.std(axis=1, keepdims=True) / 3 + _TINY)
    return values


def unit_columns(values: FloatArray) -> FloatArray:
    """Columns whose inner products are their correlations."""
    values = values - values.mean(axis=0)
    return values / np.maximum(np.linalg.norm(values, axis=0), _TINY)


def correlations(first: FloatArray, second: FloatArray) -> FloatArray:
    """Of each column with its counterpart."""
    return np.einsum("ij,ij->j", unit_columns(first), unit_columns(second))


def call_subtypes(first: FloatArray, known: IntArray, second: FloatArray, fresh: IntArray) -> Calls:
    """`known` labels the fit's samples, and `fresh` the groups of the second cohort's own fit."""
    weights = np.nanstd(first / safe_unit(first), axis=1, keepdims=True)  # as they counted in it
    weights /= np.sqrt(np.mean(weights**2))
    first, members, sizes = standardised(first), membership(known).T, np.bincount(known)
    centres = first @ members / sizes
    squares = (first - centres[:, known]) ** 2 @ members
    pooled = squares.sum(axis=1, keepdims=True) / max(len(known) - len(sizes), 1)
    variances = (squares + _PRIOR_MEMBERS * pooled) / (sizes - 1 + _PRIOR_MEMBERS) + _LEAST_VARIANCE
    coverage = np.mean(~np.isnan(second), axis=0)[:, None]

    def weighed(values: FloatArray) -> FloatArray:
        values = weights.astype(values.dtype) * values
        values -= values.mean(axis=0)
        return values

    new, mix = np.zeros(len(fresh), dtype=bool), sizes / len(known)
    while True:
        standard, amplitude, labels = standardised(second, ~new), 1.0, np.empty(0, dtype=int)
        points = weighed(standard)
        for _ in range(_ROUNDS):
            middle = (centres @ mix)[:, None]
            spread = np.sqrt((variances + (centres - middle) ** 2) @ mix)[:, None]
            expected = weighed((centres - middle) / spread).astype(points.dtype)
            products, lengths = points.T @ expected, coverage * np.sum(expected**2, axis=0)
            own = np.flatnonzero(~new), (products - amplitude * lengths / 2).argmax(axis=1)[~new]
            amplitude = products[own].sum() / (lengths[own].sum() + _TINY)
            amplitude = float(np.clip(amplitude, _LEAST_AMPLITUDE, 1))
            scores = amplitude * (products - amplitude * lengths / 2)
            if np.array_equal(labels, labels := scores.argmax(axis=1)):
                break
            counts = np.bincount(labels[~new], minlength=len(sizes)) + sizes / len(known)
            mix = counts / counts.sum()
        stranger = _new_group(points, amplitude * expected, labels, fresh, new)
        if stranger is None:
            break
        new |= fresh == stranger

    others = (centres[:, known] * sizes[known] - first) / np.maximum(sizes[known] - 1, 1)
    first, others = (first - middle) / spread, (others - middle) / spread
    usual = correlations(weighed(first), weighed(others))
    unlike = _unlike(correlations(points, expected[:, labels]), labels, usual, known)
    # Genes are correlated, so the noise is measured along the signatures, in the noisier cohort.
    residuals = weighed(first - others), (points - amplitude * expected[:, labels])[:, ~new]
    noise = max(np.mean((expected.T @ each) ** 2) for each in residuals) / (lengths.mean() + _TINY)
    probability = softmax(scores / (noise + _TINY), axis=1).max(axis=1)
    return Calls(labels, probability, unlike, new, first, standard, (centres - middle) / spread)


def _new_group(
    points: FloatArray, expected: FloatArray, labels: IntArray, fresh: IntArray, new: BoolArray
) -> int | None:
    """A group whose mean is unlike what its calls predict, and a subtype's distance from that."""
    sizes = np.bincount(fresh[~new])
    groups = np.flatnonzero(sizes >= _FEWEST_IN_NEW_GROUP)
    if len(groups) < 3 or expected.shape[1] < 2:  # two groups are mirror images about their mean
        return None
    members = membership(fresh)[groups].T / sizes[groups]
    means, predicted = points @ members, expected[:, labels] @ members
    likeness = correlations(means, predicted)
    between = np.array([np.sum((expected.T - each) ** 2, axis=1) for each in expected.T])
    nearest = np.sort(between, axis=1)[:, 1][labels] @ members
    scatter = np.sum(points**2, axis=0) @ members - np.sum(means**2, axis=0)
    gaps = np.sum((means - predicted) ** 2, axis=0) - scatter / (sizes[groups] - 1)
    # A large group pulls the cohort's mean towards itself, and so seems nearer than it is.
    far = gaps > _APART * nearest * (1 - sizes[groups] / sizes.sum()) ** 2
    far &= likeness < _LEAST_LIKENESS * likeness.max()
    return int(groups[far][likeness[far].argmin()]) if far.any() else None


def _unlike(found: FloatArray, labels: IntArray, usual: FloatArray, known: IntArray) -> BoolArray:
    """Correlations with a signature, against those of the fit's samples and the platform's loss."""
    own = [np.quantile(usual[known == label], (0.05, 0.5)) for label in range(known.max() + 1)]
    low, typical = np.array(own)[labels].T
    kept = np.clip(np.quantile(found / np.maximum(typical, 0.05), 0.75), _LEAST_LIKENESS, 1)
    # Members of a wide subtype reach low correlations, so the limit leaves room below them.
    limit = np.minimum(_LEAST_LIKENESS * kept * low, low - (typical - low) / 2)
    return (found < limit) & (len(own) > 1)
