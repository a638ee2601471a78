"""What the graphs are built from and a fit is judged by, each worked out when first needed."""

from __future__ import annotations

from copy import copy

from cobra_cli.base.axes import AXES, SAMPLES
from cobra_cli.base.threads import lazy, run_all
from cobra_cli.graphs.confidence import confidence
from cobra_cli.graphs.coordinates import Spectrum, completed
from cobra_cli.graphs.hierarchy import Hierarchy
from cobra_cli.graphs.pilots.cloud_test import cloud_p_value
from cobra_cli.graphs.pilots.consensus import Consensus, find_consensus, seen_through
from cobra_cli.graphs.shared_graphs import Hierarchies, shared_graphs
from cobra_cli.graphs.weights import gaussian_graph, normalised
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, Graph, IntArray
from cobra_cli.settings import Settings


class Evidence:
    def __init__(self, values: FloatArray, seed: int) -> None:
        self._given, self.seed = values, seed
        self._modules: IntArray | None = None

    def adapted(self, modules: IntArray) -> Evidence:
        """With the samples seen through a fit's gene clusters, keeping what is worked out."""
        other = copy(self)
        other._modules = modules
        for name in ("consensus", "hierarchies"):
            vars(other).pop(name, None)
        return other

    @lazy
    def values(self) -> FloatArray:
        return completed(self._given)

    @lazy
    def spectrum(self) -> Spectrum:
        return Spectrum.of(self.values)

    @lazy
    def p_value(self) -> float:
        """Of the samples being one cloud."""
        return cloud_p_value(self.spectrum.leading_samples, self.seed)

    @lazy
    def _first_vote(self) -> tuple[Consensus, Consensus]:
        return find_consensus(self.values, self.spectrum, self.seed)

    @lazy
    def consensus(self) -> tuple[Consensus, Consensus]:
        genes, samples = self._first_vote
        if self._modules is not None:
            samples = seen_through(self._modules, samples, self.values, self.spectrum)
        return genes, samples

    @lazy
    def hierarchies(self) -> Hierarchies:
        genes, samples = run_all(Hierarchy.of, self.consensus)
        return genes, samples

    @property
    def structured(self) -> bool:
        """Whether the genes vary together more than shuffled genes do."""
        return self.consensus[SAMPLES].basis != "none"

    def confidence(self, labels: IntArray) -> FloatArray:
        return confidence(labels, self.consensus[SAMPLES])

    def graphs(
        self, settings: Settings, journal: Journal, guide: FloatArray | None = None
    ) -> tuple[Graph, Graph]:
        """Neighbours are found in the data, or in `guide` if there is one."""
        options = settings.neighbors, settings.phi
        journal.progress("weights", 0, 3)
        if settings.kernel == "gaussian":
            values, graphs = self.values if guide is None else guide, []
            for done, points in enumerate((values, values.T), start=2):
                graphs.append(normalised(gaussian_graph(points, *options), points.shape[1]))
                journal.progress("weights", done, 3)
            genes, samples = graphs
            return genes, samples
        spectrum = self.spectrum if guide is None else Spectrum.of(guide)
        journal.progress("weights", 1, 3)
        hierarchies = self.hierarchies
        journal.progress("weights", 2, 3)
        coordinates = [spectrum.coordinates(axis) for axis in AXES]
        both = shared_graphs(self._given, coordinates, hierarchies, *options)
        journal.progress("weights", 3, 3)
        return both
