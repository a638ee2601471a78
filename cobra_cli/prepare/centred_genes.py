"""A chunk of genes around their means, whose statistics need no dense copy of sparse rows."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np

from cobra_cli.base.row_access import Values, row_extremes, with_data
from cobra_cli.model import FloatArray, IntArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ROUNDING = 1e-13  # a spread this small beside the mean is an artefact of arithmetic
_SAFE_SIZES = (1e-100, 1e100)  # these can be squared and summed as they are


@dataclass(frozen=True)
class Moments:
    """Each gene's statistics over its observed entries."""

    observed: IntArray
    means: FloatArray
    deviations: FloatArray  # the sample standard deviation; exactly zero for a constant gene
    correlations: FloatArray  # with each of the columns that were given, or zero if one is flat

    @classmethod
    def joined(cls, parts: list[Moments]) -> Moments:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


@dataclass(frozen=True)
class CentredGenes:
    """A gene is `means + units * (entries - offsets)`, where it is not `missing`."""

    entries: Values  # zero where missing
    offsets: FloatArray
    missing: Values | None
    observed: IntArray
    means: FloatArray
    units: FloatArray  # powers of two, so that squares neither overflow nor vanish
    squares: FloatArray  # summed around the mean, in those units

    @classmethod
    def of_dense(cls, entries: FloatArray) -> CentredGenes:
        """Overwrites `entries`."""
        count, width = entries.shape
        units = _units(entries)
        if (units != 1).any():
            entries /= units[:, None]
        sums, observed, missing = entries.sum(axis=1), np.full(count, width), None
        if np.isnan(sums).any():
            missing = np.isnan(entries)
            entries[missing] = 0.0
            sums, observed = entries.sum(axis=1), width - np.count_nonzero(missing, axis=1)
        means = sums / np.maximum(observed, 1)
        entries -= means[:, None]
        if missing is not None:
            entries[missing] = 0.0
        squares = np.einsum("ij,ij->i", entries, entries)
        return cls(entries, np.zeros(count), missing, observed, means * units, units, squares)

    @classmethod
    def of_sparse(cls, entries: csr_array, zero: float) -> CentredGenes:
        """Of `entries + zero`. Overwrites `entries`."""
        count, width = entries.shape
        stored, units = np.diff(entries.indptr), _units(entries)
        filled = np.flatnonzero(stored)

        def total(data: FloatArray) -> FloatArray:
            sums = np.zeros(count)
            sums[filled] = np.add.reduceat(data, entries.indptr[filled])
            return sums

        if (units != 1).any():
            entries.data /= np.repeat(units, stored)
        sums, observed, missing = total(entries.data), np.full(count, width), None
        if np.isnan(sums).any():
            missing = with_data(entries, np.isnan(entries.data) * 1.0)
            entries.data[missing.data > 0] = 0.0
            sums, observed = total(entries.data), width - total(missing.data).astype(np.int64)
        means = sums / np.maximum(observed, 1)
        around = entries.data - np.repeat(means, stored)
        if missing is not None:
            around[missing.data > 0] = 0.0
        squares = total(np.square(around, out=around)) + (width - stored) * means**2
        return cls(entries, means, missing, observed, means * units + zero, units, squares)

    def totals(self, columns: FloatArray) -> FloatArray:
        """The sum of each column over each gene's observed samples; one row if all are."""
        totals = (np.ones(len(columns)) @ columns)[None]
        return totals if self.missing is None else totals - self.missing @ columns

    def times(self, columns: FloatArray, totals: FloatArray) -> FloatArray:
        """The centred genes, in their units, times columns that have these `totals`."""
        return self.entries @ columns - self.offsets[:, None] * totals

    def seen(self, row: int) -> IntArray:
        """The samples in which one gene was observed."""
        assert self.missing is not None
        gaps = self.missing[[row]]
        return np.flatnonzero((gaps if isinstance(gaps, np.ndarray) else gaps.toarray()) == 0)

    def moments(
        self, against: FloatArray | None = None, products: FloatArray | None = None
    ) -> Moments:
        """`against` is samples by columns, each of which has mean zero and length one or zero.

        `products` are those of the genes with these columns, if they are not the entries' own.
        """
        deviations = np.sqrt(self.squares / np.maximum(self.observed - 1, 1)) * self.units
        deviations[deviations <= _ROUNDING * np.abs(self.means)] = 0.0
        if against is None:
            return Moments(self.observed, self.means, deviations, np.empty((len(deviations), 0)))
        totals: FloatArray = np.zeros(1)
        lengths: FloatArray = np.ones(1)
        if self.missing is not None:
            totals = self.totals(against)
            lengths = self.totals(against**2) - totals**2 / np.maximum(self.observed, 1)[:, None]
        products = self.times(against, totals) if products is None else products
        squares = np.where(deviations > 0, self.squares, np.inf)[:, None]
        products /= np.sqrt(squares * np.where(lengths > 1e-12, lengths, np.inf))
        return Moments(self.observed, self.means, deviations, products.clip(-1, 1))


def _units(values: Values) -> FloatArray:
    least, greatest = row_extremes(values)
    sizes = np.fmax(np.fmax(-least, greatest), 0.0)
    safe = (sizes == 0) | ((_SAFE_SIZES[0] < sizes) & (sizes < _SAFE_SIZES[1]))
    return np.where(safe, 1.0, np.ldexp(0.5, np.frexp(sizes)[1]))
