"""The convex problem, its objective, and its contraction to groups of rows and columns.

A row of a contracted problem stands for several genes, and a column for several samples. Each
cell is stored times the square root of the number of cells it stands for, which leaves the loss
a plain sum of squares. The full problem is the case where every size is one.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.base.row_access import row_chunks
from cobra_cli.base.threads import run_all
from cobra_cli.core import kernels
from cobra_cli.model import Blocks, BoolArray, FloatArray, Graph, IntArray

Gammas = tuple[float, float]  # for genes, then samples
Labels = tuple[IntArray, IntArray]


@dataclass(frozen=True)
class Holes:
    """The cells that are not fully observed."""

    rows: IntArray
    columns: IntArray
    shares: FloatArray  # how much of each was observed: 0 for a missing cell of the full problem
    limits: tuple[float, float]  # the range of the data, which no optimum needs to leave


@dataclass(frozen=True)
class Solution:
    """A checkerboard, and how far above the optimum of its problem it can be."""

    blocks: Blocks
    objective: float
    gap: float  # relative to the objective
    converged: bool
    iterations: int


@dataclass(frozen=True)
class Problem:
    data: FloatArray  # the mean of what was observed, or zero, times the root of the cell's size
    sizes: tuple[FloatArray, FloatArray]
    graphs: tuple[Graph, Graph]
    holes: Holes | None = None
    offset: float = 0.0  # the loss that contraction has already made unavoidable

    @classmethod
    def of(cls, values: FloatArray, gene_graph: Graph, sample_graph: Graph) -> Problem:
        """The full problem for `values`, in which NaN marks a missing cell."""
        precision = np.float32 if values.dtype == np.float32 else np.float64
        data: FloatArray = np.ascontiguousarray(values, dtype=precision)
        holes = None
        if np.isnan(data.sum()):
            missing = np.isnan(data)
            rows, columns = np.nonzero(missing)
            limits = (float(np.nanmin(data)), float(np.nanmax(data)))
            holes = Holes(rows, columns, np.zeros(len(rows)), limits)
            data = np.where(missing, 0.0, data)
        sizes = (np.ones(data.shape[0]), np.ones(data.shape[1]))
        return cls(data, sizes, (gene_graph, sample_graph), holes)

    def scaled(self, factors: tuple[float, float]) -> Problem:
        """With each axis's weights multiplied by its factor."""
        pairs = zip(self.graphs, factors, strict=True)
        genes, samples = (replace(graph, weights=by * graph.weights) for graph, by in pairs)
        return replace(self, graphs=(genes, samples))

    def filled(self) -> FloatArray:
        """The data, with its row's mean wherever nothing was seen."""
        if self.holes is None:
            return self.data
        genes, samples = (np.arange(size) for size in self.data.shape)
        means = self.plain_means((genes, 0 * samples))[0].values * np.outer(*self.roots)
        return np.where(self.plain_means((genes, samples))[1] > 0, self.data, means)

    @property
    def roots(self) -> tuple[FloatArray, FloatArray]:
        return np.sqrt(self.sizes[GENES]), np.sqrt(self.sizes[SAMPLES])

    @property
    def observed_cells(self) -> float:
        cells = self.sizes[GENES].sum() * self.sizes[SAMPLES].sum()
        if (holes := self.holes) is not None:
            cells -= (1 - holes.shares) @ self.hole_roots(holes) ** 2
        return float(cells)

    def hole_roots(self, holes: Holes) -> FloatArray:
        return np.sqrt(self.sizes[GENES][holes.rows] * self.sizes[SAMPLES][holes.columns])

    def group_sizes(self, labels: Labels) -> tuple[FloatArray, FloatArray]:
        genes, samples = (np.bincount(labels[axis], self.sizes[axis]) for axis in AXES)
        return genes.astype(np.float64), samples.astype(np.float64)

    def average(self, scaled: FloatArray, labels: Labels) -> Blocks:
        """The block means of a matrix that is stored like `data`, perhaps with padding."""
        sizes, roots = self.group_sizes(labels), self.roots
        shares = [roots[axis] / sizes[axis][labels[axis]] for axis in AXES]

        def of_columns(columns: slice) -> FloatArray:
            own, part = labels[SAMPLES][columns], np.ascontiguousarray(scaled[:, columns])
            rows = np.zeros((len(sizes[GENES]), len(own)))
            kernels.add_rows(part, labels[GENES], shares[GENES], rows)
            means = np.zeros((len(sizes[SAMPLES]), len(rows)))
            kernels.add_rows(np.ascontiguousarray(rows.T), own, shares[SAMPLES][columns], means)
            return means

        means = sum(map(of_columns, row_chunks(self.data.shape[1], 1, 8192)))
        return Blocks(*labels, np.ascontiguousarray(np.transpose(means)))

    def profiles(self, blocks: Blocks, axis: int) -> FloatArray:
        """A row for each group of `axis`, across the other axis, scaled for Euclidean distances."""
        if axis == GENES:
            return np.take(blocks.values, blocks.sample_labels, axis=1) * self.roots[SAMPLES]
        return np.take(blocks.values.T, blocks.gene_labels, axis=1) * self.roots[GENES]

    def loss(self, blocks: Blocks) -> float:
        """Half the squared residual over the observed cells."""
        (genes, samples), (gene_roots, sample_roots) = blocks.labels, self.roots

        def of_columns(columns: slice) -> float:
            profiles = blocks.values.take(samples[columns], axis=1) * sample_roots[columns]
            return kernels.squared_residual(self.data, columns.start, profiles, genes, gene_roots)

        square = sum(run_all(of_columns, row_chunks(len(samples), 1, 256)))
        if (holes := self.holes) is not None:
            fitted = blocks.values[genes[holes.rows], samples[holes.columns]]
            residuals = self.data[holes.rows, holes.columns] - fitted * self.hole_roots(holes)
            square -= float((1 - holes.shares) @ residuals**2)
        return self.offset + 0.5 * max(square, 0.0)

    def differences(self, blocks: Blocks, axis: int) -> FloatArray:
        """The norm of the difference along each edge of one graph."""
        labels = (blocks.gene_labels, blocks.sample_labels)
        rows = np.ascontiguousarray(blocks.values.T if axis == SAMPLES else blocks.values)
        graph, own = self.graphs[axis], labels[axis]
        counts = self.group_sizes(labels)[1 - axis]
        lengths = np.empty(len(graph.weights))
        kernels.edge_lengths(rows, counts, own[graph.sources], own[graph.targets], lengths)
        return lengths

    def objective(self, blocks: Blocks, gammas: Gammas) -> float:
        penalties = (self.graphs[axis].weights @ self.differences(blocks, axis) for axis in AXES)
        return self.loss(blocks) + float(np.dot(gammas, list(penalties)))

    def plain_means(self, labels: Labels) -> tuple[Blocks, FloatArray]:
        """Each block's mean over what was observed, or zero, and the share of it that was."""
        blocks = self.average(self.data, labels)
        shape = blocks.values.shape
        if (holes := self.holes) is None:
            return blocks, np.ones(shape)
        cells = labels[GENES][holes.rows] * shape[1] + labels[SAMPLES][holes.columns]
        areas, roots = np.outer(*self.group_sizes(labels)), self.hole_roots(holes)
        unseen = (1 - holes.shares) * roots

        def block_total(amounts: FloatArray) -> FloatArray:
            return np.bincount(cells, amounts, areas.size).astype(np.float64).reshape(shape)

        counts = np.rint(areas - block_total(unseen * roots))
        sums = blocks.values * areas - block_total(unseen * self.data[holes.rows, holes.columns])
        means = np.divide(sums, counts, out=np.zeros(shape), where=counts > 0)
        return Blocks(*labels, means), counts / areas

    def contract(self, labels: Labels) -> Problem:
        """The smaller problem in which each group of rows, and of columns, moves as one."""
        blocks, shares = self.plain_means(labels)
        sizes = self.group_sizes(labels)
        holes = None
        if self.holes is not None and (shares < 1).any():
            rows, columns = np.nonzero(shares < 1)
            holes = Holes(rows, columns, shares[rows, columns], self.holes.limits)
        graphs = (
            merge_nodes(self.graphs[GENES], labels[GENES]),
            merge_nodes(self.graphs[SAMPLES], labels[SAMPLES]),
        )
        data = blocks.values * np.sqrt(np.outer(*sizes))
        return Problem(data, sizes, graphs, holes, self.loss(blocks))


