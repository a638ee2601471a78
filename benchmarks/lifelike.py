"""Simulated read counts with the awkward parts of real ones.

Classes are of unequal size. Most genes belong to no programme. A programme varies within a class
as well as between classes, and other factors, unrelated to the classes, correlate all the genes.
Libraries differ in depth, and counts are negative binomial with a dispersion for each gene.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix, vstack

IDLE = -1  # the programme of a gene that belongs to none
IDLE_SHARE = 0.7
PROGRAMMES_PER_CLASS = 3
SMALLEST_CLASS = 0.2  # its expected size, as a share of the largest
HIDDEN_FACTORS = 12
BATCHES = 3
CHUNK_ENTRIES = 4_000_000  # drawn at a time, so that memory does not grow with the samples


@dataclass(frozen=True)
class Simulated:
    counts: pd.DataFrame | csr_matrix  # a frame is genes × samples; a sparse matrix cells × genes
    classes: np.ndarray  # of each sample
    programmes: np.ndarray  # of each gene, or IDLE
    batches: np.ndarray  # of each sample


class Tissue:
    """What all samples of one simulated study share. Effects are on the natural log scale.

    `depth` is the mean count of an entry: hundreds for bulk RNA-seq, and 1 or less for droplets.
    `effect` is the spread of a programme between classes, and `batch` of a gene between batches.
    """

    def __init__(
        self,
        random: np.random.Generator,
        genes: int,
        classes: int = 8,
        depth: float = 300.0,
        effect: float = 1.0,
        batch: float = 0.0,
    ) -> None:
        self.random = random
        sizes = np.geomspace(1, SMALLEST_CLASS, classes)
        self.shares = sizes / sizes.sum()
        count = PROGRAMMES_PER_CLASS * classes
        self.programmes = random.integers(count, size=genes)
        self.programmes[random.random(genes) < IDLE_SHARE] = IDLE
        self.activities = random.normal(0, effect, (classes, count))
        members = self.programmes == np.arange(count)[:, None]
        strengths = np.geomspace(0.22, 0.04, HIDDEN_FACTORS)[:, None]
        self.loadings = np.vstack(
            [
                members * random.triangular(0.2, 0.7, 1.05, genes),
                strengths * random.normal(size=(HIDDEN_FACTORS, genes)),
            ]
        )
        abundances = random.lognormal(0, 1.5, genes)
        self.levels = np.log(depth * abundances / abundances.mean()) + random.normal(
            0, batch, (BATCHES, genes)
        )
        self.dispersions = 0.03 + random.gamma(2, 0.08, genes)

    def chunks(self, samples: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Counts (samples × genes), classes and batches, for some of the samples at a time."""
        random, step = self.random, max(1, CHUNK_ENTRIES // len(self.programmes))
        for start in range(0, samples, step):
            size = min(step, samples - start)
            classes = random.choice(len(self.shares), size, p=self.shares)
            batches = random.integers(BATCHES, size=size)
            activities = random.normal(self.activities[classes], 0.5)
            factors = np.hstack([activities, random.normal(size=(size, HIDDEN_FACTORS))])
            means = np.exp(self.levels[batches] + factors @ self.loadings)
            means *= random.lognormal(0, 0.35, (size, 1))
            successes = 1 / self.dispersions
            reads = random.negative_binomial(successes, successes / (successes + means))
            yield reads.astype(np.int32), classes, batches


def counts(random: np.random.Generator, genes: int, samples: int, **design: float) -> Simulated:
    """A frame of genes × samples. `design` has the other parameters of `Tissue`."""
    tissue = Tissue(random, genes, **design)
    reads, classes, batches = map(np.concatenate, zip(*tissue.chunks(samples), strict=True))
    frame = pd.DataFrame(reads.T, pd.Index(names("g", genes), name="gene"), names("s", samples))
    return Simulated(frame, classes, tissue.programmes, batches)


def sparse_cells(random: np.random.Generator, genes: int, cells: int, **design: float) -> Simulated:
    """A sparse matrix of cells × genes, as AnnData holds it. It is never dense as a whole."""
    tissue = Tissue(random, genes, **({"depth": 0.5} | design))
    parts = [(csr_matrix(reads, dtype=np.float32), *rest) for reads, *rest in tissue.chunks(cells)]
    reads, classes, batches = zip(*parts, strict=True)
    return Simulated(
        vstack(reads, "csr"), np.concatenate(classes), tissue.programmes, np.concatenate(batches)
    )


def names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(count)]
