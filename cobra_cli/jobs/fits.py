"""Fit a matrix, relabel a saved fit, or place new samples in it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from cobra_cli import api
from cobra_cli.findings.placement import Placement
from cobra_cli.findings.study import Look, Study
from cobra_cli.io.store.model_file import SavedFit
from cobra_cli.io.write.report_json import preprocessing_record
from cobra_cli.jobs import inputs
from cobra_cli.jobs.job import Job
from cobra_cli.model import Fit
from cobra_cli.results.fit_files import FitFiles
from cobra_cli.results.fit_result import FitResult, relabelled
from cobra_cli.results.small_files import placement_files
from cobra_cli.results.sources import Source, load_fit
from cobra_cli.results.study_files import StudyFiles, by_sample
from cobra_cli.results.study_options import FigureOptions, StudyOptions
from cobra_cli.settings import require


def fit(job: Job, matrix: Path, output: Path) -> FitResult:
    options = inputs.fit_options(job)
    files = FitFiles(job, output, with_left_out=True)
    if "write_h5ad" in job.given:
        files.plan_h5ad(matrix, job.given.get("id_column"))
    side_files = _side_files(job)
    source = inputs.read_prepared(job, matrix, options, whole=True)
    with job.timing("read"):
        study = Study(depths=source.depths)
        study = side_files.study(study, source.annotations, source.data, source.genes)
        look = side_files.look(Look(), study, source.data)
    files.plan(study, source.data)
    fitted = source.apply(api.fit)
    job.seconds.update(fitted.seconds)
    result = FitResult(SavedFit(fitted, source.record, study, look), source.unfiltered)
    files.write(result)
    return result


def assign(job: Job, fit_folder: Path, output: Path) -> FitResult:
    files = FitFiles(job, output, with_left_out=False)
    side_files = _side_files(job)
    saved = _loaded(job, fit_folder)
    data = saved.fit.data
    annotations = inputs.given_annotations(job, data)
    with job.timing("read"):
        genes = tuple(dict.fromkeys([*data.genes, *saved.markers.get("gene", ())]))
        study = side_files.study(saved.study, annotations, data, genes)
        side_files.check_look(study)
    files.plan(study, data)
    saved = relabelled(saved, _assigned(job, saved), job.journal)
    result = FitResult(replace(saved, study=study, look=side_files.look(saved.look, study, data)))
    files.write(result)
    return result


def place(job: Job, fit_folder: Path, new: Path, output: Path) -> Placement:
    files = placement_files(job, output)
    saved = _loaded(job, fit_folder)
    source = inputs.read_input(job, new)
    options = job.given_of("duplicates") | _new_batches(job, saved.fit, new, source)
    saved = replace(saved, fit=_assigned(job, saved))
    with inputs.about(new), job.timing("solve"):
        placed = api.place(saved.fit, source.matrix, journal=job.journal, **options)
    files.write(
        placed,
        input=source.record,
        preprocessing=preprocessing_record(saved.fit.data),
        parameters=saved.fit.parameters,
        training_input=saved.input,
        sample_clusters=saved.fit.sample_count,
        placed=len(placed.samples),
        outliers=int(placed.outlier.sum()),
    )
    return placed


def _side_files(job: Job) -> StudyFiles:
    study, figure = job.given_for(StudyOptions), job.given_for(FigureOptions)
    with job.timing("read"):
        return StudyFiles(StudyOptions(**study), FigureOptions(**figure), job.journal)


def _loaded(job: Job, fit_folder: Path) -> SavedFit:
    with job.timing("read"):
        return load_fit(fit_folder)


def _assigned(job: Job, saved: SavedFit) -> Fit:
    from cobra_cli.fitting.fit import reassign

    threshold, samples, genes = map(
        job.given.get, ("threshold", "sample_clusters", "gene_clusters")
    )
    with job.timing("solve"):
        return reassign(saved.fit, threshold, samples, genes, job.journal)


def _new_batches(job: Job, fit: Fit, new: Path, source: Source) -> dict[str, Any]:
    """The new samples' values for the effects that the fit removed, and for those of --batch."""
    recipe, samples = fit.data.recipe, source.matrix.samples
    removed = recipe.batches.titles if recipe and recipe.batches else []
    if not removed and "batch" not in job.given:
        require(
            "annotations" not in job.given,
            "--annotations has no effect with --new, as the fit removed no batch: name the "
            "column of a new one with --batch",
        )
        return {}
    annotations = inputs.read_annotations(job, new, source)
    known = by_sample(annotations, [title for title in removed if title in annotations], samples)
    return {"batch": known | inputs.batch_option(job, annotations, samples).get("batch", {})}
