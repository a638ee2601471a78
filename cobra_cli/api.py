"""cobra from Python. The commands call these functions and add only files and messages.

A matrix is a data frame or an array, with genes in rows. Options are the fields of `Settings`
and, for `fit` and `stability`, of `Choice`; they are named as on the command line. Pass a
`Journal` to learn what was decided and to receive warnings.
"""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cobra_cli.base.threads import thread_limit
from cobra_cli.journal import Journal
from cobra_cli.model import Fit, Matrix, Path, Validation, Weights
from cobra_cli.prepare.frames import as_matrix
from cobra_cli.prepare.preprocessing import fittable, prepare
from cobra_cli.settings import (
    DEFAULT_FOLDS,
    DEFAULT_FRACTION,
    DEFAULT_REPLICATES,
    BatchColumns,
    Settings,
    as_parameters,
    split_options,
)
from cobra_cli.validation.comparison import Comparison, compare_labellings, labelling_of
from cobra_cli.validation.simulation import Simulation, checkerboard

# Whatever needs Numba is imported inside the functions, so that the others start quickly.
if TYPE_CHECKING:
    from cobra_cli.findings.placement import Placement
    from cobra_cli.fitting.weighted_matrix import WeightedMatrix
    from cobra_cli.prepare.frames import MatrixLike
    from cobra_cli.validation.stability import Stability


def preprocess(matrix: MatrixLike, *, journal: Journal | None = None, **options: Any) -> Matrix:
    """Normalise, log, filter, centre and scale. `to_frame()` gives a data frame."""
    settings, journal = Settings(**options), journal or Journal()
    with thread_limit(settings.threads):
        return prepare(as_matrix(matrix, journal), settings, journal)


def weights(matrix: MatrixLike, *, journal: Journal | None = None, **options: Any) -> Weights:
    """Build the gene graph and the sample graph."""
    with _instance(matrix, Settings(**options), journal or Journal()) as instance:
        parameters = as_parameters(instance.settings)
        return Weights(instance.standard.data, *instance.input_graphs(), parameters)


def fit(matrix: MatrixLike, *, journal: Journal | None = None, **options: Any) -> Fit:
    """Find sample clusters and gene clusters: see `sample_clusters` and `gene_clusters`."""
    from cobra_cli.fitting.fit import fit_prepared

    (settings, choice), journal = split_options(options), journal or Journal()
    with _prepared(matrix, settings, journal) as data:
        return fit_prepared(data, settings, choice, journal)


def path(
    matrix: MatrixLike,
    *,
    gammas: Sequence[float] | None = None,
    steps: int | None = None,
    journal: Journal | None = None,
    **options: Any,
) -> Path:
    """Solve at `gammas`, or at `steps` gammas from no fusion to one bicluster."""
    from cobra_cli.fitting.certified_path import trace

    started, journal = time.perf_counter(), journal or Journal()
    with _instance(matrix, Settings(**options), journal) as instance:
        weighed = time.perf_counter()
        solved = trace(instance, gammas, steps, journal)
    seconds = {"weights": weighed - started, "solve": time.perf_counter() - weighed}
    parameters = as_parameters(instance.settings) | {"steps": len(solved)}
    return Path(instance.standard.data, solved, parameters, seconds)


def validate(
    matrix: MatrixLike,
    *,
    fraction: float = DEFAULT_FRACTION,
    folds: int = DEFAULT_FOLDS,
    shard: tuple[int, int] | None = None,
    journal: Journal | None = None,
    **options: Any,
) -> Validation:
    """Hold-out errors along the path. `shard=(i, n)` does the i-th of n shares of the folds."""
    from cobra_cli.fitting.gamma_search import explore
    from cobra_cli.fitting.holdout import hold_out

    journal = journal or Journal()
    with _instance(matrix, Settings(**options), journal) as instance:
        gammas = np.array([stage.gamma for stage in explore(instance, journal)])
        validation = hold_out(instance, gammas, journal, fraction, folds, shard)
    return replace(validation, parameters=as_parameters(instance.settings) | validation.parameters)


def stability(
    matrix: MatrixLike,
    *,
    noise: float | None = None,
    replicates: int = DEFAULT_REPLICATES,
    shard: tuple[int, int] | None = None,
    fit: Fit | None = None,
    journal: Journal | None = None,
    **options: Any,
) -> Stability:
    """Refit under added noise (by default, as large as the residuals), and compare with `fit`."""
    from cobra_cli.validation.stability import measure_stability

    (settings, choice), journal = split_options(options), journal or Journal()
    with _prepared(matrix, settings, journal) as data:
        return measure_stability(data, settings, choice, noise, replicates, shard, journal, fit)


def assign(
    fit: Fit,
    *,
    threshold: float | None = None,
    sample_clusters: int | None = None,
    gene_clusters: int | None = None,
    threads: int | None = None,
    journal: Journal | None = None,
) -> Fit:
    """Other labels from a finished fit: thresholded, or with a wanted number of clusters."""
    from cobra_cli.fitting.fit import reassign

    with thread_limit(threads):
        return reassign(fit, threshold, sample_clusters, gene_clusters, journal or Journal())


def place(
    fit: Fit,
    matrix: MatrixLike,
    *,
    duplicates: str | None = None,
    batch: BatchColumns | None = None,
    journal: Journal | None = None,
) -> Placement:
    """Put new, raw samples into a fit's clusters. `batch` is as for `fit`, for these samples."""
    from cobra_cli.findings.placement import place_samples

    journal = journal or Journal()
    return place_samples(fit, as_matrix(matrix, journal), journal, duplicates, batch)


def compare(first: Any, second: Any, *, journal: Journal | None = None) -> Comparison:
    """Agreement between two fits, series of labels or mappings from name to label."""
    return compare_labellings(labelling_of(first), labelling_of(second), journal or Journal())


def simulate(
    genes: int = 200,
    samples: int = 200,
    gene_clusters: int = 4,
    sample_clusters: int = 8,
    noise: float = 1.5,
    missing: float = 0.0,
    seed: int = 0,
) -> Simulation:
    """One of the paper's checkerboards, with its true groups."""
    return checkerboard(genes, samples, gene_clusters, sample_clusters, noise, missing, seed)


@contextmanager
def _prepared(matrix: MatrixLike, settings: Settings, journal: Journal) -> Iterator[Matrix]:
    with thread_limit(settings.threads):
        yield fittable(prepare(as_matrix(matrix, journal), settings, journal), journal)


@contextmanager
def _instance(matrix: MatrixLike, settings: Settings, journal: Journal) -> Iterator[WeightedMatrix]:
    from cobra_cli.fitting.unit_matrix import UnitMatrix
    from cobra_cli.fitting.weighted_matrix import WeightedMatrix

    with _prepared(matrix, settings, journal) as data:
        yield WeightedMatrix.of(UnitMatrix.of(data), settings, journal)
