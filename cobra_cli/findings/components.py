"""Genes and samples on the matrix's leading principal components."""

import math
from dataclasses import dataclass

import numpy as np

from cobra_cli.base.row_access import by_rows, row_chunks, safe_unit
from cobra_cli.base.threads import run_all
from cobra_cli.model import FloatArray, IntArray, Matrix

_DIMENSIONS = 16
_SETTLED = 1e-5
# The directions of a larger matrix are found from a part of its longer axis.
_MOST_ENTRIES, _LEAST_PICKED = 2**23, 2000


@dataclass(frozen=True)
class Projection:
    """Coordinates in input order, the widest direction first. They count in `unit`."""

    genes: FloatArray
    samples: FloatArray
    gene_means: FloatArray  # taken out before projecting
    shares: FloatArray  # of the variance, along each direction
    unit: float


@dataclass(frozen=True)
class Components:
    scores: FloatArray  # samples by two
    shares: FloatArray  # of the variance

    @property
    def titles(self) -> list[str]:
        return [f"PC{n} ({share:.0%} of the variance)" for n, share in enumerate(self.shares, 1)]


def principal_components(data: Matrix) -> Components:
    found = project(data, *name_orders(data), most_steps=30)
    scores, shares = np.zeros((len(data.samples), 2)), np.r_[found.shares, 0][:2]
    scores[:, : len(found.shares)] = found.samples[:, :2]
    scores *= np.where((scores**3).sum(axis=0) < 0, -found.unit, found.unit)  # the long tail is up
    return Components(scores, shares)


def name_orders(data: Matrix) -> tuple[IntArray, IntArray]:
    """The genes and the samples sorted by name; genes of one name by their values."""
    genes, samples = (
        np.array(sorted(range(len(names)), key=names.__getitem__))
        for names in (data.genes, data.samples)
    )
    names = np.array(data.genes, dtype=object)[genes]
    ranks = np.cumsum(np.r_[0, names[1:] != names[:-1]])
    repeated = np.flatnonzero(np.bincount(ranks)[ranks] > 1)
    weights, fingerprints = np.sqrt(np.arange(2, len(samples) + 2)), np.zeros(len(genes))
    fingerprints[repeated] = np.nansum(data.values[np.ix_(genes[repeated], samples)] * weights, 1)
    return genes[np.lexsort((fingerprints, ranks))], samples


def project(data: Matrix, genes: IntArray, samples: IntArray, most_steps: int) -> Projection:
    """By subspace iteration, with a missing entry at its gene's mean, and no copy of the matrix.

    The work follows the order of `genes` and `samples`, so that the input's cannot matter.
    """
    unit, wide = safe_unit(data.values), len(samples) > len(genes)
    values, long, short = (data.values.T, samples, genes) if wide else (data.values, genes, samples)
    picked = long[:: math.ceil(len(long) / max(_LEAST_PICKED, _MOST_ENTRIES // len(short)))]
    means = by_rows(lambda rows: _means(rows[:, picked if wide else short] / unit), data.values)

    def centred(rows: IntArray | slice) -> FloatArray:
        entries = values[rows][:, short] / unit
        entries -= means[short] if wide else means[rows, None]
        entries[np.isnan(entries)] = 0
        return entries

    def along(rows: slice) -> tuple[FloatArray, float]:
        entries = centred(rows)
        return entries @ basis, float(np.einsum("ij,ij->", entries, entries))

    basis = _leading_directions(centred(picked).astype(np.float32), most_steps)
    parts, squares = zip(*run_all(along, row_chunks(*values.shape)), strict=True)
    points = np.concatenate(parts)
    grain = safe_unit(points) / 2**30  # rounding hides what BLAS does differently row by row
    points = np.rint(points / grain) * grain
    powers, turn = np.linalg.eigh((ordered := points[long]).T @ ordered)
    powers, turn = powers[::-1].clip(0), turn[:, ::-1]
    long_points, short_points = np.empty_like(points), np.empty_like(basis)
    long_points[long], short_points[short] = ordered @ turn, basis @ turn * np.sqrt(powers)
    of_genes, of_samples = (short_points, long_points) if wide else (long_points, short_points)
    return Projection(of_genes, of_samples, means, powers / (sum(squares) or 1.0), unit)


def _means(rows: FloatArray) -> FloatArray:
    return np.nansum(rows, axis=1) / np.maximum(np.isfinite(rows).sum(axis=1), 1)


def _leading_directions(values: FloatArray, most_steps: int) -> FloatArray:
    """Orthonormal columns that span the directions in which the rows vary most."""
    shape = values.shape[1], min(_DIMENSIONS, *values.shape)
    basis, powers = np.random.default_rng(0).standard_normal(shape, np.float32), np.zeros(1)
    for _ in range(most_steps):
        basis, stretch = np.linalg.qr((np.linalg.qr(values @ basis)[0].T @ values).T)
        earlier, powers = powers, np.linalg.svd(stretch, compute_uv=False)[:2]
        if np.allclose(earlier, powers, rtol=_SETTLED / 2, atol=0):
            break
    return basis.astype(np.float64)
