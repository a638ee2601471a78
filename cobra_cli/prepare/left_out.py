"""The genes that filtering left out, transformed as the fitted ones were."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cobra_cli.base.naming import pick, positions
from cobra_cli.base.row_access import row_chunks, row_extremes
from cobra_cli.journal import Journal
from cobra_cli.model import IntArray, Matrix, Names, SparseMatrix
from cobra_cli.prepare.batches import regression_of
from cobra_cli.prepare.duplicates import resolve_duplicates
from cobra_cli.prepare.missing_codes import without_codes
from cobra_cli.prepare.transform import Transformed

_LEFT_OUT_CELLS = 2**20


def left_out_genes(matrix: Matrix | SparseMatrix, prepared: Matrix) -> LeftOutGenes:
    """The varying genes of `matrix` that `prepared` lacks, transformed alike, in chunks."""
    return LeftOutGenes(matrix, prepared)


class LeftOutGenes(Iterator[Matrix]):
    """Dense chunks for whoever iterates. Sums over the samples come cheaper from `unbuilt`."""

    def __init__(self, matrix: Matrix | SparseMatrix, prepared: Matrix) -> None:
        self._matrix, self._prepared = matrix, prepared
        self._chunks = self._built()

    def __next__(self) -> Matrix:
        return next(self._chunks)

    def unbuilt(self, count: int) -> Iterator[tuple[Names, Transformed, IntArray]]:
        """Runs of `count` genes as rows of a source: not centred or scaled, and some constant."""
        matrix, samples, recipe = self._matrix, self._prepared.samples, self._prepared.recipe
        if recipe is None or matrix.genes == self._prepared.genes:
            return
        matrix = resolve_duplicates(matrix, recipe.duplicates, Journal())
        done = isinstance(matrix, Matrix) and matrix.recipe is not None
        if not done:
            matrix = without_codes(matrix, recipe.missing_codes, Journal())
        source = Transformed(matrix.values) if done else Transformed.by_recipe(matrix, recipe)
        if samples != matrix.samples:
            source = source.of_samples(positions(samples, matrix.samples))
        if recipe.batches and not done:
            source = replace(source, batches=regression_of(recipe.batches, samples))
        least, greatest = row_extremes(source.raw)
        rows = np.flatnonzero(
            (positions(matrix.genes, self._prepared.genes) < 0) & (least < greatest)
        )
        for part in row_chunks(len(rows), 1, count):
            yield pick(matrix.genes, rows[part]), source, rows[part]

    def _built(self) -> Iterator[Matrix]:
        samples, recipe = self._prepared.samples, self._prepared.recipe
        for genes, source, rows in self.unbuilt(max(1, _LEFT_OUT_CELLS // len(samples))):
            assert recipe is not None
            values, moments = source.standardised(
                rows, recipe.centers is not None, recipe.scales is not None
            )
            varying = np.flatnonzero(moments.deviations)
            if len(varying):
                kept = values if len(varying) == len(genes) else values[varying]
                yield Matrix(kept, pick(genes, varying), samples)
