"""The genes that filtering left out, transformed as the fitted ones were."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cobra_cli.base.naming import pick, positions
from cobra_cli.base.row_access import row_chunks, row_extremes, some_columns
from cobra_cli.journal import Journal
from cobra_cli.model import IntArray, Matrix, Names
from cobra_cli.prepare import omics
from cobra_cli.prepare.batches import regression_of
from cobra_cli.prepare.duplicates import resolve_duplicates
from cobra_cli.prepare.missing_codes import without_codes
from cobra_cli.prepare.transcripts import length_scaled
from cobra_cli.prepare.transform import Transformed
from cobra_cli.recipe import Recipe

_LEFT_OUT_ENTRIES = 2**20


class LeftOutGenes(Iterator[Matrix]):
    """The varying genes of `matrix` that `prepared` lacks, transformed alike, in dense chunks.

    Sums over the samples come cheaper from `unbuilt`.
    """

    def __init__(self, matrix: omics.Raw, prepared: Matrix) -> None:
        self._matrix, self._prepared = matrix, prepared
        self._chunks = self._built()

    def __next__(self) -> Matrix:
        return next(self._chunks)

    def unbuilt(self, count: int) -> Iterator[tuple[Names, Transformed, IntArray]]:
        """Runs of `count` genes as rows of a source: not centred or scaled, and some constant."""
        raw, prepared, recipe = self._matrix, self._prepared, self._prepared.recipe
        if recipe is None or raw.genes == prepared.genes:
            return
        raw, fitted = omics.taken_apart(raw), omics.taken_apart(prepared)
        width = len(prepared.samples)
        for part in recipe.parts or (recipe,):
            samples = _part(fitted, part.source).samples
            genes, source = _source(_part(raw, part.source), part, samples)
            if isinstance(raw, omics.Omics):
                genes = raw.joint_names(part.source, genes)
            least, greatest = row_extremes(source.raw)
            rows = np.flatnonzero((positions(genes, prepared.genes) < 0) & (least < greatest))
            whole = len(samples) == width
            size = count if whole else min(count, _LEFT_OUT_ENTRIES // width)
            for some in (rows[run] for run in row_chunks(len(rows), 1, size)):
                if whole:
                    yield pick(genes, some), source, some
                else:
                    values = np.full((len(some), width), np.nan)
                    values[:, positions(samples, prepared.samples)] = source.rows(some)
                    yield pick(genes, some), Transformed(values), np.arange(len(some))

    def _built(self) -> Iterator[Matrix]:
        samples, recipe = self._prepared.samples, self._prepared.recipe
        for genes, source, rows in self.unbuilt(max(1, _LEFT_OUT_ENTRIES // len(samples))):
            assert recipe is not None
            values, moments = source.standardised(
                rows, recipe.centers is not None, recipe.scales is not None
            )
            varying = np.flatnonzero(moments.deviations)
            if len(varying):
                kept = values if len(varying) == len(genes) else values[varying]
                yield Matrix(kept, pick(genes, varying), samples)


def _part(raw: omics.Raw, source: str) -> omics.Single:
    return raw.parts[source] if isinstance(raw, omics.Omics) else raw


def _source(matrix: omics.Single, recipe: Recipe, samples: Names) -> tuple[Names, Transformed]:
    if recipe.by_length and isinstance(matrix, Matrix):
        matrix = length_scaled(matrix, Journal())
    matrix = resolve_duplicates(matrix, recipe.duplicates, Journal())
    done = isinstance(matrix, Matrix) and matrix.recipe is not None
    if not done:
        matrix = without_codes(matrix, recipe.missing_codes, Journal())
    source = Transformed(matrix.values) if done else Transformed.by_recipe(matrix, recipe)
    if samples != matrix.samples:
        columns = positions(samples, matrix.samples)
        factors = None if source.factors is None else source.factors[columns]
        source = replace(source, raw=some_columns(source.raw, columns), factors=factors)
    if recipe.batches and not done:
        source = replace(source, batches=regression_of(recipe.batches, samples))
    return matrix.genes, source
