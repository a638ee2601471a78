"""Survival by sample cluster: Kaplan-Meier curves, the log-rank test, and the Cox model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc

from cobra_cli.base.naming import listed
from cobra_cli.findings.hazards import Z_95, Hazards, hazards_of
from cobra_cli.findings.outcomes import outcomes
from cobra_cli.findings.study import Study
from cobra_cli.model import BoolArray, FloatArray, IntArray, Names

FEWEST_TESTED = 3  # one patient who dies early would otherwise decide the p-value


@dataclass(frozen=True)
class Curve:
    label: int
    times: FloatArray  # each sample's, sorted
    happened: BoolArray

    def at_risk(self, times: FloatArray) -> IntArray:
        return len(self.times) - np.searchsorted(self.times, times)

    def events(self, times: FloatArray) -> IntArray:
        ended = self.times[self.happened]
        return np.searchsorted(ended, times, "right") - np.searchsorted(ended, times)

    @property
    def steps(self) -> tuple[FloatArray, FloatArray]:
        """Zero and each distinct time, with the share that survives it."""
        times = np.unique(self.times)
        shares = np.cumprod(1 - self.events(times) / self.at_risk(times))
        return np.r_[0.0, times], np.r_[1.0, shares]

    @property
    def band(self) -> tuple[FloatArray, FloatArray]:
        """The 95% limits at each step, by Greenwood's variance of the logarithm, as in R."""
        times, shares = self.steps
        at_risk, events = self.at_risk(times[1:]), self.events(times[1:])
        variances = np.cumsum(events / at_risk / np.maximum(at_risk - events, 1))
        factors = np.exp(Z_95 * np.sqrt(np.r_[0, variances]))
        return shares / factors, np.minimum(shares * factors, 1)

    @property
    def censored(self) -> tuple[FloatArray, FloatArray]:
        """The points of the curve at which a sample was last seen."""
        times, shares = self.steps
        seen = np.unique(self.times[~self.happened])
        return seen, shares[np.searchsorted(times, seen, "right") - 1]

    @property
    def median(self) -> float:
        """As in R, the middle of a stretch that lies at exactly a half. NaN if not reached."""
        times, shares = self.steps
        reached, passed = times[shares <= 0.5 + 1e-9], times[shares < 0.5 - 1e-9]
        return float(np.mean([reached[0], *passed[:1]])) if len(reached) else np.nan


@dataclass(frozen=True)
class Survival:
    time_title: str
    event_title: str
    curves: list[Curve]  # of the clusters that have a sample with both values
    p_value: float
    hazard_ratio: float  # the greatest ratio of observed to expected events over the least
    event_values: Names  # what marks an event in its column
    hazards: Hazards

    def columns(self) -> dict[str, list[Any]]:
        """A row for each cluster."""
        return {
            "cluster": [curve.label + 1 for curve in self.curves],
            "samples": [len(curve.times) for curve in self.curves],
            "events": [int(curve.happened.sum()) for curve in self.curves],
            "median": [curve.median for curve in self.curves],
        }

    def record(self) -> dict[str, Any]:
        """For report.json."""
        cox = {name: value for name, value in vars(self.hazards).items() if name != "ratios"}
        return {"event_values": self.event_values, "logrank_p_value": self.p_value, "cox": cox}


def survival_of(labels: IntArray, study: Study) -> Survival | None:
    if not study.survival:
        return None
    read = outcomes(study.annotations, study.survival, study.event_values)
    times, events, (time_title, event_title, *_) = read.times, read.events, study.survival
    known = np.flatnonzero(~np.isnan(times + events))
    known = known[np.argsort(times[known])]
    curves = []
    for label in np.unique(labels[known]).tolist():
        members = known[labels[known] == label]
        curves.append(Curve(label, times[members], events[members] == 1))
    tested = [curve for curve in curves if len(curve.times) >= FEWEST_TESTED]
    times = np.where(np.isin(labels, [curve.label for curve in tested]), times, np.nan)
    hazards = hazards_of(labels, times, events, {t: study.annotations[t] for t in study.adjust})
    if small := [str(curve.label + 1) for curve in curves if len(curve.times) < FEWEST_TESTED]:
        hazards.notes.append(
            f"the tests of survival leave out clusters of under {FEWEST_TESTED} samples: "
            f"{listed(small)}"
        )
    return Survival(time_title, event_title, curves, *_logrank(tested), read.event_values, hazards)


def _logrank(curves: list[Curve]) -> tuple[float, float]:
    """SciPy's own test compares two groups only."""
    if len(curves) < 2:
        return np.nan, np.nan
    times = np.unique(np.concatenate([curve.times[curve.happened] for curve in curves]))
    risks = np.array([curve.at_risk(times) for curve in curves])
    events = np.array([curve.events(times) for curve in curves])
    at_risk, ended = risks.sum(axis=0), events.sum(axis=0)
    shares = risks / at_risk
    observed, expected = events.sum(axis=1), shares @ ended
    weighted = shares * (ended * (at_risk - ended) / np.maximum(at_risk - 1, 1))
    variance = np.diag(weighted.sum(axis=1)) - weighted @ shares.T
    compared = np.flatnonzero(expected > 0)
    if len(compared) < 2 or not variance.any():
        return np.nan, np.nan
    free = compared[1:]
    excess = (observed - expected)[free]
    statistic = excess @ np.linalg.lstsq(variance[np.ix_(free, free)], excess, rcond=None)[0]
    hazards = observed[compared] / expected[compared]
    ratio = hazards.max() / hazards.min() if hazards.min() else np.inf
    return float(chdtrc(len(free), statistic)), float(ratio)
