"""`biclusters.tsv`, which at a small gamma has as many rows as the matrix has entries."""

from __future__ import annotations

import io
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from cobra_cli.base.block_statistics import Spread, regrouped
from cobra_cli.base.row_access import row_chunks
from cobra_cli.io.arrow import number_array
from cobra_cli.io.write.result_columns import Columns
from cobra_cli.model import Fit

COLUMNS = ("gene_cluster", "sample_cluster", "genes", "samples", "fitted", "mean", "sd")


def bicluster_columns(fit: Fit) -> Columns:
    return dict(zip(COLUMNS, map(np.concatenate, zip(*_chunks(fit), strict=True)), strict=True))


def write_biclusters(fit: Fit, path: Path) -> None:
    with path.open("wb") as stream:
        stream.write(("\t".join(COLUMNS) + "\n").encode())
        stream.writelines(map(_lines, _chunks(fit)))


def _chunks(fit: Fit) -> Iterator[list[np.ndarray]]:
    gene_sizes, sample_sizes = np.bincount(fit.gene_labels), np.bincount(fit.sample_labels)
    spread = Spread.of(fit)
    # After a post step, a reported block spans several of the solution's own.
    fitted = regrouped(fit.solution, fit.gene_labels, fit.sample_labels)
    statistics = (fitted, spread.means, spread.deviations)
    for rows in row_chunks(*fitted.shape):
        genes, samples = np.divmod(np.arange(fitted[rows].size), len(sample_sizes))
        genes += rows.start
        places = (genes + 1, samples + 1, gene_sizes[genes], sample_sizes[samples])
        yield [*places, *(values[rows].ravel() for values in statistics)]


def _lines(columns: list[np.ndarray]) -> bytes:
    text = io.BytesIO()
    table = pa.Table.from_arrays([number_array(column) for column in columns], names=COLUMNS)
    csv.write_csv(table, text, csv.WriteOptions(include_header=False, delimiter="\t"))
    return text.getvalue().replace(b"nan", b"NA")
