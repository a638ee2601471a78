"""Checkerboards with known groups, as in Table 1 of Chi, Allen and Baraniuk (2017)."""

import math
from dataclasses import dataclass

import numpy as np

from cobra_cli.base.labels import by_size
from cobra_cli.base.memory import require_memory
from cobra_cli.base.row_access import row_chunks
from cobra_cli.model import IntArray, Matrix, Names
from cobra_cli.settings import require

_BLOCK_MEANS = np.linspace(-6, 6, 25)


@dataclass(frozen=True)
class Simulation:
    """A matrix and its true groups, numbered from 0, largest first."""

    matrix: Matrix
    gene_labels: IntArray
    sample_labels: IntArray


def checkerboard(
    genes: int,
    samples: int,
    gene_clusters: int,
    sample_clusters: int,
    noise: float,
    missing: float,
    seed: int,
) -> Simulation:
    """Block means from -6, -5.5, ..., 6 plus Gaussian noise, rows and columns in random order."""
    for axis, size, groups in (
        ("gene", genes, gene_clusters),
        ("sample", samples, sample_clusters),
    ):
        require(size >= 2, f"{axis}s must be at least 2")
        require(
            1 <= groups <= size,
            f"{axis}_clusters must lie between 1 and the number of {axis}s, {size:,}",
        )
    require(0 <= noise < math.inf, "noise must be a finite number, zero or more")
    require(0 <= missing < 1, "missing must be at least 0 and less than 1")
    require(seed >= 0, "seed must be zero or more")
    cells = genes * samples + gene_clusters * sample_clusters
    require_memory(8 * cells, f"a simulated matrix of {genes:,} × {samples:,}")

    random = np.random.default_rng(seed)
    gene_labels = _draw_groups(genes, gene_clusters, random)
    sample_labels = _draw_groups(samples, sample_clusters, random)
    means = random.choice(_BLOCK_MEANS, (gene_clusters, sample_clusters))
    values = random.normal(0.0, noise, (genes, samples))
    for chunk in row_chunks(genes, samples):
        part = values[chunk]
        part += means[gene_labels[chunk]][:, sample_labels]
        if missing:
            part[random.random(part.shape) < missing] = np.nan
    matrix = Matrix(values, _numbered("gene", genes), _numbered("sample", samples))
    return Simulation(matrix, gene_labels, sample_labels)


def _draw_groups(size: int, groups: int, random: np.random.Generator) -> IntArray:
    """One member for each group; the others join group i with probability proportional to 1/i."""
    odds = 1 / np.arange(1, groups + 1)
    others = random.choice(groups, size - groups, p=odds / odds.sum())
    return by_size(random.permutation(np.concatenate([np.arange(groups), others])))


def _numbered(prefix: str, count: int) -> Names:
    width = len(str(count))
    return tuple(f"{prefix}{number:0{width}}" for number in range(1, count + 1))
