"""cobra from Python. The commands call these functions and add only files and messages.

A matrix is a data frame or a dense or sparse array with genes in rows, an AnnData object with
samples in rows, or a file's name. Options are named as on the command line. Pass a `Journal` to
learn what was decided and to receive warnings.
"""

from __future__ import annotations

import pathlib
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from cobra_cli.base.threads import thread_limit
from cobra_cli.findings.placement import Placement, place_samples
from cobra_cli.findings.study import Study
from cobra_cli.interactive.calls import Call, calling
from cobra_cli.interactive.following import following
from cobra_cli.interactive.inputs import FileMatrix, read_input
from cobra_cli.interactive.options import (
    Choosing,
    File,
    Fitting,
    Placing,
    Problem,
    Reading,
    Studying,
    spelt_out,
)
from cobra_cli.interactive.study import annotations_for, study_with
from cobra_cli.journal import Journal
from cobra_cli.model import Fit, Matrix, Path, Validation, Weights
from cobra_cli.prepare.normalization import sample_depths
from cobra_cli.prepare.preprocessing import left_out_genes
from cobra_cli.results.sources import options_of
from cobra_cli.results.study_files import by_sample, for_samples
from cobra_cli.settings import DEFAULT_FOLDS, DEFAULT_FRACTION, DEFAULT_REPLICATES, as_parameters
from cobra_cli.validation.comparison import Comparison, compare_labellings, labelling_of
from cobra_cli.validation.simulation import Simulation, checkerboard

# Whatever needs Numba is imported inside the functions, so that the others start quickly.
if TYPE_CHECKING:
    from cobra_cli.fitting.weighted_matrix import WeightedMatrix
    from cobra_cli.interactive import fit as fits
    from cobra_cli.validation.stability import Stability


@spelt_out
def read(path: File, *, journal: Journal | None = None, **options: Unpack[Reading]) -> Matrix:
    """Any file or folder that the commands read. `to_frame()` gives a data frame."""
    with following(journal, False) as call, thread_limit(None):
        return FileMatrix.of(read_input(pathlib.Path(path), options, call))


def load(folder: File) -> fits.Fit:
    """The fit in a folder that `cobra fit` or `Fit.save` wrote."""
    from cobra_cli.interactive import fit as fits

    with thread_limit(None):
        return fits.loaded(pathlib.Path(folder))


@spelt_out
def preprocess(
    matrix: Any, *, journal: Journal | None = None, **options: Unpack[Problem]
) -> Matrix:
    """Normalise, log, filter, centre and scale. `to_frame()` gives a data frame."""
    with calling(matrix, journal, options) as call:
        return call.prepared()


@spelt_out
def weights(matrix: Any, *, journal: Journal | None = None, **options: Unpack[Problem]) -> Weights:
    """Build the gene graph and the sample graph."""
    with calling(matrix, journal, options) as call:
        instance = _instance(call)
        parameters = as_parameters(instance.settings)
        return Weights(instance.standard.data, *instance.input_graphs(), parameters)


@spelt_out
def fit(matrix: Any, *, journal: Journal | None = None, **options: Unpack[Fitting]) -> fits.Fit:
    """Find sample clusters and gene clusters: see `sample_clusters` and `gene_clusters`.

    `matrix` is a data frame or a dense or sparse array with genes in rows, an AnnData object
    with samples in rows, or a file's name.
    """
    from cobra_cli.fitting.fit import fit_prepared
    from cobra_cli.interactive import fit as fits
    from cobra_cli.io.store.model_file import SavedFit

    with calling(matrix, journal, options) as call:
        raw, data = call.input.matrix, call.fittable()
        annotations = for_samples(call.annotations, raw.samples, data.samples)
        study = Study(depths=sample_depths(raw, data))
        study = study_with(study, annotations, options, data, raw.genes, call.journal)
        unfiltered = raw if any(left_out_genes(raw, data)) else data
        fitted = fit_prepared(data, call.settings, call.choice, call.journal)
        saved = SavedFit(fitted, call.input.record, study)
        return fits.concluded(saved, unfiltered, call.journal)


@spelt_out
def path(
    matrix: Any,
    *,
    gammas: Sequence[float] | None = None,
    steps: int | None = None,
    journal: Journal | None = None,
    **options: Unpack[Problem],
) -> Path:
    """Solve at `gammas`, or at `steps` gammas from no fusion to one bicluster."""
    from cobra_cli.fitting.certified_path import trace

    started = time.perf_counter()
    with calling(matrix, journal, options) as call:
        instance = _instance(call)
        weighed = time.perf_counter()
        solved = trace(instance, gammas, steps, call.journal)
    seconds = {"weights": weighed - started, "solve": time.perf_counter() - weighed}
    parameters = as_parameters(instance.settings) | {"steps": len(solved)}
    return Path(instance.standard.data, solved, parameters, seconds)