def merge_nodes(graph: Graph, labels: IntArray) -> Graph:
    """The graph among groups: edges inside a group go, and parallel ones add their weights."""
    size = int(labels.max()) + 1
    first, second = labels[graph.sources], labels[graph.targets]
    between = first != second
    pairs = (np.minimum(first, second) * size + np.maximum(first, second))[between]
    pairs, position = np.unique(pairs, return_inverse=True)
    weights = np.bincount(position, graph.weights[between], minlength=len(pairs))
    return Graph(size, pairs // size, pairs % size, weights.astype(np.float64))


def components(graph: Graph, joined: BoolArray | None = None) -> IntArray:
    """Label the connected components of the `joined` edges (by default, all of them)."""
    ends = np.column_stack((graph.sources, graph.targets)).astype(np.uint32)
    labels = np.empty(graph.size, dtype=np.int64)
    kernels.label_components(ends, np.ones(len(ends), bool) if joined is None else joined, labels)
    return labels


def hanging(graph: Graph) -> tuple[IntArray, IntArray]:
    """The nodes that have a single edge, and those edges. Of a lone pair, only the first."""
    degrees = np.bincount(np.append(graph.sources, graph.targets), minlength=graph.size)
    nodes = np.where(degrees[graph.sources] == 1, graph.sources, graph.targets)
    edges = np.flatnonzero(degrees[nodes] == 1)
    return nodes[edges], edges


def lift(blocks: Blocks, labels: Labels) -> Blocks:
    """Restate a contracted problem's checkerboard for the problem it was contracted from."""
    genes, samples = blocks.gene_labels[labels[GENES]], blocks.sample_labels[labels[SAMPLES]]
    return Blocks(genes, samples, blocks.values)


def tidied(problem: Problem, found: Solution, gammas: Gammas, tolerance: float) -> Solution:
    """With clusters joined that are within `tolerance` of being equal, if that is no worse.

    The multipliers between two fused groups can all lie on their balls and hide the fusion.
    """
    error = np.sqrt(2 * tolerance * found.objective)
    genes, samples = (
        components(problem.graphs[axis], problem.differences(found.blocks, axis) <= error)
        for axis in AXES
    )
    fused = problem.average(found.blocks.expand() * np.outer(*problem.roots), (genes, samples))
    objective = problem.objective(fused, gammas)
    better = objective <= found.objective * (1 + 1e-14)
    return replace(found, blocks=fused, objective=objective) if better else found
