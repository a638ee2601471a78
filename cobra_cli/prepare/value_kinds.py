"""Tell counts, linear values, ratios, proportions and logs apart by their distribution.

The rules look at shape first, which does not depend on units, and at size only where the values
are of an ordinary size.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cobra_cli.base.row_access import Values, by_rows, dense_rows, row_extremes, some_columns
from cobra_cli.model import FloatArray, IntArray
from cobra_cli.recipe import LINEAR_KINDS

_SURVEY_ENTRIES = 1_000_000
_SURVEY_GENES = 200
_ORDINARY_SIZES = (1e-12, 1e15)  # above these every float is whole, and size says nothing
_LONG_TAIL = 5  # 99th over 75th percentile: under 4 for logged data, 10 or more for intensities
LARGEST_LOG = 32  # 2**32 exceeds any count, and the range of any scanner
_FEW_NEGATIVES = 0.05
_CENTRED_SHARE = 0.4  # of negative values
_LARGEST_RPKM_TOTAL = 2e6  # TPM sum to a million in each sample, and RPKM to about that
_DYNAMIC_RANGE = 16  # values this far below the upper decile are mostly noise
_FILTERED_COUNTS = 10  # filters for expressed genes leave a median count above this
_DEPTH_SHARE = 0.1  # of the variance of the logs: the totals of scaled arrays explain less
_WIDEST_DEPTHS = 50  # the deepest library of a bulk experiment over the shallowest
_SURVEY_SAMPLES = 500


@dataclass(frozen=True)
class ValueKind:
    """What the values seem to be."""

    name: str  # "counts", "linear", "ratios", "proportions" or "logged"
    reason: str
    pseudocount: float  # for counts, the size of one count
    centred: bool = False  # so many values are negative that a log makes no sense
    one_is_small: bool = False  # whether the conventional pseudocount of 1 would do

    @property
    def linear(self) -> bool:
        return self.name in LINEAR_KINDS


@dataclass(frozen=True)
class Entries:
    """Genes that represent the matrix, and the extremes of all genes."""

    block: Values
    nonzero: FloatArray  # the block's observed values, sorted
    zeros: int
    varying: int  # the genes that it stands for
    least: FloatArray  # of every gene
    greatest: FloatArray
    are_counts: bool = False  # as the tool that wrote them says

    @classmethod
    def of(cls, values: Values, are_counts: bool = False) -> "Entries":
        least, greatest = row_extremes(values)
        varying = np.flatnonzero(least < greatest)
        if not len(varying):
            varying = np.flatnonzero(~np.isnan(least))
        block = values[_representatives(varying, values, greatest)]
        entries = block.ravel() if isinstance(block, np.ndarray) else block.data
        nonzero = np.sort(entries[np.abs(entries) > 0]).astype(np.float64, copy=False)
        observed = block.shape[0] * block.shape[1] - int(np.count_nonzero(np.isnan(entries)))
        zeros = observed - len(nonzero)
        return cls(block, nonzero, zeros, len(varying), least, greatest, are_counts)

    @cached_property
    def kind(self) -> ValueKind:
        return classify(self)

    @property
    def extremes(self) -> FloatArray:
        both = np.concatenate([self.least, self.greatest])
        return both[~np.isnan(both)]


@dataclass(frozen=True)
class _Survey:
    """The observed values of a representative set of genes."""

    positive: FloatArray  # sorted
    negative_share: float  # of the values that are not zero
    depth: float  # the size that 99% of the negative values stay within
    zero_share: float
    sample_total: float  # of an average sample, over all genes

    def percentile(self, percent: float) -> float:
        # Rounding down keeps one wild entry in a small matrix from deciding.
        return float(self.positive[int((len(self.positive) - 1) * percent / 100)])

    @property
    def ordinary(self) -> bool:
        return _ORDINARY_SIZES[0] < self.percentile(99) < _ORDINARY_SIZES[1]

    @property
    def beyond_logs(self) -> bool:
        return self.ordinary and self.percentile(99) > LARGEST_LOG

    @property
    def long_tailed(self) -> bool:
        far = self.percentile(99) > _LONG_TAIL * self.percentile(75)
        return far and (self.tapers or self.beyond_logs)

    @property
    def tapers(self) -> bool:
        """Whether the top values thin out, unlike those of one high block plus noise."""
        return self.percentile(99.9) > 1.2 * self.percentile(99)

    @property
    def least_share(self) -> float:
        """The share of the positive values that equal the least of them."""
        return float(np.mean(self.positive == self.positive[0]))

    def leans_right(self, factor: float) -> bool:
        low, middle, high = (self.percentile(percent) for percent in (1, 50, 99))
        return high - middle > factor * (middle - low)


def classify(entries: Entries) -> ValueKind:
    survey = _survey(entries)
    if survey is None:
        return ValueKind("logged", "no value is positive", 1.0, centred=True)
    floor = survey.percentile(90) / _DYNAMIC_RANGE
    one_is_small = survey.ordinary and survey.percentile(90) >= 4
    unsigned = not (entries.least < 0).any()
    greatest = float(np.nanmax(entries.greatest))
    if unsigned and entries.are_counts:
        return ValueKind("counts", "the tool that wrote them counts reads", 1.0)
    if unsigned and (ceiling := _ceiling(survey, greatest)):
        return ValueKind(
            "proportions", f"all lie between 0 and {ceiling}", floor, False, one_is_small
        )
    if unsigned and (counts := _as_counts(survey, entries)):
        return counts
    if _are_ratios(survey):
        return ValueKind("ratios", "positive, around 1 and skewed to the right", floor)
    if _are_linear(survey):
        return ValueKind("linear", "they have a long right tail", floor, False, one_is_small)
    signed = survey.negative_share >= _FEW_NEGATIVES
    reason = "they lie on both sides of zero" if signed else "they have no long right tail"
    centred = survey.negative_share >= _CENTRED_SHARE
    return ValueKind("logged", reason, floor, centred, one_is_small)


def _ceiling(survey: _Survey, greatest: float) -> int | None:
    """1 for proportions and 100 for percentages, unless they are shares of a sample's total."""
    if not survey.ordinary or survey.sample_total < 1.5 * greatest:
        return None
    if greatest <= 1 and (
        survey.percentile(99) > 0.5 or (greatest > 0.5 and not survey.long_tailed)
    ):
        return 1
    # Other values may happen to end below 100, but do not crowd up to it from near zero.
    spans = survey.percentile(1) < 20 and survey.percentile(99) > 80
    return 100 if greatest <= 100 and spans else None