@spelt_out
def validate(
    matrix: Any,
    *,
    fraction: float = DEFAULT_FRACTION,
    folds: int = DEFAULT_FOLDS,
    shard: tuple[int, int] | None = None,
    journal: Journal | None = None,
    **options: Unpack[Problem],
) -> Validation:
    """Hold-out errors along the path of a matrix, or of a fit with its own options.

    `shard=(i, n)` does the i-th of n shares of the folds.
    """
    from cobra_cli.fitting.gamma_search import explore
    from cobra_cli.fitting.holdout import hold_out

    given: dict[str, Any] = dict(options)
    if isinstance(matrix, Fit):
        matrix, given = matrix.data, options_of(matrix, stability=False) | given
    with calling(matrix, journal, given) as call:
        instance = _instance(call)
        gammas = np.array([stage.gamma for stage in explore(instance, call.journal)])
        validation = hold_out(instance, gammas, call.journal, fraction, folds, shard)
    return replace(validation, parameters=as_parameters(instance.settings) | validation.parameters)


@spelt_out
def stability(
    matrix: Any,
    *,
    noise: float | None = None,
    replicates: int = DEFAULT_REPLICATES,
    shard: tuple[int, int] | None = None,
    fit: Fit | None = None,
    journal: Journal | None = None,
    **options: Unpack[Choosing],
) -> Stability:
    """Refit under added noise (by default, as large as the residuals), and compare with `fit`.

    Given in place of `matrix`, a fit is checked with its own options.
    """
    from cobra_cli.validation.stability import measure_stability

    given: dict[str, Any] = dict(options)
    if isinstance(matrix, Fit):
        fit, matrix, given = matrix, matrix.data, options_of(matrix, stability=True) | given
    with calling(matrix, journal, given) as call:
        return measure_stability(
            call.fittable(), call.settings, call.choice, noise, replicates, shard, call.journal, fit
        )


@spelt_out
def assign(
    fit: Fit,
    *,
    threshold: float | None = None,
    sample_clusters: int | None = None,
    gene_clusters: int | None = None,
    journal: Journal | None = None,
    **options: Unpack[Studying],
) -> fits.Fit:
    """A finished fit with other labels, thresholded or of a wanted number, or another study."""
    from cobra_cli.fitting.fit import reassign
    from cobra_cli.interactive import fit as fits
    from cobra_cli.results.fit_result import relabelled

    earlier, data = fits.result_of(fit), fit.data
    saved, unfiltered = earlier.saved, earlier.unfiltered
    with following(journal, options.get("progress")) as call, thread_limit(options.get("threads")):
        call.expect(*data.values.shape)
        call.warnings += saved.run.get("warnings", ())
        table = options.get("annotations")
        facts = {} if table is None else annotations_for(table, data.samples, data.genes, call)
        known = unfiltered.genes if unfiltered else saved.markers.get("gene", ())
        genes = tuple(dict.fromkeys([*data.genes, *known]))
        study = study_with(saved.study, facts, options, data, genes, call)
        labelled = reassign(saved.fit, threshold, sample_clusters, gene_clusters, call)
        if labelled is saved.fit and study is saved.study and isinstance(fit, fits.Fit):
            return fit
        saved = replace(relabelled(saved, labelled, call), study=study)
        if unfiltered:  # to be found anew among all genes
            saved = replace(saved, markers={})
        return fits.concluded(saved, unfiltered, call)


@spelt_out
def place(
    fit: Fit, matrix: Any, *, journal: Journal | None = None, **options: Unpack[Placing]
) -> Placement:
    """Put new, raw samples into a fit's clusters.

    The effects that the fit removed are looked up in the new samples' annotations.
    """
    duplicates, recipe = options.get("duplicates"), fit.data.recipe
    with calling(matrix, journal, {**options, "duplicates": duplicates or "keep"}) as call:
        new, named = call.input.matrix, call.settings.batch
        removed = recipe.batches.titles if recipe and recipe.batches else ()
        titles = [title for title in removed if title in call.annotations]
        batch = by_sample(call.annotations, titles, new.samples)
        batch |= {} if named is None else dict(named.items())
        return place_samples(fit, new, call.journal, duplicates, batch)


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


def _instance(call: Call) -> WeightedMatrix:
    from cobra_cli.fitting.unit_matrix import UnitMatrix
    from cobra_cli.fitting.weighted_matrix import WeightedMatrix

    return WeightedMatrix.of(UnitMatrix.of(call.fittable()), call.settings, call.journal)
