"""Apply a recipe's normalisation and log, and measure the genes that result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cobra_cli.base.memory import require_memory
from cobra_cli.base.row_access import Values, dense_rows, row_chunks, row_extremes, with_data
from cobra_cli.model import FloatArray, IntArray, Matrix, SparseMatrix
from cobra_cli.prepare.normalization import size_factors
from cobra_cli.recipe import Recipe

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SMALL_CELLS = 2**20  # not worth asking the system about
_ROUNDING = 1e-13  # a spread this small beside the mean is an artefact of arithmetic


@dataclass(frozen=True)
class Moments:
    """Each gene's statistics over its observed cells."""

    observed: IntArray
    means: FloatArray
    deviations: FloatArray  # the sample standard deviation; exactly zero for a constant gene


@dataclass(frozen=True)
class Transformed:
    """Raw values seen through a normalisation and a log, computed only for the rows asked for."""

    raw: Values
    factors: FloatArray | None = None
    pseudocount: float | None = None

    @classmethod
    def by_recipe(cls, matrix: Matrix | SparseMatrix, recipe: Recipe) -> Transformed:
        library = recipe.library
        factors = size_factors(matrix.values, matrix.genes, library) if library else None
        return cls(matrix.values, factors, recipe.pseudocount)

    def rows(self, rows: IntArray) -> FloatArray:
        """These genes as a new dense matrix."""
        width = self.raw.shape[1]
        if not isinstance(self.raw, np.ndarray) and len(rows) * width > _SMALL_CELLS:
            require_memory(8 * len(rows) * width, f"a dense matrix of {len(rows):,} × {width:,}")
        return self._apply(dense_rows(self.raw, rows), self.factors)

    def moments(self) -> Moments:
        count, width = self.raw.shape
        if isinstance(self.raw, np.ndarray):
            rows = np.arange(count)
            parts = [_dense_moments(self.rows(rows[chunk])) for chunk in row_chunks(count, width)]
        else:
            chunks = row_chunks(count, self.raw.nnz // count)
            parts = [self._sparse_moments(self.raw[chunk]) for chunk in chunks]
        observed, means, deviations = (np.concatenate(part) for part in zip(*parts, strict=True))
        deviations[deviations <= _ROUNDING * np.abs(means)] = 0.0
        return Moments(observed, means, deviations)

    def _apply(self, cells: FloatArray, factors: FloatArray | None) -> FloatArray:
        if factors is not None:
            cells /= factors
        if self.pseudocount is not None:
            np.maximum(cells, 0.0, out=cells)
            cells += self.pseudocount
            np.log2(cells, out=cells)
        return cells

    def _sparse_moments(self, raw: csr_array) -> tuple[IntArray, FloatArray, FloatArray]:
        """From the stored cells alone: all the others become the same number, `zero`."""
        count, width = raw.shape
        zero = self._apply(np.zeros(1), None)[0]
        factors = None if self.factors is None else self.factors[raw.indices]
        cells = self._apply(raw.data.astype(np.float64), factors) - zero
        units = _row_units(with_data(raw, cells))
        stored = np.diff(raw.indptr)
        present = ~np.isnan(cells)
        rows = np.repeat(np.arange(count), stored)[present]
        cells = cells[present] / units[rows]
        observed = width - stored + np.bincount(rows, minlength=count)
        means = np.bincount(rows, cells, count) / np.maximum(observed, 1)
        squares = np.bincount(rows, (cells - means[rows]) ** 2, count) + (width - stored) * means**2
        return observed, means * units + zero, _deviations(squares, observed) * units


def _dense_moments(cells: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
    units = _row_units(cells)
    cells /= units[:, None]
    missing = np.isnan(cells)
    observed = np.full(len(cells), cells.shape[1]) - (missing.sum(axis=1) if missing.any() else 0)
    cells[missing] = 0.0
    means = cells.sum(axis=1) / np.maximum(observed, 1)
    cells -= means[:, None]
    cells[missing] = 0.0
    squares = np.einsum("ij,ij->i", cells, cells)
    return observed, means * units, _deviations(squares, observed) * units


def _row_units(values: Values) -> FloatArray:
    """A power of two near each row's size, so that squares neither overflow nor vanish."""
    least, greatest = row_extremes(values)
    return np.ldexp(0.5, np.frexp(np.nan_to_num(np.maximum(-least, greatest)))[1])


def _deviations(squares: FloatArray, observed: IntArray) -> FloatArray:
    return np.sqrt(squares / np.maximum(observed - 1, 1))
