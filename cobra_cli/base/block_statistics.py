"""Statistics of the blocks of a fit: the data's spread in each, and the solution's mean."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from cobra_cli.base.labels import block_sums, membership
from cobra_cli.base.row_access import row_chunks, safe_unit
from cobra_cli.base.threads import run_all
from cobra_cli.model import Blocks, Fit, FloatArray, IntArray


@dataclass(frozen=True)
class Spread:
    """The observed cells of each reported block, as gene clusters by sample clusters."""

    counts: FloatArray
    means: FloatArray  # NaN where a block has no observed cell
    squares: FloatArray  # summed around the mean, after division by `unit`
    unit: float

    @classmethod
    def of(cls, fit: Fit) -> Spread:
        values, unit = fit.data.values, safe_unit(fit.data.values)
        sums, counts = block_sums(values, fit.gene_labels, fit.sample_labels)
        means = sums / np.where(counts > 0, counts, np.nan)
        samples = membership(fit.sample_labels)

        def add_up(rows: slice) -> FloatArray:
            residuals = (values[rows] - means[fit.gene_labels[rows]][:, fit.sample_labels]) / unit
            return (samples @ np.fmax(residuals**2, 0.0).T).T  # NaN gives 0

        by_gene = np.vstack(run_all(add_up, row_chunks(*values.shape)))
        return cls(counts, means, membership(fit.gene_labels) @ by_gene, unit)

    @property
    def deviations(self) -> FloatArray:
        """Each block's standard deviation; NaN where it has under two cells."""
        freedom = np.where(self.counts > 1, self.counts - 1, np.nan)
        return self.unit * np.sqrt(self.squares / freedom)

    @property
    def explained(self) -> float:
        """The share of the variance that lies between the blocks."""
        means = np.nan_to_num(self.means / self.unit)
        between = (self.counts * (means - np.average(means, weights=self.counts)) ** 2).sum()
        return float(between / (between + self.squares.sum())) if between else 0.0


def regrouped(blocks: Blocks, gene_groups: IntArray, sample_groups: IntArray) -> FloatArray:
    """The mean of `blocks.expand()` in the blocks of other groups, without expanding it."""
    rows = _shares(gene_groups, blocks.gene_labels) @ blocks.values
    return (_shares(sample_groups, blocks.sample_labels) @ rows.T).T


def _shares(groups: IntArray, labels: IntArray) -> csr_array:
    """The share of each group that lies in each cluster."""
    shares = csr_array(membership(groups) @ membership(labels).T)
    shares.data /= np.repeat(np.bincount(groups), np.diff(shares.indptr))
    return shares
