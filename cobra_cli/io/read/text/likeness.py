"""Measure, on some of the rows, how like the samples a column is."""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from cobra_cli.io.read.text.titles import title_shape
from cobra_cli.model import FloatArray

FEWEST_ROWS = 10
PROBED_COLUMNS = 60
_PROBED_ROWS = 1000
_FITTED_COLUMNS = 200


def probed_rows(names: list[str]) -> np.ndarray:
    """Chosen by name, so that the order of the rows does not matter."""
    keys = np.fromiter((zlib.crc32(name.encode()) for name in names), np.int64, len(names))
    return np.argsort(keys, kind="stable")[:_PROBED_ROWS]


def ranks(cells: FloatArray) -> FloatArray:
    """Centred and of length 1, so that a dot product is Spearman's correlation."""
    present = np.sort(cells[~np.isnan(cells)])
    doubled = present.searchsorted(cells, "left") + present.searchsorted(cells, "right")
    centred = np.where(np.isnan(cells), 0.0, doubled - len(present))
    return centred / (np.linalg.norm(centred) or 1)


def traits(cells: FloatArray) -> FloatArray:
    """The shares of fractions and of negatives among the values other than 0, and their size."""
    cells = cells[np.abs(cells) > 0]
    if not len(cells):
        return np.full(3, np.nan)
    return np.array([np.mean(cells % 1 != 0), np.mean(cells < 0), np.quantile(abs(cells), 0.98)])


