"""Fit a matrix, relabel a saved fit, or place new samples in it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from cobra_cli import api
from cobra_cli.findings.placement import Placement
from cobra_cli.io.store.model_file import SavedFit
from cobra_cli.io.write.report_json import preprocessing_record
from cobra_cli.jobs import inputs
from cobra_cli.jobs.job import Job
from cobra_cli.results.fit_files import FitFiles
from cobra_cli.results.fit_result import FitResult
from cobra_cli.results.small_files import placement_files
from cobra_cli.results.sources import load_fit


def fit(job: Job, matrix: Path, output: Path) -> FitResult:
    options = inputs.fit_options(job)
    files = FitFiles(job, output, with_left_out=True)
    source = inputs.read_prepared(job, matrix, options, with_left_out=True)
    annotations = inputs.read_annotations(job, source.data.samples)
    files.require_space(source.data)
    fitted = source.apply(api.fit)
    job.seconds.update(fitted.seconds)
    result = FitResult(SavedFit(fitted, source.record), annotations, source.unfiltered)
    files.write(result)
    return result


def assign(job: Job, fit_folder: Path, output: Path) -> FitResult:
    files = FitFiles(job, output, with_left_out=False)
    saved = _relabelled(job, fit_folder)
    result = FitResult(saved, inputs.read_annotations(job, saved.fit.data.samples))
    files.write(result)
    return result


def place(job: Job, fit_folder: Path, new: Path, output: Path) -> Placement:
    files = placement_files(job, output)
    saved = _relabelled(job, fit_folder)
    source = inputs.read_input(job, new)
    with inputs.about(new), job.timing("solve"):
        placed = api.place(saved.fit, source.matrix, journal=job.journal)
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


def _relabelled(job: Job, fit_folder: Path) -> SavedFit:
    with job.timing("read"):
        saved = load_fit(fit_folder)
    wanted = job.given_of("threshold", "sample_clusters", "gene_clusters")
    with job.timing("solve"):
        return replace(saved, fit=api.assign(saved.fit, journal=job.journal, **wanted))
