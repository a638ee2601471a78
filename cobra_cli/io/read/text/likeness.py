"""Measure, on some of the rows, how like the samples a column is."""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from cobra_cli.io.read.text.titles import title_shape
from cobra_cli.model import FloatArray

FEWEST_ROWS, PROBED_ROWS, PROBED_COLUMNS = 10, 1000, 60


def probed_rows(names: Sequence[str]) -> np.ndarray:
    """Chosen by name, so that the order of the rows does not matter."""
    keys = np.fromiter(map(zlib.crc32, map(str.encode, names)), np.int64, len(names))
    return np.argsort(keys, kind="stable")[:PROBED_ROWS]


def ranks(cells: FloatArray) -> FloatArray:
    """Centred and of length 1, so that a dot product is Spearman's correlation."""
    present = np.sort(cells[~np.isnan(cells)])
    doubled = present.searchsorted(cells, "left") + present.searchsorted(cells, "right")
    centred = np.where(np.isnan(cells), 0.0, doubled - len(present))
    return centred / (np.linalg.norm(centred) or 1)


def traits(cells: FloatArray) -> FloatArray:
    """The shares of fractions and of negatives among the values other than 0, and their size."""
    if not len(cells := cells[np.abs(cells) > 0]):
        return np.full(3, np.nan)
    return np.array([np.mean(cells % 1 != 0), np.mean(cells < 0), np.quantile(abs(cells), 0.98)])


class Samples:
    """What the columns that are surely samples have in common."""

    def __init__(self, values: FloatArray, columns: list[int], titles: Sequence[str]) -> None:
        self.values, self.columns = values, columns
        self._some = columns[:: -(-len(columns) // PROBED_COLUMNS)]
        self._ranks = np.array([ranks(values[:, column]) for column in self._some])
        self._traits = np.nanmedian([traits(values[:, c]) for c in self._some], axis=0)
        self._agreement = np.median(list(map(self._closeness, self._some)))
        series = defaultdict(list)
        for column in columns:
            series[title_shape(titles[column])].append(column)
        groups = [columns, *[group for group in series.values() if 1 < len(group) < len(columns)]]
        self._summaries = [each for group in groups[:9] for each in _summaries(values[:, group])]

    def _closeness(self, column: int) -> float:
        """The highest correlation with another sample."""
        correlations = self._ranks @ ranks(self.values[:, column])
        return float(correlations[np.not_equal(self._some, column)].max())

    def follows(self, column: int) -> bool:
        return bool(self._agreement >= 0.5 and self._closeness(column) >= 0.7 * self._agreement)

    def other_kind(self, column: int) -> bool:
        """Whether no depth or quality of a sample could give such numbers."""
        fractions, negatives, size = traits(self.values[:, column])
        usual_fractions, usual_negatives, usual_size = self._traits
        foreign = (
            (negatives > 0.1 and usual_negatives == 0)
            or (fractions == 0 and usual_fractions > 0.5)
            or (fractions > 0.3 and negatives == 0 and size <= 1 and usual_size > 2)
        )
        return (fractions > 0.3 and usual_fractions == 0) or (foreign and not self.follows(column))

    def unlike(self, column: int) -> bool:
        """Also where its numbers are of another size, as those of an outlier may be."""
        apart = abs(np.log2(traits(self.values[:, column])[2] / self._traits[2])) > 2
        constant = np.nanmin(self.values[:, column]) == np.nanmax(self.values[:, column])
        return self.other_kind(column) or ((apart or constant) and not self.follows(column))

    def follows_test(self, column: int, p_values: FloatArray) -> bool:
        """Whether the cells, or their sizes, rise or fall with p as no sample does."""
        absent = np.isnan(p_values + (cells := self.values[:, column]))
        test, *forms = (ranks(np.where(absent, np.nan, x)) for x in (p_values, cells, abs(cells)))
        usual = max(abs(test @ ranks(abs(self.values[:, other]))) for other in self._some)
        return (~absent).sum() >= FEWEST_ROWS and abs(forms @ test).max() > max(0.9, usual + 0.1)

    def summarised_by(self, column: int, any_weights: bool) -> str | None:
        """The function of the samples that this column is, to within its rounding."""
        telling = np.abs(self.values[:, column]) > 0
        cells, others = self.values[telling, column], self.values[telling][:, self.columns]
        if column in self.columns or len(np.unique(cells)) < 5:
            return None
        steps, spread = (10.0**-digits for digits in range(7)), np.nanstd(others, axis=1)
        step = next((s for s in steps if np.allclose(cells / s, np.rint(cells / s), 0, 1e-6)), 0)
        slack = np.minimum(step, spread / 2) + 1e-3 * spread
        slack = np.minimum(slack, cells.std() / 10) + 1e-5 * np.abs(cells)
        if (np.abs(others - cells[:, None]) <= slack[:, None]).mean(axis=0).max() > 0.8:
            return None  # a copy of a sample, or samples too close to tell
        summaries = [(name, summary[telling]) for name, summary in self._summaries]
        if any_weights and 2 * len(self.columns) + FEWEST_ROWS <= min(len(cells), 400):
            weights, _, _, spectrum = np.linalg.lstsq(np.nan_to_num(others), cells, rcond=None)
            # Centring makes each sample minus the sum of others; without noise all fit each other.
            if weights.max() > 0.1 * abs(weights).max() and spectrum[0] < 1e6 * spectrum[-1]:
                summaries.append(("weighted sum", others @ weights))
        fits = (name for name, row in summaries if np.mean(abs(row - cells) <= slack) > 0.95)
        return next((f"the samples' {name}" for name in fits), None)


def _summaries(values: FloatArray) -> Iterator[tuple[str, FloatArray]]:
    mean = np.nanmean(values, axis=1)
    yield from (("mean", mean), ("log mean", np.log2(mean)), ("sum", np.nansum(values, axis=1)))
    yield "median", np.nanmedian(values, axis=1)
    yield from (("maximum", np.nanmax(values, axis=1)), ("minimum", np.nanmin(values, axis=1)))
    for variance in (np.nanvar(values, axis=1, ddof=lost) for lost in (0, 1)):
        yield from (("variance", variance), ("standard deviation", np.sqrt(variance)))
        for unit in (1, 100):
            yield "coefficient of variation", unit * np.sqrt(variance) / mean
