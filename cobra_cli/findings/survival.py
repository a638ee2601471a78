"""Survival by sample cluster: Kaplan-Meier curves, the log-rank test, and the Cox model."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from cobra_cli.base.naming import listed
from cobra_cli.errors import InputError
from cobra_cli.findings.hazards import Z_95, Hazards, hazards_of
from cobra_cli.findings.outcomes import outcomes as read_outcomes
from cobra_cli.findings.study import Annotations, Study
from cobra_cli.journal import Journal
from cobra_cli.model import BoolArray, FloatArray, IntArray, Names

_HAPPENED = re.compile(
    r"1(:.*)?|t(rue)?|y(es)?|dead|death|died|deceased|event|(relaps|progress|recurr)(e|ed|ion|ence)"
)
_CENSORED = re.compile(r"0(:.*)?|f(alse)?|n(o|one)?|alive|living|censored|no[ _-].*|.*[ _-]?free")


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

    def record(self) -> dict[str, Any]:
        """For report.json."""
        cox = {name: value for name, value in vars(self.hazards).items() if name != "ratios"}
        return {"event_values": self.event_values, "logrank_p_value": self.p_value, "cox": cox}


def survival_of(labels: IntArray, study: Study) -> Survival | None:
    if not study.survival:
        return None
    read = read_outcomes(study.annotations, study.survival, study.event_values)
    times, events, (time_title, event_title, *_) = read.times, read.events, study.survival
    known = np.flatnonzero(~np.isnan(times + events))
    known = known[np.argsort(times[known])]
    curves = []
    for label in np.unique(labels[known]).tolist():
        members = known[labels[known] == label]
        curves.append(Curve(label, times[members], events[members] == 1))
    hazards = hazards_of(labels, times, events, {t: study.annotations[t] for t in study.adjust})
    return Survival(time_title, event_title, curves, *_logrank(curves), read.event_values, hazards)


def _logrank(curves: list[Curve]) -> tuple[float, float]:
    """SciPy's own test compares two groups only."""
    from scipy.special import chdtrc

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


def outcomes(
    annotations: Annotations, time_title: str, event_title: str, journal: Journal
) -> tuple[FloatArray, FloatArray]:
    """Each sample's time, and 1 for an event or 0 for none; NaN where either is not known."""
    times, option = annotations[time_title], "--survival"
    if not isinstance(times, np.ndarray):
        words = [cell for cell in times if cell and not re.fullmatch(r"[\d.,]+", cell)]
        raise InputError(
            f"{option} needs numbers in the time column {time_title!r}, which has "
            f"{listed(list(dict.fromkeys(words)), 3, repr)}: the time comes first, then the event"
        )
    if (times < 0).any():
        raise InputError(
            f"{option} needs times of zero or more, but {time_title!r} has {np.nanmin(times):g}"
        )
    column = annotations[event_title]
    cells = (
        [None if np.isnan(cell) else f"{cell:g}" for cell in column]
        if isinstance(column, np.ndarray)
        else column
    )
    values = sorted({cell for cell in cells if cell is not None})
    if len(values) != 2:
        raise InputError(
            f"{option} needs two values in the event column {event_title!r}, such as 0 for "
            f"censored and 1 for an event, but it has {len(values):,}: {listed(values, 5, repr)}"
        )
    event = _event_among(values, event_title)
    events = np.array([np.nan if cell is None else float(cell == event) for cell in cells])
    known = ~np.isnan(times + events)
    if not known.any():
        raise InputError(f"{option}: no sample has both {time_title!r} and {event_title!r}")
    reading = f"took {event!r} in {event_title!r} for an event"
    if "cens" in event_title.casefold():
        journal.warn(f"{reading}: if it marks the censored, recode the column")
    else:
        journal.note(f"{reading}: {events[known].sum():,.0f} events in {known.sum():,} samples")
    if not known.all():
        journal.warn(f"survival leaves out {np.sum(~known):,} of the samples: no time or no event")
    return times, events


def _event_among(values: list[str], title: str) -> str:
    if values == ["1", "2"]:  # the other coding that R's survival package takes
        return "2"
    for event, other in (values, values[::-1]):
        if _HAPPENED.fullmatch(event.casefold()) and _CENSORED.fullmatch(other.casefold()):
            return event
    raise InputError(
        f"--survival cannot tell which of {values[0]!r} and {values[1]!r} in {title!r} is the "
        "event: write 1 for an event and 0 for censored"
    )
