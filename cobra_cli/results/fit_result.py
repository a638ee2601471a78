"""A fit with all that is found from it. Each finding is worked out when first asked for."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cobra_cli.base.metrics import agreement
from cobra_cli.findings.markers import marker_genes
from cobra_cli.findings.seriation import Order, seriate
from cobra_cli.io.store.model_file import SavedFit
from cobra_cli.io.write.result_columns import Columns
from cobra_cli.model import Matrix, SparseMatrix
from cobra_cli.report.tracks import Annotations

MOST_NUMBERED_CLASSES = 10  # a column with more distinct numbers is a measurement


class FitResult:
    def __init__(
        self,
        saved: SavedFit,
        annotations: Annotations,
        unfiltered: Matrix | SparseMatrix | None = None,
    ) -> None:
        """`unfiltered` holds the genes that were left out."""
        self.saved, self.fit = saved, saved.fit
        self.annotations = annotations
        self.unfiltered = unfiltered

    @cached_property
    def order(self) -> Order:
        fit = self.fit
        return seriate(fit.data, fit.solution, fit.gene_labels, fit.sample_labels)

    @cached_property
    def markers(self) -> Columns:
        return marker_genes(self.fit)

    @cached_property
    def agreements(self) -> dict[str, float]:
        """The sample clusters' adjusted Rand index with each annotation that names classes."""
        agreements = {}
        for title, column in self.annotations.items():
            if isinstance(column, np.ndarray):
                known, most = ~np.isnan(column), MOST_NUMBERED_CLASSES
            else:
                known, most = np.array([label is not None for label in column]), len(column)
            labels = np.array(column)[known]
            if 1 < len(set(labels)) <= min(most, len(labels) - 1):
                agreements[title] = agreement(self.fit.sample_labels[known], labels).ari
        return agreements
