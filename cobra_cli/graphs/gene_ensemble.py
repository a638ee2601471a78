"""The genes' ensemble: the modes of their density on the sphere, at several bandwidths.

Modules grade into each other, so the cuts of a tree fall anywhere. The density's peaks hold still.
"""

import numpy as np

from cobra_cli.base.labels import renumbered
from cobra_cli.base.row_access import by_rows
from cobra_cli.graphs.coordinates import Spectrum, unit_rows
from cobra_cli.graphs.ensemble import Ensemble, chances_of
from cobra_cli.graphs.views import neighborhoods
from cobra_cli.model import FloatArray, IntArray

# The density is that of the genes with most signal. The others would only blur it.
PANEL = 2000
# A gene at cosine c from a mode counts exp(sharpness · (c − 1)). Above 15, real modules fall into
# unsteady parts, so those only grade the weights inside modules. Below 10, programmes merge.
SHARPNESS = np.array([45, 30, 20, 14, 12, 10], np.float32)
# Each singular vector is divided by its value to this power, or the strongest would decide all.
WHITENING = 0.33
# A mode with fewer genes than this close to it is an accident of the noise.
LEAST_GENES, CLOSE = 10, 0.6


def gene_ensemble(values: FloatArray, neighbors: int) -> Ensemble:
    """For a complete matrix of genes by samples."""
    points, masses = _directions(values[:, :: -(-values.shape[1] // 5000)])
    panel = np.argsort(-masses, kind="stable")[:PANEL]
    own = smooth = points[panel]
    # Averaging neighbours takes out the noise that would make each gene a peak of its own.
    for _ in range(2):
        near = neighborhoods(smooth, min(0.6 * neighbors, len(panel) / 40))
        smooth = unit_rows(near @ smooth).astype(np.float32)
    modes, found = _seeds(smooth), []
    for sharpness in SHARPNESS:
        shifted = _shifted(modes, smooth, masses[panel], sharpness)
        # One module would leave the samples nothing but their means to differ by.
        modes = shifted if len(shifted) > 1 else modes
        found.append(_nearest_peak(smooth @ modes.T, own @ modes.T))
    labels = np.array(found)
    together, graded = (chances_of(labels, 1.0 * (top > SHARPNESS)) for top in (15, np.inf))
    return Ensemble(points, panel, together, graded, int(labels.max()) + 1)


def _directions(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Unit vectors that are close for correlated genes, and each gene's share of signal."""

    def standardised(rows: FloatArray) -> FloatArray:
        return unit_rows(rows - rows.mean(axis=1, keepdims=True)).astype(np.float32)

    spectrum = Spectrum.of(by_rows(standardised, values))
    strengths = np.maximum(spectrum.strengths, 1e-30)
    # Small programmes lie under the noise threshold, so components fade out only at half of it.
    kept = np.sqrt(1 - np.minimum(spectrum.threshold / 2 / strengths, 1) ** 2)
    kept[:2] = np.maximum(kept[:2], 0.3)
    signal = (spectrum.leading_genes * kept)[:, kept > 0].astype(np.float32)
    masses = np.einsum("ij,ij->i", signal, signal)
    return unit_rows(signal / (strengths[kept > 0] ** WHITENING).astype(np.float32)), masses


def _seeds(points: FloatArray) -> FloatArray:
    """The points in turn, without those that are near an earlier one."""
    free, chosen = np.ones(len(points), bool), list[int]()
    while free.any() and len(chosen) < 300:
        chosen.append(int(free.argmax()))
        free &= points @ points[chosen[-1]] < 0.9
        free[chosen[-1]] = False
    return points[chosen]


def _shifted(
    modes: FloatArray, points: FloatArray, masses: FloatArray, sharpness: float
) -> FloatArray:
    """Mean shift: each mode climbs to the nearest peak, and those that meet go on as one."""
    weighted = points * masses[:, None]
    for _ in range(60):
        earlier, modes = modes, unit_rows(np.exp(sharpness * (modes @ points.T - 1)) @ weighted)
        moved = np.abs(modes - earlier).max()
        modes = modes[~np.tril(modes @ modes.T > 0.99, -1).any(axis=1)]
        if moved < 1e-3:
            break
    return modes


def _nearest_peak(smooth: FloatArray, own: FloatArray) -> IntArray:
    """From cosines with the modes: each gene's nearest, once the slightest modes are dropped."""
    alive, least = np.arange(own.shape[1]), min(LEAST_GENES, len(own) / 20)
    while len(alive) > 2:
        cosines = smooth[:, alive]
        sizes = np.bincount(cosines.argmax(axis=1), cosines.max(axis=1) > CLOSE, len(alive))
        if (slight := np.count_nonzero(sizes < least)) == 0:
            break
        # A quarter of them at a time, since their genes may make up the numbers of the rest.
        alive = np.delete(alive, np.argsort(sizes, kind="stable")[: -(-slight // 4)])
    return renumbered(own[:, alive].argmax(axis=1))
