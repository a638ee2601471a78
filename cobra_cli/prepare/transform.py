"""Apply a recipe's normalisation, log and batch correction, and measure the genes that result."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from cobra_cli.base.memory import require_memory
from cobra_cli.base.naming import positions
from cobra_cli.base.row_access import Values, dense_rows, row_chunks, stored_width
from cobra_cli.base.threads import run_all
from cobra_cli.model import FloatArray, IntArray, Matrix, Names, SparseMatrix
from cobra_cli.prepare.centred_genes import CentredGenes, Moments
from cobra_cli.prepare.normalization import size_factors
from cobra_cli.prepare.regression import Regression
from cobra_cli.recipe import Recipe

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Result = TypeVar("Result")

_DOUBLE_ENTRIES = 50_000_000
_SMALL_ENTRIES = 2**20  # not worth asking the system about


def gene_offsets(recipe: Recipe, genes: Names) -> tuple[FloatArray, FloatArray]:
    """What the recipe subtracts from each of these genes, and what it then divides them by."""
    places = positions(genes, recipe.genes)
    return (
        np.zeros(len(genes)) if recipe.centers is None else np.array(recipe.centers)[places],
        np.ones(len(genes)) if recipe.scales is None else np.array(recipe.scales)[places],
    )


def stored_type(entries: int, spread: float = 1.0) -> type[np.floating[Any]]:
    """Large prepared matrices are kept in single precision, which is finer than any assay."""
    return np.float32 if entries > _DOUBLE_ENTRIES and 1e-9 < spread < 1e9 else np.float64


@dataclass(frozen=True)
class Transformed:
    """Raw values seen through a recipe's steps, computed only for the rows asked for."""

    raw: Values
    factors: FloatArray | None = None
    pseudocount: float | None = None
    batches: Regression | None = None

    @classmethod
    def by_recipe(cls, matrix: Matrix | SparseMatrix, recipe: Recipe) -> Transformed:
        """Normalised and logged, with any batches still in."""
        library = recipe.library
        factors = size_factors(matrix.values, matrix.genes, library) if library else None
        return cls(matrix.values, factors, recipe.pseudocount)

    def rows(
        self,
        rows: IntArray,
        centers: FloatArray | None = None,
        scales: FloatArray | None = None,
        dtype: Any = np.float64,
    ) -> FloatArray:
        """These genes as a new dense matrix, less their `centers` and over their `scales`."""
        count, width = len(rows), self.raw.shape[1]
        if not isinstance(self.raw, np.ndarray) and count * width > _SMALL_ENTRIES:
            size = np.dtype(dtype).itemsize * count * width
            require_memory(size, f"a dense matrix of {count:,} × {width:,}")
        values = np.empty((count, width), dtype)

        def build(part: slice) -> None:
            chunk = values[part] if dtype == np.float64 else np.empty(values[part].shape)
            self._plain(rows[part], chunk)
            if self.batches:
                chunk -= self.batches.shifts(CentredGenes.of_dense(chunk.copy()))
            if centers is not None:
                chunk -= centers[part, None]
            if scales is not None:
                chunk /= scales[part, None]
            values[part] = chunk  # costs nothing where they are the same memory

        run_all(build, row_chunks(*values.shape))
        return values

    def standardised(self, rows: IntArray, center: bool, scale: bool) -> tuple[FloatArray, Moments]:
        """These genes, centred and scaled if asked, and their statistics before that."""
        moments = self.moments(rows)
        scales = np.where(moments.deviations > 0, moments.deviations, 1.0) if scale else None
        return self.rows(rows, moments.means if center else None, scales), moments

    def scan(self, measure: Callable[[CentredGenes], Result], rows: IntArray) -> list[Result]:
        """`measure` of each chunk of these genes, with batches still in. Sparse ones stay so."""
        chunks = row_chunks(len(rows), stored_width(self.raw))
        return run_all(lambda part: measure(self._centred(rows[part])), chunks)

    def moments(self, rows: IntArray | None = None, against: FloatArray | None = None) -> Moments:
        """Statistics of these genes (default: all), with `against` as samples by columns."""
        batches = self.batches

        def measure(genes: CentredGenes) -> Moments:
            return batches.moments(genes, against) if batches else genes.moments(against)

        rows = np.arange(self.raw.shape[0]) if rows is None else rows
        return Moments.joined(self.scan(measure, rows))

    def _plain(self, rows: IntArray, values: FloatArray) -> FloatArray:
        if isinstance(self.raw, np.ndarray):
            return self._apply(dense_rows(self.raw, rows, values), self.factors)
        stored = self._stored(rows)
        stored.toarray(out=values)
        if self._zero:
            values += self._zero
        return values

    def _centred(self, rows: IntArray) -> CentredGenes:
        if isinstance(self.raw, np.ndarray):
            return CentredGenes.of_dense(
                self._plain(rows, np.empty((len(rows), self.raw.shape[1])))
            )
        return CentredGenes.of_sparse(self._stored(rows), self._zero)

    @property
    def _zero(self) -> float:
        """What a raw zero becomes."""
        return 0.0 if self.pseudocount is None else float(np.log2(self.pseudocount))

    def _stored(self, rows: IntArray) -> csr_array:
        """Sparse rows, transformed, less what a zero becomes."""
        stored: csr_array = self.raw[rows]
        factors = None if self.factors is None else self.factors.take(stored.indices)
        stored.data = self._apply(stored.data.astype(np.float64, copy=False), factors)
        if self._zero:
            stored.data -= self._zero
        return stored

    def _apply(self, entries: FloatArray, factors: FloatArray | None) -> FloatArray:
        if factors is not None:
            entries /= factors
        if self.pseudocount is not None:
            if factors is None or np.fmin.reduce(entries, axis=None, initial=0.0) < 0:
                np.maximum(entries, 0.0, out=entries)
            entries += self.pseudocount
            np.log2(entries, out=entries)
        return entries
