"""The matrix as the solver sees it: sorted, centred, and of unit norm.

Rows and columns are sorted by their values, which makes every later step, ties and random draws
included, independent of the order of the input and of its names.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.base.labels import by_size, first_members
from cobra_cli.base.row_access import by_rows, row_chunks, safe_unit
from cobra_cli.base.threads import run_all
from cobra_cli.core.problem import Labels, merge_nodes
from cobra_cli.model import Blocks, Candidate, FloatArray, Graph, IntArray, Matrix, Selection


@dataclass(frozen=True)
class UnitMatrix:
    data: Matrix
    values: FloatArray  # NaN where missing
    ranks: tuple[IntArray, IntArray]  # where each gene and sample of `data` stands in `values`
    unit: float  # data = unit · (mean + norm · values); apart, so that no product overflows
    mean: float
    norm: float

    @classmethod
    def of(cls, data: Matrix) -> UnitMatrix:
        unit = safe_unit(data.values)
        rows, columns = value_order(data.values, unit)
        ranks = np.argsort(rows), np.argsort(columns)
        values = np.empty(data.values.shape, np.result_type(data.values, np.float32))
        chunks = list(row_chunks(len(rows), len(columns)))

        def sort(chunk: slice) -> tuple[float, int]:
            part = np.divide(
                data.values[rows[chunk]].take(columns, axis=1), unit, out=values[chunk]
            )
            seen = part[~np.isnan(part)] if np.isnan(part.sum()) else part
            return seen.sum(dtype=float), seen.size

        def center(chunk: slice) -> float:
            values[chunk] -= mean
            return float(np.fmax(values[chunk] ** 2, 0).sum(dtype=float))

        total, observed = np.sum(run_all(sort, chunks), axis=0)
        mean = float(total / observed)
        norm = float(np.sqrt(sum(run_all(center, chunks))))
        run_all(lambda chunk: np.divide(values[chunk], norm, out=values[chunk]), chunks)
        return cls(data, values, ranks, unit, mean, norm)

    def sorted_graph(self, graph: Graph, axis: int) -> Graph:
        return merge_nodes(graph, self.ranks[axis])

    def input_graph(self, graph: Graph, axis: int) -> Graph:
        return merge_nodes(graph, np.argsort(self.ranks[axis]))

    def input_labels(self, labels: Labels) -> Labels:
        """Labels in the order of the input, numbered largest first."""
        return by_size(labels[GENES])[self.ranks[GENES]], by_size(labels[SAMPLES])[
            self.ranks[SAMPLES]
        ]

    def sorted_labels(self, labels: Labels) -> Labels:
        """Labels in the order of `values`, with the numbers that they have."""
        genes, samples = (labels[axis][np.argsort(self.ranks[axis])] for axis in (GENES, SAMPLES))
        return genes, samples

    def input_selection(self, search: Selection) -> Selection:
        return self._reordered(search, self.ranks)

    def sorted_selection(self, search: Selection) -> Selection:
        return self._reordered(search, (np.argsort(self.ranks[0]), np.argsort(self.ranks[1])))

    def _reordered(self, search: Selection, places: tuple[IntArray, IntArray]) -> Selection:
        done: dict[tuple[int, int], IntArray] = {}  # many candidates share their labels

        def reordered(labels: IntArray | None, axis: int) -> IntArray:
            assert labels is not None
            if (key := (id(labels), axis)) not in done:
                done[key] = by_size(labels)[places[axis]].astype(np.int32)
            return done[key]

        def converted(candidates: Iterable[Candidate]) -> tuple[Candidate, ...]:
            return tuple(
                replace(
                    each,
                    gene_labels=reordered(each.gene_labels, GENES),
                    sample_labels=reordered(each.sample_labels, SAMPLES),
                )
                for each in candidates
            )

        return replace(
            search,
            candidates=converted(search.candidates),
            gene_candidates=converted(search.gene_candidates),
            alternatives=tuple(
                replace(each, sample_labels=reordered(each.sample_labels, SAMPLES))
                for each in search.alternatives
                if each.sample_labels is not None
            ),
        )

    def input_blocks(self, blocks: Blocks) -> Blocks:
        """A solution in the order, and on the scale, of the input."""
        labels = self.input_labels(blocks.labels)
        old = []
        for new, unsorted, ranks in zip(labels, blocks.labels, self.ranks, strict=True):
            old.append(unsorted[ranks[first_members(new)]])
        return Blocks(*labels, self.unit * (self.mean + self.norm * blocks.values[np.ix_(*old)]))

    def sorted_blocks(self, blocks: Blocks) -> Blocks:
        """The reverse of `input_blocks`."""
        genes, samples = self.sorted_labels(blocks.labels)
        return Blocks(genes, samples, (blocks.values / self.unit - self.mean) / self.norm)


def value_order(values: FloatArray, unit: float) -> tuple[IntArray, IntArray]:
    """The rows and the columns in an order that follows from the values alone.

    A column's key weighs each row by that row's own values, and a row's each column by its key. So
    keys differ even where all rows, or all columns, hold the same numbers, as ranks do.
    """

    def bent(rows: FloatArray) -> FloatArray:
        scaled = np.divide(rows, unit, dtype=float)
        scaled *= scaled + 0.618
        return np.fmin(scaled, 7.0, out=scaled)  # which only a missing entry reaches

    def column_share(rows: slice) -> FloatArray:
        share, block = np.zeros(values.shape[1]), values[rows]
        for part in (bent(block[chunk]) for chunk in row_chunks(*block.shape)):
            share += np.sqrt(np.abs(part.sum(axis=1)) + part.max(axis=1) ** 2) @ part
        return share

    columns = sum(run_all(column_share, row_chunks(len(values), 1, 1 + len(values) // 8)))
    rows = by_rows(lambda part: bent(part) @ columns, values)
    return np.argsort(rows, kind="stable"), np.argsort(columns, kind="stable")
