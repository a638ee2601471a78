"""A matrix with its graphs, ready to be solved at any gamma."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.base.memory import available_memory, require_memory
from cobra_cli.base.threads import lazy, thread_count
from cobra_cli.core.ascent import multiplier_bytes
from cobra_cli.core.certificate import Grouped
from cobra_cli.core.dlpa import Dlpa
from cobra_cli.core.dual import Watcher
from cobra_cli.core.fast import FastSolver
from cobra_cli.core.problem import Problem
from cobra_cli.fitting.axis_paths import AxisPaths
from cobra_cli.fitting.unit_matrix import UnitMatrix
from cobra_cli.graphs.default_weights import MOST_GROUPS, anchored_groups
from cobra_cli.graphs.evidence import Evidence
from cobra_cli.graphs.weights import given_graph
from cobra_cli.journal import Journal
from cobra_cli.model import Blocks, Fit, Graph
from cobra_cli.settings import Settings

# Besides the multipliers, a solve holds about this many double-precision copies of the matrix.
WORKING_COPIES = 6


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
        evidence = Evidence(standard.values, settings.seed, settings.neighbors)
        return cls(standard, settings, evidence.graphs(settings, journal), evidence)._aligned()

    @classmethod
    def of_fit(cls, fit: Fit) -> WeightedMatrix:
        names = ("kernel", "neighbors", "solver", "tol", "max_iter", "seed")
        settings = Settings(**{name: fit.parameters[name] for name in names})
        found = cls.with_graphs(UnitMatrix.of(fit.data), settings, fit.gene_graph, fit.sample_graph)
        if fit.parameters["refine"] != "adaptive":
            return found
        return replace(
            found,
            evidence=found.evidence.adapted(
                found.standard.sorted_labels(fit.solution.labels)[GENES]
            ),
        )

    @classmethod
    def with_graphs(
        cls, standard: UnitMatrix, settings: Settings, genes: Graph, samples: Graph
    ) -> WeightedMatrix:
        """From graphs in the order of the input."""
        graphs = standard.sorted_graph(genes, GENES), standard.sorted_graph(samples, SAMPLES)
        return cls(
            standard, settings, graphs, Evidence(standard.values, settings.seed, settings.neighbors)
        )

    @lazy
    def problem(self) -> Problem:
        return Problem.of(self.standard.values, *self.graphs)

    @lazy
    def _few_groups(self) -> Grouped | None:
        """The small groups of default graphs. On short axes, any graph's members are few."""
        genes, samples = map(anchored_groups, self.graphs)
        if self.settings.kernel != "shared" or max(genes.max(), samples.max()) >= MOST_GROUPS:
            return None
        return Grouped(self.problem, (genes, samples))

    @lazy
    def paths(self) -> AxisPaths | None:
        """Only for this release's default graphs. If they were given, their scale shows it."""
        if self._few_groups is None:
            return None
        paths = AxisPaths.of(self._few_groups, self.evidence.ensembles)
        return paths if np.allclose(paths.misalignment, 1, atol=0.1) else None

    @property
    def grouped(self) -> Grouped | None:
        """What the solver starts from."""
        large = max(self.standard.values.shape) > MOST_GROUPS
        return self._few_groups if large or self.paths else None

    def _aligned(self) -> WeightedMatrix:
        """With default weights scaled so that one gamma serves both axes."""
        if self._few_groups is None:
            return self
        paths = AxisPaths.of(self._few_groups, self.evidence.ensembles).aligned()
        other = replace(self, graphs=paths.grouped.problem.graphs)
        vars(other).update(problem=paths.grouped.problem, _few_groups=paths.grouped, paths=paths)
        return other

    def with_gene_scale(self, factor: float) -> WeightedMatrix:
        return replace(self, graphs=self.problem.scaled((factor, 1.0)).graphs)

    def require_room_to_sweep(self) -> None:
        genes, samples = self.problem.data.shape
        require_memory(self._bytes_needed(), f"fitting {genes:,} genes by {samples:,} samples")

    def _bytes_needed(self) -> int:
        problem = self.problem
        return multiplier_bytes(problem, self.settings.tol) + WORKING_COPIES * 8 * problem.data.size

    def fits_once_per_thread(self) -> bool:
        """Whether there is memory for each thread to solve a problem of this size."""
        room = available_memory()
        return room is None or 2 * thread_count() * self._bytes_needed() < room

    def input_graphs(self) -> tuple[Graph, Graph]:
        genes, samples = (self.standard.input_graph(self.graphs[axis], axis) for axis in AXES)
        return genes, samples

    def solver(self) -> FastSolver | Dlpa:
        if self.settings.solver == "fast":
            return self.fast_solver()
        self.require_room_to_sweep()
        return Dlpa(self.problem, self.settings.tol, self.settings.max_iter)

    def fast_solver(self) -> FastSolver:
        limits = self.settings.tol, self.settings.max_iter
        return FastSolver(self.problem, *limits, self.grouped, self.require_room_to_sweep)

    @contextmanager
    def watching(self, journal: Journal) -> Iterator[Watcher]:
        """Show a solve's progress, as the share of the way from a gap of 1 to the tolerance."""

        def watcher(sweeps: int, gap: float) -> None:
            share = np.log(max(gap, 1e-300)) / np.log(self.settings.tol)
            journal.progress("solving", min(max(share, 0.0), 0.99), 1)
            journal.detail("solving", f"sweep {sweeps:,}, gap {gap:.1e}")

        journal.progress("solving", 0, 1)
        yield watcher
        journal.progress("solving", 1, 1)

    def noise_gamma(self) -> float:
        """The gamma at which the penalty can just absorb the noise, and fusing starts."""
        shape = self.standard.values.shape
        cells = shape[GENES] * shape[SAMPLES]
        reach = sum(self.graphs[axis].weights.sum() * np.sqrt(2 * shape[1 - axis]) for axis in AXES)
        noise = max(self.evidence.spectrum.noise, 1e-3 / np.sqrt(cells))
        return float(noise * cells / reach) if reach > 0 else 1.0

    def reweighted(self, first_fit: Blocks) -> WeightedMatrix:
        """The same matrix, with graphs built from a fit of it."""
        guide = None
        if self.settings.kernel == "gaussian":
            guide = first_fit.expand()
            # Fused rows are all equally near each other; a trace of the signal settles those ties.
            signal = self.evidence.spectrum.signal()
            guide += 1e-3 * max(float(np.linalg.norm(guide)), 1e-3) * signal
        evidence = self.evidence.adapted(first_fit.gene_labels)
        graphs = evidence.graphs(self.settings, Journal(), guide)
        return replace(self, graphs=graphs, evidence=evidence)._aligned()
