"""What the graphs are built from and a fit is judged by, each worked out when first needed."""

from __future__ import annotations

from copy import copy

import numpy as np

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.base.labels import membership
from cobra_cli.base.threads import lazy, run_all, run_both
from cobra_cli.graphs import shuffle_test
from cobra_cli.graphs.completion import completed
from cobra_cli.graphs.confidence import confidence
from cobra_cli.graphs.coordinates import Spectrum
from cobra_cli.graphs.default_weights import default_graph
from cobra_cli.graphs.ensemble import Ensemble, spread_evenly
from cobra_cli.graphs.gene_ensemble import gene_ensemble
from cobra_cli.graphs.mixture import mixture_ensemble
from cobra_cli.graphs.sample_ensemble import PANEL, most_variable, sample_ensemble
from cobra_cli.graphs.weights import gaussian_graph, normalised
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, Graph, IntArray
from cobra_cli.settings import Settings


class Evidence:
    def __init__(self, values: FloatArray, seed: int, neighbors: int = Settings.neighbors) -> None:
        self._given, self.seed, self._neighbors = values, seed, neighbors
        self._modules: IntArray | None = None

    def adapted(self, modules: IntArray) -> Evidence:
        """With the samples seen through a fit's gene clusters, keeping what is worked out."""
        other = copy(self)
        other._modules = modules if modules.max() > 0 else None
        vars(other).pop("ensembles", None)
        return other

    @lazy
    def values(self) -> FloatArray:
        return completed(self._given)

    @lazy
    def spectrum(self) -> Spectrum:
        return Spectrum.of(self.values)

    @lazy
    def ensembles(self) -> tuple[Ensemble, Ensemble]:
        values, spectrum = self.values, self.spectrum
        sums = ("ij,ij->i", "ij,ij->j")
        squares = run_all(lambda each: np.einsum(each, values, values, dtype=float), sums)

        def of_samples() -> Ensemble:
            if (modules := self._modules) is None:
                return sample_ensemble(values, spectrum, self._neighbors)
            # A module's mean holds less noise than its genes, and stands in for half of each.
            means = membership(modules) @ values / np.bincount(modules)[:, None]
            return sample_ensemble(values + means[modules], spectrum, self._neighbors)

        samples, genes = run_both(
            lambda: self._plain_ensemble(squares, SAMPLES) or of_samples(),
            lambda: self._plain_ensemble(squares, GENES) or gene_ensemble(values, self._neighbors),
        )
        return genes, samples

    def _plain_ensemble(self, squares: list[FloatArray], axis: int) -> Ensemble | None:
        """Where the answer is plain: there is no structure, or a mixture explains it all."""
        rows = self.values if axis == GENES else self.values.T
        mixture = mixture_ensemble(squares, self.spectrum, axis)
        points = self.spectrum.signal_coordinates(axis)
        panel = spread_evenly(points, PANEL)
        tested = panel[:: 3 if axis == GENES and len(panel) == PANEL else 1]
        features = rows.T[:: 1 + rows.shape[1] // 30_000]
        # A difference in level alone counts only where it is plainly one between groups.
        beyond_level = not (mixture or shuffle_test.has_gap(points[:, 0]))
        random = np.random.default_rng(self.seed)
        # Most data pass on a small part already. That test is strict, so it adds no false alarms.
        for members, count, strict in (
            (tested[:: 1 + len(tested) // 100], 300, True),
            (tested, 2000, False),
        ):
            ranks = shuffle_test.ranked(most_variable(features, members)[:count].T)
            if shuffle_test.features_agree(ranks, beyond_level, random, strict):
                return mixture
        return Ensemble.undivided(points, panel)

    @property
    def structured(self) -> bool:
        """Whether the genes vary together more than shuffled genes do."""
        return self.ensembles[SAMPLES].most > 1

    def confidence(self, labels: IntArray) -> FloatArray:
        return confidence(labels, self.ensembles[SAMPLES])

    def graphs(
        self, settings: Settings, journal: Journal, guide: FloatArray | None = None
    ) -> tuple[Graph, Graph]:
        """The paper's neighbours are found in the data, or in `guide` if there is one."""
        journal.progress("weights", 0, 2)
        values = self.values if guide is None else guide
        ensembles = self.ensembles if settings.kernel == "shared" else None
        journal.progress("weights", 1, 2)

        def graph(axis: int) -> Graph:
            rows = values if axis == GENES else values.T
            if ensembles:
                return default_graph(ensembles[axis], settings.phi, rows.shape[1], axis == GENES)
            return normalised(gaussian_graph(rows, settings.neighbors, settings.phi), rows.shape[1])

        genes, samples = run_all(graph, AXES)
        journal.progress("weights", 2, 2)
        return genes, samples