def _are_linear(survey: _Survey) -> bool:
    if 4 * survey.depth > survey.percentile(99):
        return False  # a tail on the left too
    if survey.negative_share < _FEW_NEGATIVES:
        return survey.long_tailed or (survey.beyond_logs and survey.leans_right(2))
    # Subtracting a background makes absent genes negative, but centring makes most values so.
    large = survey.beyond_logs or not survey.ordinary
    return survey.long_tailed and large and survey.negative_share < 0.5


def _as_counts(survey: _Survey, entries: Entries) -> ValueKind | None:
    least = survey.percentile(0)
    if survey.zero_share == 0 and survey.least_share > 0.05 and _is_piled_up(survey):
        return None  # intensities clipped at a floor, which are often whole numbers too
    # In extreme units, one count shows only as a least value that is common.
    unit = 1.0 if survey.ordinary else least
    if not survey.ordinary and (survey.least_share < 0.01 or survey.percentile(100) / 1e9 > unit):
        return None
    multiples = survey.positive / unit
    whole = np.mean((np.abs(multiples - np.rint(multiples)) < 1e-6) & (multiples > 0.5))
    # Estimated counts are whole wherever reads map to one gene; one decimal place gives a tenth.
    if whole > 0.3:
        shallow = survey.zero_share > 0.05 and np.mean(np.rint(multiples) == 1) > 0.2
        large = survey.percentile(99) > LARGEST_LOG * unit
        if survey.long_tailed or large or (shallow and multiples[-1] > 2.5):
            reason = "whole numbers" if whole == 1 else "many are whole numbers"
            return ValueKind("counts", f"{reason}, none negative", unit)
    deep = survey.ordinary and survey.sample_total > _LARGEST_RPKM_TOTAL
    if deep and survey.long_tailed and survey.zero_share > 0.01:
        return ValueKind("counts", "zeros, and sample totals too large for TPM", unit)
    if survey.beyond_logs and _are_linear(survey) and survey.percentile(50) > _FILTERED_COUNTS:
        return _as_estimated_counts(survey, entries)
    return None


