"""Small made-up matrices and fits."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cobra_cli.base.labels import block_means
from cobra_cli.base.naming import pick
from cobra_cli.journal import Journal
from cobra_cli.model import Blocks, Fit, Graph, Matrix, Modules, SparseMatrix
from cobra_cli.prepare.preprocessing import prepare
from cobra_cli.settings import Settings


def named(values, genes=None):
    values = np.asarray(values, dtype=float)
    genes = genes or [f"g{row}" for row in range(len(values))]
    return Matrix(values, tuple(genes), tuple(f"s{column}" for column in range(values.shape[1])))


def sparse(matrix):
    return SparseMatrix(csr_array(matrix.values), matrix.genes, matrix.samples)


def part(matrix, rows=slice(None), columns=slice(None)):
    rows, columns = np.arange(len(matrix.genes))[rows], np.arange(len(matrix.samples))[columns]
    values = matrix.values[np.ix_(rows, columns)]
    return Matrix(values, pick(matrix.genes, rows), pick(matrix.samples, columns), matrix.recipe)


def prepared(matrix, journal=None, **options):
    return prepare(matrix, Settings(**options), journal or Journal())


def abundances(genes=300, samples=30, groups=3, effect=0.7, seed=0):
    """Log-normal expression in which sample j belongs to group j modulo `groups`."""
    random = np.random.default_rng(seed)
    shifts = random.normal(0, effect, (genes, groups))[:, np.arange(samples) % groups]
    return np.exp(random.normal(0, 2, (genes, 1)) + shifts + random.normal(0, 0.3, shifts.shape))


def counts(depth=30.0, **options):
    means = abundances(**options)
    random = np.random.default_rng(1)
    return named(random.poisson(means * depth * random.uniform(0.4, 2.5, means.shape[1])))


def fit_of(data, sample_labels, gene_labels=None):
    """A fit that found the given labels, and no background."""
    sample_labels = np.asarray(sample_labels)
    gene_labels = np.zeros(len(data.genes), int) if gene_labels is None else np.asarray(gene_labels)
    blocks = Blocks(
        gene_labels, sample_labels, block_means(data.values, gene_labels, sample_labels)
    )
    none = np.empty(0, int)
    graphs = (Graph(size, none, none, np.empty(0)) for size in data.values.shape)
    genes = len(gene_labels)
    modules = Modules(blocks.values[:, sample_labels], np.ones(genes), np.zeros(genes, bool))
    return Fit(
        data, *graphs, 1.0, 1.0, blocks, *blocks.labels, 0.0, 0.0, True, None, modules=modules
    )


def cohort(seed=0, genes=400, samples=90, classes=3, effect=1.0):
    """Correlated genes, half of them in six programmes: (frame, classes, programmes or −1)."""
    random = np.random.default_rng(seed)
    labels = np.arange(samples) % classes
    programmes = np.where(np.arange(genes) % 2, -1, np.arange(genes) // 2 % 6)
    activity = 2 * effect * random.normal(size=(6, classes))[:, labels]
    activity += random.normal(size=activity.shape)
    values = np.where(programmes[:, None] >= 0, activity[programmes], 0.0)
    values += 0.15 * random.normal(size=(genes, 8)) @ random.normal(size=(8, samples))
    values += random.normal(size=values.shape)
    names = [f"g{row}" for row in range(genes)], [f"s{column}" for column in range(samples)]
    return pd.DataFrame(values, *names), labels, programmes
