"""Low-dimensional positions for genes and samples, from the singular vectors above the noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cobra_cli.base.axes import GENES
from cobra_cli.base.row_access import row_chunks
from cobra_cli.base.threads import run_all
from cobra_cli.model import FloatArray

LEAST_RANK = 2
MOST_RANK = 50
# Early predictions are poor, and a singular vector that fits their errors would keep them. So a
# vector must at first clear the noise threshold by these factors.
RANK_MARGINS = (2, 2, 1)
FILLING_ROUNDS = 6
GRAM_PARTS = 8


@dataclass(frozen=True)
class Spectrum:
    genes: FloatArray  # the leading singular vectors, times their singular values
    samples: FloatArray
    threshold: float  # a singular value under this is put down to noise
    noise: float  # the standard deviation of a cell around the leading vectors

    @classmethod
    def of(cls, values: FloatArray) -> Spectrum:
        """Decompose a complete matrix, through the Gram matrix of its shorter side."""
        tall = values if values.shape[0] >= values.shape[1] else values.T
        length, width = tall.shape
        chunks = row_chunks(length, 1, max(500, -(-length // GRAM_PARTS)))
        squares, vectors = np.linalg.eigh(
            sum(run_all(lambda rows: tall[rows].T @ tall[rows], chunks))
        )
        singular_values = np.sqrt(np.maximum(squares[::-1], 0.0))
        threshold = noise_threshold(singular_values, width / length)
        rank = min(max(int(np.sum(singular_values > threshold)), LEAST_RANK), MOST_RANK, width)
        basis = np.ascontiguousarray(vectors[:, ::-1][:, :rank])
        short, long = basis * singular_values[:rank], tall @ basis
        freedom = max((length - rank) * (width - rank), 1)
        noise = float(np.sqrt(np.sum(singular_values[rank:] ** 2) / freedom))
        genes, samples = (long, short) if tall is values else (short, long)
        return cls(genes, samples, threshold, noise)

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
        return int(np.sum(np.linalg.norm(self.samples, axis=0) > self.threshold))

    def coordinates(self, axis: int) -> FloatArray:
        return self.genes if axis == GENES else self.samples


def noise_threshold(singular_values: FloatArray, aspect: float) -> float:
    """Gavish and Donoho's (2014) threshold for an unknown level of noise."""
    factor = 0.56 * aspect**3 - 0.95 * aspect**2 + 1.82 * aspect + 1.43
    rounding = 1e-6 * singular_values[0]
    return float(max(factor * np.median(singular_values), rounding))


def completed(values: FloatArray) -> FloatArray:
    """A stand-in for a matrix with missing cells, with the same signal and evenly spread noise.

    Missing cells are predicted from the leading singular vectors. Residuals elsewhere are
    enlarged to make up for theirs; otherwise the predictions would pass for more signal.
    """
    missing = np.isnan(values)
    if not missing.any():
        return values
    seen = 1 - missing.mean()
    means = np.nansum(values, axis=1) / np.maximum(np.sum(~missing, axis=1), 1)
    fitted = np.broadcast_to(means[:, None], values.shape)

    def stand_in() -> FloatArray:
        return fitted + np.where(missing, 0.0, values - fitted) / seen

    def centred(matrix: FloatArray) -> FloatArray:
        matrix -= matrix.mean(axis=1, keepdims=True)
        return matrix

    for margin in RANK_MARGINS:
        spectrum = Spectrum.of(centred(stand_in()))
        strong = np.linalg.norm(spectrum.samples, axis=0) > margin * spectrum.threshold
        basis = spectrum.samples[:, strong]
        for _ in range(FILLING_ROUNDS if strong.any() else 0):
            filled = np.where(missing, fitted, values)
            levels = filled.mean(axis=1, keepdims=True)
            filled -= levels
            basis = np.linalg.qr(filled.T @ (filled @ basis))[0]
            fitted = filled @ basis @ basis.T + levels
    # Genes that were centred on their observed cells are each off by what their holes hid.
    return centred(stand_in()) if np.ptp(means) <= 1e-6 * np.nanmax(values) else stand_in()
