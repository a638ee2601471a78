"""Checkerboards whose clusters are beyond doubt."""

import numpy as np
import pandas as pd

from tests.core.problems import same_partition

MEANS = np.array([[4.0, -4.0, 0.0, 1.0], [-3.0, 2.0, 5.0, -5.0], [0.0, 3.0, -5.0, 4.0]])


def board(genes=45, samples=32, noise=0.5, missing=0.0, seed=0):
    """Gene i belongs to group i modulo 3, and sample j to group j modulo 4."""
    random = np.random.default_rng(seed)
    values = MEANS[np.arange(genes) % 3][:, np.arange(samples) % 4]
    values = values + random.normal(0, noise, values.shape)
    values[random.random(values.shape) < missing] = np.nan
    names = [f"g{row}" for row in range(genes)], [f"s{column}" for column in range(samples)]
    return pd.DataFrame(values, *names)


def assert_recovered(fit):
    assert fit.converged
    assert (fit.gene_count, fit.sample_count) == MEANS.shape
    assert same_partition(fit.gene_labels, np.arange(len(fit.gene_labels)) % 3)
    assert same_partition(fit.sample_labels, np.arange(len(fit.sample_labels)) % 4)


def unit_norm(values, like=None):
    """`values` on the scale that gamma and the objective of the matrix `like` refer to."""
    like = values if like is None else like
    mean = np.nanmean(like)
    return (values - mean) / np.sqrt(np.nansum((like - mean) ** 2))


def dense(graph):
    matrix = np.zeros((graph.size, graph.size))
    np.add.at(matrix, (graph.sources, graph.targets), graph.weights)
    return matrix + matrix.T
