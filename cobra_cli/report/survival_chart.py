"""Kaplan-Meier curves and the forest plot as lines and labels, for the figures and the page."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from cobra_cli.base.naming import listed
from cobra_cli.findings.hazards import Hazards, Ratio
from cobra_cli.findings.survival import Curve, Survival
from cobra_cli.model import FloatArray
from cobra_cli.report.wording import decimal, p_phrase, probability

MOST_CURVES = 10


@dataclass(frozen=True)
class SurvivalChart:
    """Places run from 0 to 1, rightwards and downwards."""

    curves: list[Curve]
    end: float
    ticks: FloatArray
    verdict: str
    legend: str
    forest: ForestChart

    @classmethod
    def of(cls, survival: Survival) -> SurvivalChart:
        curves = survival.curves[:MOST_CURVES]
        end = float(max(curve.times[-1] for curve in curves)) or 1.0
        power = 10.0 ** math.floor(math.log10(end / 6))
        step = next(power * factor for factor in (1, 2, 5, 10) if end / (power * factor) <= 6)
        verdict = "No log-rank test: nothing to compare"
        if not math.isnan(survival.p_value):
            verdict = f"Log-rank {p_phrase(survival.p_value)}"
        if len(survival.curves) > len(curves):
            verdict += f"; the {len(curves)} largest of {len(survival.curves):,} clusters are drawn"
        legend = (
            "Kaplan-Meier estimates with 95% bands. The event is "
            f"{listed(survival.event_values, 5, repr)} in {survival.event_title!r}; a tick marks a "
            "censored sample."
        )
        ticks = step * np.arange(end // step + 1)
        return cls(curves, end, ticks, verdict, legend, ForestChart.of(survival.hazards))

    def line(self, curve: Curve) -> FloatArray:
        return self._stairs(*curve.steps)

    def band(self, curve: Curve) -> FloatArray:
        """Its outline."""
        lower, upper = (self._stairs(curve.steps[0], limit) for limit in curve.band)
        return np.vstack([lower, upper[::-1]])

    def marks(self, curve: Curve) -> FloatArray:
        return self._placed(*curve.censored)

    def _stairs(self, times: FloatArray, shares: FloatArray) -> FloatArray:
        turns = np.r_[True, np.diff(shares[:-1]) != 0, True]
        return self._placed(np.repeat(times[turns], 2)[1:], np.repeat(shares[turns], 2)[:-1])

    def _placed(self, times: FloatArray, shares: FloatArray) -> FloatArray:
        return np.column_stack([times / self.end, 1 - shares])


@dataclass(frozen=True)
class ForestRow:
    name: str
    label: int | None  # of a cluster
    cells: tuple[str, str, str]  # the events, the ratio and the p-value
    interval: tuple[float, float, float] | None  # the ratio, then its limits

    @classmethod
    def of(cls, row: Ratio) -> ForestRow:
        name = f"{row.term} vs {row.reference}" if row.reference else f"{row.term}, per unit"
        cluster = re.fullmatch(r"cluster (\d+)", row.term) if row.reference else None
        interval = row.hazard_ratio, row.lower, row.upper
        known = not math.isnan(row.hazard_ratio)
        ratio = "{} ({} to {})".format(*map(decimal, interval)) if known else "not estimable"
        cells = f"{row.events:,} / {row.samples:,}", ratio, probability(row.p_value)
        return cls(
            name, int(cluster[1]) - 1 if cluster else None, cells, interval if known else None
        )


@dataclass(frozen=True)
class ForestChart:
    rows: list[ForestRow]
    ticks: list[float]
    legend: str

    @classmethod
    def of(cls, hazards: Hazards) -> ForestChart:
        rows = [ForestRow.of(ratio) for ratio in hazards.ratios]
        limits = np.clip([0.5, 2, *(x for row in rows for x in row.interval or ())], 1e-3, 1e3)
        base = 2.0 if limits.max() / limits.min() < 30 else 10.0
        powers = np.log(limits) / np.log(base)
        ticks = base ** np.arange(np.floor(powers.min() + 1e-9), np.ceil(powers.max() - 1e-9) + 1)
        legend = (
            f"One Cox model of {hazards.samples:,} samples with {hazards.events:,} events. Above "
            "1, events come sooner than in the reference."
        )
        return cls(rows, ticks.tolist(), legend)

    def place(self, ratio: float) -> float:
        """From 0 to 1, on a logarithmic scale."""
        least, most = self.ticks[0], self.ticks[-1]
        return math.log(min(max(ratio, least), most) / least) / math.log(most / least)