class Samples:
    """What the columns that are surely samples have in common."""

    def __init__(self, values: FloatArray, columns: list[int], titles: Sequence[str]) -> None:
        self.values, self.columns, self.titles = values, columns, titles
        self._some = columns[:: -(-len(columns) // PROBED_COLUMNS)]
        self._ranks = np.array([ranks(values[:, column]) for column in self._some])
        self._traits = np.nanmedian([traits(values[:, c]) for c in self._some], axis=0)
        pooled = values[:, self._some].ravel()
        self._pooled = np.sort(pooled[~np.isnan(pooled)])
        self._agreement = np.median(list(map(self._closeness, self._some)))
        self._spread = np.nanmedian(list(map(self._distance, self._some)))

    def _closeness(self, column: int) -> float:
        """The highest correlation with another sample."""
        correlations = self._ranks @ ranks(self.values[:, column])
        return float(correlations[np.not_equal(self._some, column)].max())

    def _distance(self, column: int) -> float:
        """Kolmogorov's, from the distribution of all samples."""
        cells = np.sort(self.values[~np.isnan(self.values[:, column]), column])
        gaps = [
            cells.searchsorted(cells, side) / len(cells)
            - self._pooled.searchsorted(cells, side) / len(self._pooled)
            for side in ("left", "right")
        ]
        return float(np.abs(gaps).max()) if len(cells) else np.nan

    def follows(self, column: int) -> bool:
        return bool(self._agreement >= 0.5 and self._closeness(column) >= 0.7 * self._agreement)

    def related(self, column: int) -> bool:
        """Whether it shares with some sample more than chance would give, as an outlier does."""
        if np.median(self._ranks @ self._ranks.T) < 0.3:
            return True  # once genes are centred, a sample need share nothing
        return bool(self._closeness(column) > max(0.15, 3.5 / np.sqrt(len(self.values))))

    def other_kind(self, column: int) -> bool:
        """Whether no depth or quality of a sample could give such numbers."""
        fractions, negatives, size = traits(self.values[:, column])
        usual_fractions, usual_negatives, usual_size = self._traits
        if fractions > 0.3 and usual_fractions == 0:
            return True
        return not self.follows(column) and bool(
            (negatives > 0.1 and usual_negatives == 0)
            or (fractions == 0 and usual_fractions > 0.5)
            or (fractions > 0.3 and negatives == 0 and size <= 1 and usual_size > 2)
        )

    def unlike(self, column: int) -> bool:
        if self.other_kind(column):
            return True
        if self.follows(column) or not np.nansum(np.abs(self.values[:, column])):
            return False
        chance = 1.6 / np.sqrt(np.count_nonzero(~np.isnan(self.values[:, column])))
        floor = 0.25 if self._agreement >= 0.5 else 0.4
        return bool(self._distance(column) > max(floor, 2 * self._spread, chance))

    def follows_test(self, cells: FloatArray, p_values: FloatArray) -> bool:
        """Whether the cells, or their sizes, rise or fall with p as no sample does."""
        absent = np.isnan(p_values) | np.isnan(cells)
        test = ranks(np.where(absent, np.nan, p_values))
        forms = (cells, abs(cells))
        own = np.abs([test @ ranks(np.where(absent, np.nan, form)) for form in forms]).max()
        usual = np.abs([test @ ranks(abs(self.values[:, column])) for column in self._some]).max()
        return bool((~absent).sum() >= FEWEST_ROWS and own > max(0.9, usual + 0.1))

    def summarised_by(self, column: int, any_weights: bool = False) -> str | None:
        """The function of the samples that this column is, to within its rounding."""
        cells, others = self.values[:, column], self.values[:, self.columns]
        telling = np.abs(cells) > 0
        if column in self.columns or len(np.unique(cells[telling])) < 5:
            return None
        cells, others = cells[telling], others[telling]
        steps = (10.0**-digits for digits in range(7))
        step = next((s for s in steps if np.allclose(cells / s, np.rint(cells / s), 0, 1e-6)), 0)
        slack = np.minimum(step, np.nanstd(others, axis=1) / 2) + 1e-3 * np.nanstd(others, axis=1)
        slack = np.minimum(slack, cells.std() / 10) + 1e-5 * np.abs(cells)
        if (np.abs(others - cells[:, None]) <= slack[:, None]).mean(axis=0).max() > 0.8:
            return None  # a copy of a sample, or samples too close to tell
        for name, summary in self._summaries:
            if np.mean(np.abs(summary[telling] - cells) <= slack) > 0.95:
                return f"the samples' {name}"
        whole = ~np.isnan(others).any(axis=1)
        most = min(_FITTED_COLUMNS, (int(whole.sum()) - FEWEST_ROWS) // 2)
        if not any_weights or len(self.columns) > most:
            return None
        cells, others, slack = cells[whole], others[whole], slack[whole]
        weights = np.linalg.lstsq(others, cells, rcond=None)[0]
        fits = np.mean(np.abs(others @ weights - cells) <= slack) > 0.95
        # Centring makes each sample minus the sum of others, and without noise all fit each other.
        sound = weights.max() > 0.1 * np.abs(weights).max() and np.linalg.cond(others) < 1e6
        return "a function of the samples" if fits and sound else None

    @cached_property
    def _summaries(self) -> list[tuple[str, FloatArray]]:
        """Of all samples, and of each series such as ctrl1 to ctrl3."""
        series = defaultdict(list)
        for column in self.columns:
            series[title_shape(self.titles[column])].append(column)
        groups = [group for group in series.values() if 1 < len(group) < len(self.columns)]
        return [
            summary
            for group in (self.columns, *groups[:8])
            for summary in _row_summaries(self.values[:, group])
        ]


def _row_summaries(values: FloatArray) -> Iterator[tuple[str, FloatArray]]:
    mean = np.nanmean(values, axis=1)
    yield from (("mean", mean), ("log mean", np.log2(mean)), ("sum", np.nansum(values, axis=1)))
    yield "median", np.nanmedian(values, axis=1)
    yield from (("maximum", np.nanmax(values, axis=1)), ("minimum", np.nanmin(values, axis=1)))
    for variance in (np.nanvar(values, axis=1, ddof=lost) for lost in (0, 1)):
        yield from (("variance", variance), ("standard deviation", np.sqrt(variance)))
        for unit in (1, 100):
            yield "coefficient of variation", unit * np.sqrt(variance) / mean
