"""Cox's proportional hazards model, with Efron's handling of tied times as in R's `coxph`."""

from dataclasses import dataclass

import numpy as np

from cobra_cli.model import BoolArray, FloatArray

_MOST_STEPS = 50
_TOLERANCE = 1e-11  # of the gain in log likelihood, relative to that
_STILL_MOVING = 0.01  # a Newton step this long, in units of a term's range, at no gain


@dataclass(frozen=True)
class CoxFit:
    coefficients: FloatArray
    errors: FloatArray
    infinite: BoolArray  # the likelihood grows for ever along these terms
    log_likelihood: float


def fit_cox(design: FloatArray, times: FloatArray, happened: BoolArray) -> CoxFit:
    """By Newton's method. Samples are sorted by time, and the columns are independent."""
    ranges = np.ptp(design, axis=0)
    likelihood = _Likelihood((design - design.mean(axis=0)) / ranges, times, happened)
    coefficients = np.zeros(design.shape[1])
    value, step, covariance = likelihood.at(coefficients)
    for _ in range(_MOST_STEPS):
        found = likelihood.at(coefficients + step)
        gain, settled = found[0] - value, _TOLERANCE * (1 + abs(value))
        if not gain >= -settled:
            step = step / 2
            continue
        coefficients = coefficients + step
        value, step, covariance = found
        if gain <= settled:
            break
    errors = np.sqrt(np.abs(np.diag(covariance)))
    infinite = (np.abs(step) > _STILL_MOVING) | (errors == 0)
    return CoxFit(coefficients / ranges, errors / ranges, infinite, value)


class _Likelihood:
    def __init__(self, design: FloatArray, times: FloatArray, happened: BoolArray) -> None:
        self.design, self.happened = design, happened
        ended = times[happened]
        self.first_at_risk = np.searchsorted(times, ended)
        self.events_so_far = np.searchsorted(ended, times, "right")
        _, self.starts, self.tie, counts = np.unique(
            ended, return_index=True, return_inverse=True, return_counts=True
        )
        # Efron: at the k-th of m tied events, k/m of each of them has left the risk set.
        self.gone = (np.arange(len(ended)) - self.starts[self.tie]) / counts[self.tie]

    def at(self, coefficients: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        """The log likelihood, Newton's step, and the inverse of the information."""
        design, happened = self.design, self.happened
        scores = design @ coefficients
        scores = np.maximum(scores - scores.max(), -600)
        risks = np.exp(scores)
        weighted = np.column_stack([risks, design * risks[:, None]])
        sums = np.cumsum(weighted[::-1], axis=0)[::-1][self.first_at_risk]
        sums -= self.gone[:, None] * np.add.reduceat(weighted[happened], self.starts)[self.tie]
        totals, means = sums[:, 0], sums[:, 1:] / sums[:, :1]
        hazards = np.r_[0, np.cumsum(1 / totals)][self.events_so_far]
        hazards[happened] -= np.add.reduceat(self.gone / totals, self.starts)[self.tie]
        information = (design.T * (risks * hazards)) @ design - means.T @ means
        covariance = np.linalg.pinv(information, hermitian=True)
        gradient = np.sum(design[happened] - means, axis=0)
        return float(np.sum(scores[happened] - np.log(totals))), covariance @ gradient, covariance
