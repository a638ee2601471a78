"""Each gene's regression on batches and covariates, within groups of like samples."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cobra_cli.model import FloatArray, IntArray
from cobra_cli.prepare.centred_genes import CentredGenes, Moments

# What batches and groups explain equally well goes to the batches, as the user asked for their
# removal: only the groups' effects are shrunk, as if by this many average samples.
_GROUP_RIDGE = 0.1
_BATCH_RIDGE = 1e-10  # for each sample; picks one solution where columns depend on each other
_EXPLAINED = 1e-11  # a gene that keeps this share of its squares held nothing but its batches


class Regression:
    """`design` is samples by columns, each with mean zero. Only its effects are ever removed."""

    def __init__(self, design: FloatArray, groups: IntArray | None = None) -> None:
        count, self._width = design.shape
        self.groups = np.zeros(count, dtype=np.int64) if groups is None else groups
        members = np.eye(self.groups.max() + 1)[self.groups]
        self.design = design
        self._columns = np.column_stack([design, np.ones(count), members])
        self._ridge = np.diag(
            [_BATCH_RIDGE * count] * (self._width + 1) + [_GROUP_RIDGE] * members.shape[1]
        )
        self._gram = self._columns.T @ self._columns
        self._inverse = np.linalg.inv(self._gram + self._ridge)[:, : self._width]

    def coefficients(self, points: FloatArray) -> FloatArray:
        """The effects on complete points, which are samples by coordinates."""
        return self._inverse.T @ (self._columns.T @ points)

    def without_batches(self, points: FloatArray) -> FloatArray:
        return points - self.design @ self.coefficients(points)

    def effects(self, genes: CentredGenes) -> FloatArray:
        """Genes by the design's columns."""
        return self._solve(genes)[0] * genes.units[:, None]

    def shifts(self, genes: CentredGenes) -> FloatArray:
        """What to subtract, as genes by samples."""
        return self.effects(genes) @ self.design.T

    def moments(self, genes: CentredGenes, against: FloatArray | None) -> Moments:
        """`CentredGenes.moments` of the corrected genes, which are not built if complete."""
        effects, removed, moved = self._solve(genes)
        squares = genes.squares - removed - genes.observed * moved**2
        squares[squares <= _EXPLAINED * genes.squares] = 0.0
        corrected = replace(genes, means=genes.means - moved * genes.units, squares=squares)
        if against is None:
            return corrected.moments()
        if genes.missing is None:
            products = genes.entries @ against - effects @ (self.design.T @ against)
            return corrected.moments(against, products)
        entries, gaps = (
            part if isinstance(part, np.ndarray) else part.toarray()
            for part in (genes.entries, genes.missing)
        )
        entries = entries - effects @ self.design.T + (moved - genes.offsets)[:, None]
        return corrected.moments(against, np.where(gaps, 0.0, entries) @ against)

    def _solve(self, genes: CentredGenes) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The effects, the squares that go with them, and how far that moves each gene's mean."""
        width = self._width
        totals = self._gram[[width]] if genes.missing is None else genes.totals(self._columns)
        products = genes.times(self._columns, totals)
        effects = products @ self._inverse
        pulls = effects @ self._gram[:width, :width]
        for row in np.flatnonzero(genes.observed < len(self.design)).tolist():
            seen = self._columns[genes.seen(row)]
            gram = seen.T @ seen
            effects[row] = np.linalg.solve(gram + self._ridge, products[row])[:width]
            pulls[row] = gram[:width, :width] @ effects[row]
        removed = np.sum(effects * (2 * products[:, :width] - pulls), axis=1)
        moved = np.sum(effects * totals[:, :width], axis=1) / np.maximum(genes.observed, 1)
        return effects, removed, moved
