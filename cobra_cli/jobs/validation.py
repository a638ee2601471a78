"""Measure hold-out error or stability, or merge the shards of either."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path

from cobra_cli import api
from cobra_cli.errors import InputError
from cobra_cli.fitting.holdout import merge_validations
from cobra_cli.io.file_names import is_saved_fit
from cobra_cli.io.store.model_file import SavedFit
from cobra_cli.io.store.shards import Shard, read_shards
from cobra_cli.io.write.report_json import preprocessing_record
from cobra_cli.jobs import inputs
from cobra_cli.jobs.job import Job
from cobra_cli.results.sources import load_fit
from cobra_cli.results.validation_files import Measured, ValidationFiles
from cobra_cli.settings import Choice, require
from cobra_cli.validation.stability import merge_stabilities

_SOLVING = ("kernel", "neighbors", "phi", "solver", "tol", "max_iter", "seed")


def validate(job: Job, matrix: Path, output: Path) -> Measured:
    """`matrix` may be a saved fit, which is then checked with its own options."""
    stability = "stability" in job.given
    fit_folder = matrix if is_saved_fit(matrix) else None
    files = ValidationFiles(job, output, stability, job.given.get("shard"), fit_folder)
    if fit_folder:
        source = _as_fitted(job, load_fit(fit_folder), fit_folder, stability)
    else:
        source = inputs.read_prepared(job, matrix, inputs.fit_options(job))
    chosen = job.given_of("shard", "noise", "replicates", "fraction", "folds")
    with job.timing("solve"):
        shard = Shard(
            None if stability else source.apply(api.validate, **chosen),
            source.apply(api.stability, **chosen) if stability else None,
            source.record,
            preprocessing_record(source.data),
            tuple(job.journal.warnings),
        )
    return files.write(shard)


def _as_fitted(job: Job, saved: SavedFit, path: Path, stability: bool) -> inputs.Prepared:
    fit, data = saved.fit, saved.fit.data
    names = [*_SOLVING, *(each.name for each in fields(Choice) if stability)]
    options = {name: fit.parameters[name] for name in names} | job.given_of("seed", "threads")
    options["preprocess"] = "none"
    if fit.parameters["weights"]:
        options["weights"] = fit.gene_graph.named(data.genes), fit.sample_graph.named(data.samples)
    return inputs.Prepared(data, saved.input, path, options, job.journal)


def merge(job: Job, folders: Sequence[Path], matrix: Path | None, output: Path) -> Measured:
    """Given `matrix`, check that the shards came from it."""
    with job.timing("read"):
        shards = read_shards(folders)
    first = shards[0]
    if matrix and inputs.read_input(job, matrix).record["checksum"] != first.input["checksum"]:
        raise InputError(f"the shards were made from {first.input['name']}, not from {matrix}")
    for warning in dict.fromkeys(warning for shard in shards for warning in shard.warnings):
        job.journal.warn(warning)
    if first.stability is not None:
        parts = [shard.stability for shard in shards if shard.stability]
        whole = replace(first, stability=merge_stabilities(parts))
    else:
        require("stability" not in job.given, "--stability was not given to these shards")
        folds = [shard.validation for shard in shards if shard.validation]
        whole = replace(first, validation=merge_validations(folds))
    return ValidationFiles(job, output, whole.stability is not None).write(whole)
