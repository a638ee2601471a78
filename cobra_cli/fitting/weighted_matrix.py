"""A matrix with its graphs, ready to be solved at any gamma."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.base.memory import available_memory, require_memory
from cobra_cli.base.threads import thread_count
from cobra_cli.core.ascent import multiplier_bytes
from cobra_cli.core.dlpa import Dlpa
from cobra_cli.core.fast import FastSolver
from cobra_cli.core.problem import Problem
from cobra_cli.fitting.unit_matrix import UnitMatrix
from cobra_cli.graphs.coordinates import Spectrum, completed
from cobra_cli.graphs.pilots.consensus import Consensus, find_consensus, seen_through
from cobra_cli.graphs.weights import gaussian_graph, given_graph, normalised, shared_graph
from cobra_cli.journal import Journal
from cobra_cli.model import Blocks, FloatArray, Graph, IntArray
from cobra_cli.settings import Settings

# Besides the multipliers, a solve holds about this many double-precision copies of the matrix.
WORKING_COPIES = 6


class Evidence:
    """What the graphs are built from and gamma is chosen by, each worked out when first needed."""

    def __init__(self, values: FloatArray, seed: int) -> None:
        self._given, self._seed = values, seed
        self._modules: IntArray | None = None

    def adapted(self, modules: IntArray) -> Evidence:
        """With the samples seen through a fit's gene clusters, keeping what is worked out."""
        other = copy(self)
        other._modules = modules
        vars(other).pop("consensus", None)
        return other

    @cached_property
    def values(self) -> FloatArray:
        return completed(self._given)

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum.of(self.values)

    @cached_property
    def _first_vote(self) -> tuple[Consensus, Consensus]:
        return find_consensus(self.values, self.spectrum, self._seed)

    @cached_property
    def consensus(self) -> tuple[Consensus, Consensus]:
        genes, samples = self._first_vote
        if self._modules is not None:
            samples = seen_through(self._modules, samples, self.values, self.spectrum)
        return genes, samples

    def graphs(self, settings: Settings, guide: FloatArray | None = None) -> tuple[Graph, Graph]:
        """Neighbours are found in the data, or in `guide` if there is one."""
        options = settings.neighbors, settings.phi
        if settings.kernel == "gaussian":
            values = self.values if guide is None else guide
            genes, samples = (gaussian_graph(points, *options) for points in (values, values.T))
        else:
            spectrum = self.spectrum if guide is None else Spectrum.of(guide)
            genes, samples = (
                shared_graph(spectrum.coordinates(axis), self.consensus[axis], axis, *options)
                for axis in AXES
            )
        return normalised(genes, samples.size), normalised(samples, genes.size)


@dataclass(frozen=True)
class WeightedMatrix:
    standard: UnitMatrix
    settings: Settings
    graphs: tuple[Graph, Graph]
    evidence: Evidence

    @classmethod
    def of(cls, standard: UnitMatrix, settings: Settings, journal: Journal) -> WeightedMatrix:
        if settings.weights is not None:
            axes = zip(
                settings.weights,
                (standard.data.genes, standard.data.samples),
                ("gene", "sample"),
                strict=True,
            )
            genes, samples = (
                given_graph(edges, names, noun, journal) for edges, names, noun in axes
            )
            return cls.with_graphs(standard, settings, genes, samples)
        journal.progress("weights", 0, 1)
        evidence = Evidence(standard.values, settings.seed)
        graphs = evidence.graphs(settings)
        journal.progress("weights", 1, 1)
        return cls(standard, settings, graphs, evidence)

    @classmethod
    def with_graphs(
        cls, standard: UnitMatrix, settings: Settings, genes: Graph, samples: Graph
    ) -> WeightedMatrix:
        """From graphs in the order of the input."""
        graphs = standard.sorted_graph(genes, GENES), standard.sorted_graph(samples, SAMPLES)
        return cls(standard, settings, graphs, Evidence(standard.values, settings.seed))

    @property
    def consensus(self) -> tuple[Consensus, Consensus]:
        return self.evidence.consensus

    @cached_property
    def problem(self) -> Problem:
        problem = Problem.of(self.standard.values, *self.graphs)
        genes, samples = problem.data.shape
        require_memory(
            self._bytes_needed(problem), f"fitting {genes:,} genes by {samples:,} samples"
        )
        return problem

    def _bytes_needed(self, problem: Problem) -> int:
        return multiplier_bytes(problem, self.settings.tol) + WORKING_COPIES * problem.data.nbytes

    def fits_once_per_thread(self) -> bool:
        """Whether there is memory for each thread to solve a problem of this size."""
        room = available_memory()
        return room is None or 2 * thread_count() * self._bytes_needed(self.problem) < room

    def input_graphs(self) -> tuple[Graph, Graph]:
        genes, samples = (self.standard.input_graph(self.graphs[axis], axis) for axis in AXES)
        return genes, samples

    def solver(self) -> FastSolver | Dlpa:
        kind = FastSolver if self.settings.solver == "fast" else Dlpa
        return kind(self.problem, self.settings.tol, self.settings.max_iter)

    def noise_gamma(self) -> float:
        """The gamma at which the penalty can just absorb the noise, and fusing starts."""
        shape = self.standard.values.shape
        cells = shape[GENES] * shape[SAMPLES]
        reach = sum(self.graphs[axis].weights.sum() * np.sqrt(2 * shape[1 - axis]) for axis in AXES)
        noise = max(self.evidence.spectrum.noise, 1e-3 / np.sqrt(cells))
        return float(noise * cells / reach) if reach > 0 else 1.0

    def reweighted(self, first_fit: Blocks) -> WeightedMatrix:
        """The same matrix, with graphs built from a fit of it."""
        guide = first_fit.expand()
        # Fused rows are all equally near each other; a trace of the signal settles those ties.
        guide += 1e-3 * max(float(np.linalg.norm(guide)), 1e-3) * self.evidence.spectrum.signal()
        evidence = self.evidence.adapted(first_fit.gene_labels)
        return replace(self, graphs=evidence.graphs(self.settings, guide), evidence=evidence)
