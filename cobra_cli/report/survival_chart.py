"""Kaplan-Meier curves as lines and labels, which the figure and the page both draw."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cobra_cli.findings.survival import Curve, Survival
from cobra_cli.model import FloatArray
from cobra_cli.report.wording import p_phrase

MOST_CURVES = 10


@dataclass(frozen=True)
class SurvivalChart:
    """Places run from 0 to 1, rightwards and downwards."""

    curves: list[Curve]
    end: float
    ticks: FloatArray
    verdict: str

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
        return cls(curves, end, step * np.arange(end // step + 1), verdict)

    def line(self, curve: Curve) -> FloatArray:
        times, shares = curve.steps
        return self._placed(np.repeat(times, 2)[1:], np.repeat(shares, 2)[:-1])

    def marks(self, curve: Curve) -> FloatArray:
        return self._placed(*curve.censored)

    def _placed(self, times: FloatArray, shares: FloatArray) -> FloatArray:
        return np.column_stack([times / self.end, 1 - shares])
