"""Estimated counts as tximport prepares them (Soneson, Love and Robinson, F1000Research 2015)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cobra_cli.base.naming import counted, listed, pick, positions
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, Matrix, Origin, SparseMatrix

Read = Matrix | SparseMatrix


def length_scaled(matrix: Matrix, journal: Journal) -> Matrix:
    """The counts that each row would have had at its mean length: `lengthScaledTPM`.

    A sample that uses a longer isoform has more reads of a gene without more of its molecules.
    """
    if (lengths := _lengths(matrix)) is None:
        return matrix
    scaled = matrix.values * (lengths.mean(axis=1, keepdims=True) / lengths)
    totals, now = np.nansum(matrix.values, axis=0), np.nansum(scaled, axis=0)
    scaled *= np.divide(totals, now, out=np.ones_like(now), where=now > 0)
    journal.note("corrected the counts for each sample's effective lengths, as tximport does")
    return replace(matrix, values=scaled, origin=replace(matrix.origin, lengths=None))


def summed_to_genes(matrix: Read, gene_of: Mapping[str, str], journal: Journal) -> Read:
    """Any matrix but one of transcripts comes back as it is."""
    if not isinstance(matrix, Matrix) or not matrix.origin.transcripts:
        return matrix
    genes = tuple(dict.fromkeys(gene_of[name] for name in matrix.genes if name in gene_of))
    if len(genes) == len(gene_of.keys() & set(matrix.genes)):
        return matrix  # no gene has two, so their names will do
    if not matrix.origin.counts and (
        np.nanmin(matrix.values) < 0 or np.nanmax(matrix.values) < 100
    ):
        journal.warn(
            "kept the transcripts apart, since their values look like logs, which do not add up"
        )
        return matrix
    places = positions([gene_of.get(name, "") for name in matrix.genes], genes)
    mapped = places >= 0

    def summed(values: FloatArray) -> FloatArray:
        sums = np.zeros((len(genes), values.shape[1]))
        np.add.at(sums, places[mapped], values[mapped])
        return sums

    counts, origin = summed(matrix.values), Origin(counts=matrix.origin.counts)
    if (lengths := _lengths(matrix)) is not None:
        # A gene's length is the mean of its transcripts', weighted by their molecules.
        with np.errstate(invalid="ignore"):
            weighted = counts / summed(matrix.values / lengths)
        origin = replace(origin, lengths=Matrix(weighted, genes, matrix.samples))
    journal.note(f"summed {counted(int(mapped.sum()), 'transcript')} to {len(genes):,} genes")
    if unmapped := pick(matrix.genes, np.flatnonzero(~mapped)):
        what = counted(len(unmapped), "transcript")
        journal.warn(f"left out {what} that --gene-names gives no gene: {listed(unmapped, 3)}")
    return Matrix(counts, genes, matrix.samples, origin=origin)


def _lengths(matrix: Matrix) -> FloatArray | None:
    """Entry for entry with the matrix. Where there is none, the row's geometric mean stands in."""
    if (known := matrix.origin.lengths) is None:
        return None
    lengths = known.values
    given = lengths > 0
    logs = np.log(lengths, out=np.zeros_like(lengths), where=given)
    usual = np.exp(logs.sum(axis=1) / np.maximum(given.sum(axis=1), 1))
    return np.where(given, lengths, usual[:, None])
