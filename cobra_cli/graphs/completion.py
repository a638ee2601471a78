"""A stand-in for a matrix with missing entries, for building the graphs."""

import numpy as np

from cobra_cli.base.row_access import by_rows, row_chunks
from cobra_cli.base.threads import run_all
from cobra_cli.graphs.coordinates import Spectrum
from cobra_cli.model import FloatArray


def completed(values: FloatArray) -> FloatArray:
    """A complete matrix with the same signal, and evenly spread noise.

    Missing entries are predicted from the leading singular vectors. Residuals elsewhere are
    enlarged to make up for theirs; otherwise the predictions would pass for more signal.
    """
    if not np.isnan(values.sum()):
        return values
    missing = np.isnan(values)
    seen, chunks = 1 - float(missing.mean()), list(row_chunks(*values.shape))
    means = by_rows(lambda rows: np.nansum(rows, axis=1), values)
    means /= np.maximum(values.shape[1] - missing.sum(axis=1), 1)
    fitted = np.repeat(means[:, None], values.shape[1], axis=1)

    def stand_in(centred: bool, into: FloatArray) -> FloatArray:
        def fill(rows: slice) -> None:
            part = fitted[rows] + np.where(missing[rows], 0, values[rows] - fitted[rows]) / seen
            into[rows] = part - centred * part.mean(axis=1, keepdims=True)

        run_all(fill, chunks)
        return into

    def predict(rows: slice) -> FloatArray:
        """Refit some rows on `basis`, and return their share of the next basis."""
        filled = np.where(missing[rows], fitted[rows], values[rows])
        levels = filled.mean(axis=1, keepdims=True)
        scores = (filled - levels) @ basis
        fitted[rows] = scores @ basis.T + levels
        return (filled - levels).T @ scores

    # Early predictions are poor, and a singular vector that fits their errors would keep them. So
    # unless hardly any entry is missing, a vector must at first clear twice the noise threshold.
    margins, rounds = ((1,), 2) if seen > 0.99 else ((2, 2, 1), 6)
    for margin in margins:
        spectrum = Spectrum.of(stand_in(True, np.empty_like(fitted)))
        moved = spectrum.leading_samples[:, spectrum.strengths > margin * spectrum.threshold]
        del spectrum
        for _ in range(rounds if moved.size else 0):
            basis = np.linalg.qr(moved)[0].astype(values.dtype)
            moved = np.sum(run_all(predict, chunks), axis=0)
    # Genes that were centred on their observed entries are each off by what their holes hid.
    return stand_in(bool(np.ptp(means) <= 1e-5 * np.nanmax(values)), fitted)
