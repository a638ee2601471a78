"""Low-dimensional positions for genes and samples, from the singular vectors above the noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import squareform

from cobra_cli.base.axes import GENES
from cobra_cli.base.row_access import by_rows, row_chunks
from cobra_cli.base.threads import lazy, run_all
from cobra_cli.model import FloatArray

# No cohort tried has subtypes beyond so many components.
MOST_RANK = 50
# An exact decomposition takes the cube of the shorter side.
MOST_EXACT_WIDTH = 300
# Of more rows than this, an even share shows the leading directions as well as all would.
MOST_LEARNED_FROM = 60_000


@dataclass(frozen=True)
class Spectrum:
    leading_genes: FloatArray  # the leading singular vectors, times their singular values
    leading_samples: FloatArray
    rank: int  # how many of them serve as coordinates
    threshold: float  # a singular value under this is put down to noise
    noise: float  # the standard deviation of an entry around the coordinates

    @classmethod
    def of(cls, values: FloatArray) -> Spectrum:
        """Decompose a complete matrix."""
        tall = values if values.shape[0] >= values.shape[1] else values.T
        length, width = tall.shape
        decompose = _exact_basis if width <= MOST_EXACT_WIDTH else _iterated_basis
        basis, long, threshold = decompose(tall)
        singular_values = np.sqrt(np.einsum("ij,ij->j", long, long, dtype=float))
        rounding = 1e-3 if values.dtype == np.float32 else 1e-6
        threshold = max(threshold, rounding * singular_values[0])
        rank = min(max(int(np.sum(singular_values > threshold)), 2), width)
        rest = np.einsum("ij,ij->", tall, tall, dtype=float) - np.sum(singular_values[:rank] ** 2)
        noise = float(np.sqrt(max(rest, 0) / max((length - rank) * (width - rank), 1)))
        short = basis * singular_values
        genes, samples = (long, short) if tall is values else (short, long)
        return cls(genes, samples, rank, float(threshold), noise)

    @property
    def genes(self) -> FloatArray:
        return self.leading_genes[:, : self.rank]

    @property
    def samples(self) -> FloatArray:
        return self.leading_samples[:, : self.rank]

    @lazy
    def strengths(self) -> FloatArray:
        """The leading singular values."""
        samples = self.leading_samples
        return np.sqrt(np.einsum("ij,ij->j", samples, samples, dtype=float))

    def signal(self) -> FloatArray:
        """The matrix without its noise."""
        return self.genes / np.maximum(np.linalg.norm(self.genes, axis=0), 1e-300) @ self.samples.T

    def signal_coordinates(self, axis: int) -> FloatArray:
        """Only the directions above the noise, or the first if there is none."""
        return self.coordinates(axis)[:, : max(self.signal_rank, 1)]

    def even_coordinates(self, axis: int) -> FloatArray:
        """The signal coordinates, scaled so that each holds noise of standard deviation `noise`.

        A weak singular vector leans towards the noise, and so magnifies it, by a factor that the
        spiked covariance model gives.
        """
        coordinates, features = self.signal_coordinates(axis), len(self.coordinates(1 - axis))
        aspect = len(coordinates) / features
        seen = np.sum(coordinates**2, axis=0) / max(features * self.noise**2, 1e-30)
        excess = np.maximum(seen - aspect - 1, 2 * np.sqrt(aspect))
        strength = (excess + np.sqrt(np.maximum(excess**2 - 4 * aspect, 0))) / 2
        return coordinates / (1 + 1 / strength)

    @property
    def signal_rank(self) -> int:
        return int(np.sum(self.strengths > self.threshold))

    def coordinates(self, axis: int) -> FloatArray:
        return self.genes if axis == GENES else self.samples


def _exact_basis(tall: FloatArray) -> tuple[FloatArray, FloatArray, float]:
    """The leading right singular vectors, `tall` on them, and the noise threshold."""
    length, width = tall.shape
    squares, vectors = np.linalg.eigh(_gram(tall))
    basis = np.ascontiguousarray(vectors[:, ::-1][:, :MOST_RANK])
    long = (tall @ basis.astype(tall.dtype)).astype(np.float64)
    return basis, long, noise_threshold(np.sqrt(np.maximum(squares, 0.0)), width / length)


def _iterated_basis(tall: FloatArray) -> tuple[FloatArray, FloatArray, float]:
    """The same by subspace iteration, from a part of the columns that also shows the noise."""
    length, width = tall.shape
    single = tall if tall.dtype == np.float32 else _in_single_precision(tall)
    some = single[:: -(-length // MOST_LEARNED_FROM)]
    chunks, columns = _parts(len(some)), np.linspace(0, width - 1, MOST_EXACT_WIDTH).astype(int)
    part = some[:, columns]
    squares, vectors = np.linalg.eigh(_gram(part))
    threshold = noise_threshold(np.sqrt(np.maximum(squares, 0.0)), len(columns) / len(some))
    threshold *= _known_noise_factor(width / length) / _known_noise_factor(len(columns) / len(some))

    def times(matrix: FloatArray, basis: FloatArray) -> FloatArray:
        return np.vstack(run_all(lambda rows: matrix[rows] @ basis, _parts(len(matrix))))

    long = part @ vectors[:, -MOST_RANK - 14 :].astype(np.float32)  # spare vectors speed it up
    for _ in range(3):
        moved = sum(run_all(lambda rows: some[rows].T @ long[rows], chunks))  # noqa: B023
        basis = np.linalg.qr(moved)[0].astype(np.float32)
        long = times(some, basis)
    wide = long.astype(np.float64)
    turn = np.linalg.eigh(wide.T @ wide)[1][:, ::-1][:, :MOST_RANK]
    if len(some) == length:
        return basis @ turn, wide @ turn, threshold
    basis = (basis @ turn).astype(np.float32)
    return basis, times(single, basis), threshold * np.sqrt(length / len(some))


def _in_single_precision(values: FloatArray) -> FloatArray:
    if not values.flags.c_contiguous and values.flags.f_contiguous:
        return _in_single_precision(values.T).T
    return by_rows(lambda rows: rows.astype(np.float32), values)


def _parts(length: int) -> list[slice]:
    """Rows for the threads to share, cut alike for any number of threads."""
    return list(row_chunks(length, 1, max(500, -(-length // 8))))


def _gram(tall: FloatArray) -> FloatArray:
    chunks = _parts(len(tall))
    return np.sum(run_all(lambda rows: tall[rows].T @ tall[rows], chunks), axis=0, dtype=float)


def noise_threshold(singular_values: FloatArray, aspect: float) -> float:
    """Gavish and Donoho's (2014) threshold for an unknown level of noise."""
    factor = 0.56 * aspect**3 - 0.95 * aspect**2 + 1.82 * aspect + 1.43
    return float(factor * np.median(singular_values))


def _known_noise_factor(aspect: float) -> float:
    """Their threshold, in units of the noise times the root of the longer side."""
    root = np.sqrt(aspect**2 + 14 * aspect + 1)
    return float(np.sqrt(2 * (aspect + 1) + 8 * aspect / (aspect + 1 + root)))


def unit_rows(rows: FloatArray) -> FloatArray:
    norms = np.sqrt(np.einsum("ij,ij->i", rows, rows))[:, None]
    return rows / np.maximum(norms, np.finfo(rows.dtype).tiny)


def distance_table(points: FloatArray) -> FloatArray:
    """The distance between each two points."""
    squares = points @ points.T
    own = np.diag(squares).copy()
    squares *= -2
    squares += own
    squares += own[:, None]
    return np.sqrt(np.maximum(squares, 0, out=squares), out=squares)


def distance_list(points: FloatArray) -> FloatArray:
    """SciPy's `pdist`, by a matrix product."""
    return squareform(distance_table(points), checks=False)
