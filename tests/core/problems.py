"""Small problems, and their objective and optimum worked out without cobra's solvers."""

import cvxpy
import numpy as np

from cobra_cli.core.problem import Problem
from cobra_cli.model import Graph


def graph_of(size, edges):
    """From (source, target, weight) triples."""
    table = np.array(edges, dtype=float).reshape(-1, 3)
    sources, targets = np.ascontiguousarray(table[:, :2].T, dtype=np.int64)
    return Graph(size, sources, targets, table[:, 2].copy())


def random_graph(size, random, density=0.3):
    """A chain, which connects it, and some other edges."""
    sources, targets = np.triu_indices(size, 1)
    kept = (targets == sources + 1) | (random.random(len(sources)) < density)
    return Graph(size, sources[kept], targets[kept], random.uniform(0.2, 1.0, kept.sum()))


def random_case(seed, genes=7, samples=5, missing=0.0, density=0.3):
    """A noisy checkerboard with a cell seen in every row and column, and its two graphs."""
    random = np.random.default_rng(seed)
    means = random.normal(0, 2, (3, 2))
    values = means[random.integers(3, size=genes)][:, random.integers(2, size=samples)]
    values = np.ascontiguousarray(values + random.normal(size=values.shape))
    hidden = random.random(values.shape) < missing
    diagonal = np.arange(max(genes, samples))
    hidden[diagonal % genes, diagonal % samples] = False
    values[hidden] = np.nan
    return values, random_graph(genes, random, density), random_graph(samples, random, density)


def solved(solver, case, gammas, tolerance=1e-10, iterations=100_000):
    return solver(Problem.of(*case), tolerance, iterations).solve(gammas)


def plain_objective(case, smoothed, gammas):
    values, *graphs = case
    total = 0.5 * np.nansum((values - smoothed) ** 2)
    for rows, graph, gamma in zip((smoothed, smoothed.T), graphs, gammas, strict=True):
        lengths = np.linalg.norm(rows[graph.sources] - rows[graph.targets], axis=1)
        total += gamma * graph.weights @ lengths
    return total


def conic_optimum(case, gammas):
    """U and its objective, from an interior-point solver."""
    values, *graphs = case
    smoothed = cvxpy.Variable(values.shape)
    residuals = cvxpy.multiply(~np.isnan(values), np.nan_to_num(values) - smoothed)
    total = 0.5 * cvxpy.sum_squares(residuals)
    for rows, graph, gamma in zip((smoothed, smoothed.T), graphs, gammas, strict=True):
        if gamma and len(graph.weights):
            nodes = np.eye(graph.size)
            differences = (nodes[graph.sources] - nodes[graph.targets]) @ rows
            total += gamma * graph.weights @ cvxpy.norm(differences, 2, axis=1)
    cvxpy.Problem(cvxpy.Minimize(total)).solve(cvxpy.CLARABEL, tol_gap_abs=1e-9, tol_gap_rel=1e-9)
    return smoothed.value, plain_objective(case, smoothed.value, gammas)


def same_partition(first, second):
    pairs = set(zip(np.asarray(first).tolist(), np.asarray(second).tolist(), strict=True))
    return len(pairs) == len(set(first)) == len(set(second))
