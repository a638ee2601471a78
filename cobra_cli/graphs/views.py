"""Several fair ways to place the samples, none of which jumps when the data move a little."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from cobra_cli.graphs.coordinates import Spectrum, unit_rows
from cobra_cli.graphs.neighbors import nearest_neighbors
from cobra_cli.graphs.shuffle_test import ranked
from cobra_cli.model import FloatArray, IntArray

# Components fade out towards the noise, or towards this one if it is above the noise.
LAST_COMPONENT = 40

Scaling = Callable[[FloatArray], FloatArray]

# Each takes samples by genes, the most variable first. Which is best differs among cohorts.
SCALINGS: tuple[Scaling, ...] = (
    lambda samples: samples,
    lambda samples: samples / np.maximum(samples.std(axis=0), 1e-6),  # genes count alike
    lambda samples: samples * samples.std(axis=0),  # variable genes count more
    lambda samples: ranked(samples).T * samples.std(axis=0),  # outlying values count less
    lambda samples: unit_rows(samples - samples.mean(axis=1, keepdims=True)),  # correlation
    lambda samples: samples[:, : max(2 * samples.shape[1] // 5, 100)],  # the most variable alone
)


def view(samples: FloatArray, scale: float, panel: IntArray, near: csr_array | None) -> FloatArray:
    """The panel's coordinates, with nuisance played down. `scale` is that of `neighborhoods`.

    Genes count by how far neighbours agree on them. Directions along which neighbours differ are
    then shrunk: a gradient has such directions, and a gap does not. The first neighbours are
    found in this view, unless `near` gives them.
    """
    samples = samples - samples.mean(axis=1, keepdims=True)
    samples -= samples.mean(axis=0)
    if near is None:
        near = neighborhoods(faded(Spectrum.of(samples.T)), min(scale, len(samples) / 8))
    near = near.astype(samples.dtype)
    squares = samples * samples
    differences = (1 + near.sum(axis=0)) / 2 @ squares - np.sum(samples * (near @ samples), axis=0)
    agreement = 1 - differences / np.maximum(squares.sum(axis=0), 1e-30)
    samples *= np.clip(agreement, 1e-3, 1)
    points = moved = faded(Spectrum.of(samples.T), panel)
    for _ in range(3):  # each round finds truer neighbours than the last
        near = neighborhoods(moved, min(1.5 * scale, len(samples) / 8))
        products = points.T @ (near @ points)
        scatter = points.T * (1 + near.sum(axis=0)) @ points - products - products.T
        spreads, directions = np.linalg.eigh(scatter)
        moved = points @ directions / np.sqrt(np.maximum(spreads + spreads.mean(), 1e-30))
    return moved / max(moved.std(), 1e-30)


def neighborhoods(points: FloatArray, scale: float) -> csr_array:
    """Rows that sum to one, in which a point's r-th neighbour counts exp(−r / scale)."""
    size, count = len(points), min(len(points) - 1, int(6 * scale) + 1)
    shares = np.exp(-np.arange(count) / scale)
    entries = np.tile(shares / shares.sum(), size), nearest_neighbors(points, count).ravel()
    return csr_array((*entries, count * np.arange(size + 1)), shape=(size, size))


def faded(spectrum: Spectrum, rows: IntArray | slice = np.s_[:]) -> FloatArray:
    """Principal components that fade out towards the noise, where a fixed rank would jump."""
    strengths = np.maximum(spectrum.strengths, 1e-30)
    last = strengths[min(LAST_COMPONENT, len(strengths) - 1)]
    edge = min(max(spectrum.threshold, last), 0.8 * strengths[:2].min())  # two always stay
    kept = np.sqrt(1 - np.minimum(edge / strengths, 1) ** 4)
    return (spectrum.leading_samples[rows] * kept)[:, kept > 0]
