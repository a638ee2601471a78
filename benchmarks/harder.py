"""Harder inputs for recovery: cut-down public sets, and simulations that break assumptions."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.data import Cohort

UNSCORED = "unscored"  # the class of a sample that was damaged on purpose


def _subset(cohort: Cohort, random: np.random.Generator) -> Cohort:
    count = min(random.integers(30, 61), max(30, 3 * len(cohort.classes) // 4))
    return cohort.keep(random.choice(len(cohort.classes), count, replace=False))


def _two_sizeable(cohort: Cohort, random: np.random.Generator) -> list[np.ndarray]:
    sizes = cohort.classes.value_counts()
    chosen = random.choice(sizes.index[sizes >= min(8, sizes.iloc[1])], 2, replace=False)
    return sorted((cohort.members(label) for label in chosen), key=len, reverse=True)


def _two_classes(cohort: Cohort, random: np.random.Generator) -> Cohort:
    return cohort.keep(np.concatenate(_two_sizeable(cohort, random)))


def _unbalanced(cohort: Cohort, random: np.random.Generator) -> Cohort:
    sizes = cohort.classes.value_counts()
    large, small = cohort.members(sizes.index[0]), cohort.members(random.choice(sizes.index[1:4]))
    count = min(len(small), max(3, len(large) // 5))
    picks = [random.permutation(large)[: 5 * count], random.permutation(small)[:count]]
    return cohort.keep(np.concatenate(picks))


def _few_genes(cohort: Cohort, random: np.random.Generator) -> Cohort:
    rows = np.sort(random.choice(len(cohort.matrix), 300, replace=False))
    return replace(cohort, matrix=cohort.matrix.iloc[rows])


def _outliers(cohort: Cohort, random: np.random.Generator) -> Cohort:
    """Three failed samples: in each, a third of the genes swap values among themselves."""
    values, classes = cohort.matrix.to_numpy(dtype=float, copy=True), cohort.classes.copy()
    for sample in random.choice(len(classes), 3, replace=False):
        rows = random.choice(len(values), len(values) // 3, replace=False)
        values[rows, sample] = values[random.permutation(rows), sample]
        classes.iloc[sample] = UNSCORED
    matrix = pd.DataFrame(values, cohort.matrix.index, cohort.matrix.columns)
    return replace(cohort, matrix=matrix, classes=classes)


CUTS: dict[str, Callable[[Cohort, np.random.Generator], Cohort]] = {
    "30 to 60 samples": _subset,
    "two classes": _two_classes,
    "5 to 1": _unbalanced,
    "300 genes": _few_genes,
    "3 outliers": _outliers,
}


def cuts(cohorts: list[Cohort], seed: int) -> Iterator[Cohort]:
    for kind, cut in CUTS.items():
        for cohort in cohorts:
            random = np.random.default_rng([seed, zlib.crc32(f"{kind} {cohort.name}".encode())])
            yield replace(cut(cohort, random), kind=kind)


def _simulate(name: str, random: np.random.Generator, faults: set[str]) -> Cohort:
    """Subtypes that each shift their own genes, among 2,000 of which most carry no signal."""
    genes, samples, groups = 2000, int(random.integers(60, 200)), int(random.integers(2, 7))
    shares = 1 / np.sqrt(np.arange(1, groups + 1))
    classes = random.choice(groups, samples, p=shares / shares.sum())
    shape = (genes, samples)
    heavy = "heavy tails" in faults
    noise = random.standard_t(3, shape) / np.sqrt(3) if heavy else random.normal(size=shape)
    if "correlated genes" in faults:
        programmes = random.normal(size=(20, samples))[random.integers(20, size=genes)]
        noise = 0.9 * noise + np.sqrt(1 - 0.9**2) * programmes
    markers = random.random((genes, groups)) < 0.04
    shifts = markers * random.normal(0, 0.8 if "weak signal" in faults else 1.5, markers.shape)
    if "unequal variances" in faults:
        noise *= random.uniform(0.7, 1.4, groups)[classes]
    values = shifts[:, classes] + noise
    if "unequal variances" in faults:
        values *= random.lognormal(0, 0.4, (genes, 1))
    matrix = pd.DataFrame(values).rename(index="g{}".format, columns="s{}".format)
    return Cohort(name, "simulated", matrix, pd.Series(classes.astype(str), matrix.columns))


def simulated(seed: int, replicates: int = 4) -> Iterator[Cohort]:
    faults = ["correlated genes", "heavy tails", "unequal variances", "weak signal"]
    designs = {fault: {fault} for fault in faults} | {"all but weak signal": set(faults[:3])}
    for number, (name, design) in enumerate(designs.items()):
        for replicate in range(replicates):
            yield _simulate(name, np.random.default_rng([seed, number, replicate]), design)
