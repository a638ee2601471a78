"""The samples on their first two principal components."""

from dataclasses import dataclass

import numpy as np

from cobra_cli.base.naming import name_ranks
from cobra_cli.base.row_access import row_chunks, safe_unit
from cobra_cli.model import FloatArray, Matrix

_SPARE_DIMENSIONS = 14
_MOST_STEPS = 30
_SETTLED = 1e-5


@dataclass(frozen=True)
class Components:
    scores: FloatArray  # samples by two
    shares: FloatArray  # of the variance

    @property
    def titles(self) -> list[str]:
        return [f"PC{n} ({share:.0%} of the variance)" for n, share in enumerate(self.shares, 1)]


def principal_components(data: Matrix) -> Components:
    """By subspace iteration, with a missing cell at its gene's mean."""
    genes, samples = data.values.shape
    values, unit, total = np.empty((genes, samples), np.float32), safe_unit(data.values), 0.0
    for rows in row_chunks(genes, samples):
        chunk = data.values[rows] / unit
        chunk -= np.nanmean(chunk, axis=1, keepdims=True)
        chunk[np.isnan(chunk)] = 0.0
        values[rows], total = chunk, total + float(np.vdot(chunk, chunk))
    shape = samples, min(2 + _SPARE_DIMENSIONS, genes, samples)
    scores = np.random.default_rng(0).standard_normal(shape, np.float32)[name_ranks(data.samples)]
    squares = np.zeros(2)
    for _ in range(_MOST_STEPS):
        basis = np.linalg.qr(values @ scores)[0]
        scores = (basis.T @ values).T
        powers, turn = np.linalg.eigh(scores.T.astype(float) @ scores)
        earlier, squares = squares, powers[:-3:-1].clip(0)
        if np.allclose(earlier, squares, rtol=_SETTLED, atol=0):
            break
    leading = scores @ turn[:, :-3:-1]
    leading *= np.where((leading**3).sum(axis=0) < 0, -unit, unit)  # the long tail points up
    return Components(leading, squares / (total or 1.0))