def _as_estimated_counts(survey: _Survey, entries: Entries) -> ValueKind | None:
    """Fractional counts that lost their zeros to a filter, as from salmon, RSEM or tximport."""
    if survey.least_share > 0.01 and _is_piled_up(survey):
        return None
    # Rounding makes halves as common as whole numbers. The low values have kept their decimals.
    low = survey.positive[: len(survey.positive) // 4]
    whole, halves = (np.count_nonzero(low % 1 == fraction) for fraction in (0, 0.5))
    if whole > 3 * halves + max(10, 0.02 * len(low)):
        return ValueKind("counts", "more are whole numbers than rounding explains", 1.0)
    if _share_of_depth(entries.block) > _DEPTH_SHARE:
        return ValueKind("counts", "fractional, but the samples differ in depth", 1.0)
    return None


def _share_of_depth(block: Values) -> float:
    """How much of a typical gene's variance on the log scale goes once the totals are equal."""
    totals = np.ones(block.shape[0]) @ block
    if not totals.max() < _WIDEST_DEPTHS * totals.min():
        return 0.0  # missing values, which counts never have, or samples in other units
    columns = np.argsort(totals)[:: -(-len(totals) // _SURVEY_SAMPLES)]
    values = dense_rows(some_columns(block, columns), np.arange(block.shape[0]))
    logs = np.log(values[values.min(axis=1) > 0])
    if len(logs) < len(values) / 2 or not (before := np.median(logs.var(axis=1))):
        return 0.0
    return float(1 - np.median((logs - np.log(totals[columns])).var(axis=1)) / before)


def _is_piled_up(survey: _Survey) -> bool:
    """Whether the least value is far more common than the next."""
    _, counts = np.unique(survey.positive, return_counts=True)
    return len(counts) > 1 and counts[0] > 4 * counts[1]


def _are_ratios(survey: _Survey) -> bool:
    if survey.negative_share > 0 or survey.zero_share > 0.01:
        return False
    low, middle, high = (survey.percentile(percent) for percent in (1, 50, 99))
    if not (2 / 3 < middle < 3 / 2 and survey.leans_right(1.5) and survey.tapers):
        return False
    # A ratio falls below 1 by about as many folds as it rises above it.
    return bool(np.log(middle / low) < 2 * np.log(high / middle) < 4 * np.log(middle / low))


def _survey(entries: Entries) -> _Survey | None:
    negative, positive = np.split(entries.nonzero, [np.searchsorted(entries.nonzero, 0)])
    if not len(positive):
        return None
    depth = float(np.percentile(-negative, 99, method="lower")) if len(negative) else 0.0
    nonzero = len(entries.nonzero)
    observed = nonzero + entries.zeros
    total = float(np.sum(positive / observed)) * entries.varying
    return _Survey(positive, len(negative) / nonzero, depth, 1 - nonzero / observed, total)


def surveyed_genes(samples: int) -> int:
    """Enough for a million entries. Among very many cells, fewer genes show as much."""
    wanted = _SURVEY_ENTRIES // max(samples, 1)
    return max(wanted, min(_SURVEY_GENES, 10 * wanted), _SURVEY_GENES // 4)


def _representatives(rows: IntArray, values: Values, greatest: FloatArray) -> IntArray:
    """Rows at even steps through the ranks of their maxima, whatever the input's order."""
    wanted = surveyed_genes(values.shape[1])
    if len(rows) <= wanted:
        return rows
    dense = isinstance(values, np.ndarray)
    sums = by_rows(lambda part: np.nansum(part, axis=1), values) if dense else values.sum(axis=1)
    ranked = rows[np.lexsort((sums[rows], greatest[rows]))]
    return ranked[((np.arange(wanted) + 0.5) * len(rows) / wanted).astype(np.int64)]
