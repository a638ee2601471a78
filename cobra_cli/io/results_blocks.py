"""`biclusters.tsv`, which at a small gamma has as many rows as the matrix has cells."""

from __future__ import annotations

import io
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from cobra_cli.analysis.labels import block_means, membership
from cobra_cli.analysis.rows import row_chunks, safe_unit
from cobra_cli.io.arrow import number_array
from cobra_cli.model import Fit, FloatArray

COLUMNS = ("gene_cluster", "sample_cluster", "genes", "samples", "fitted", "mean", "sd")


def write_biclusters(fit: Fit, path: Path) -> None:
    gene_sizes, sample_sizes = np.bincount(fit.gene_labels), np.bincount(fit.sample_labels)
    means = block_means(fit.data.values, fit.gene_labels, fit.sample_labels)
    statistics = (_fitted(fit), means, _deviations(fit, means))
    with path.open("wb") as stream:
        stream.write(("\t".join(COLUMNS) + "\n").encode())
        for rows in row_chunks(*means.shape):
            genes, samples = np.divmod(np.arange(means[rows].size), len(sample_sizes))
            genes += rows.start
            places = (genes + 1, samples + 1, gene_sizes[genes], sample_sizes[samples])
            stream.write(_lines([*places, *(values[rows] for values in statistics)]))


def _lines(columns: list[np.ndarray]) -> bytes:
    text = io.BytesIO()
    table = pa.Table.from_arrays([number_array(column) for column in columns], names=COLUMNS)
    csv.write_csv(table, text, csv.WriteOptions(include_header=False, delimiter="\t"))
    return text.getvalue().replace(b"nan", b"NA")


def _fitted(fit: Fit) -> FloatArray:
    """The mean of U in each reported block, which after a post step spans several of U's own."""
    solution = fit.solution
    genes = membership(fit.gene_labels) @ membership(solution.gene_labels).T
    samples = membership(fit.sample_labels) @ membership(solution.sample_labels).T
    for shares in (genes, samples):
        shares.data /= np.repeat(shares.sum(axis=1), np.diff(shares.indptr))
    return (samples @ (genes @ solution.values).T).T


def _deviations(fit: Fit, means: FloatArray) -> FloatArray:
    """The standard deviation of each block's observed cells; NaN where there are under two."""
    values = fit.data.values
    unit = safe_unit(values)
    samples = membership(fit.sample_labels)
    squares, counts = np.zeros((2, *means.shape))
    for rows in row_chunks(*values.shape):
        genes = fit.gene_labels[rows]
        residuals = (values[rows] - means[genes][:, fit.sample_labels]) / unit
        observed = ~np.isnan(residuals)
        np.add.at(squares, genes, (samples @ np.where(observed, residuals**2, 0.0).T).T)
        np.add.at(counts, genes, (samples @ observed.T).T)
    return unit * np.sqrt(squares / np.where(counts > 1, counts - 1, np.nan))
