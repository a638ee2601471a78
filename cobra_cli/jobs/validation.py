"""Measure hold-out error or stability, or merge the shards of either."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cobra_cli import api
from cobra_cli.errors import InputError
from cobra_cli.fitting.holdout import merge_validations
from cobra_cli.io.file_names import is_saved_fit
from cobra_cli.io.store.shards import Shard, read_shards
from cobra_cli.io.write.report_json import preprocessing_record
from cobra_cli.jobs import inputs
from cobra_cli.jobs.job import Job
from cobra_cli.journal import Journal
from cobra_cli.model import Candidate, Fit
from cobra_cli.results.sources import load_fit, options_of
from cobra_cli.results.validation_files import Measured, ValidationFiles
from cobra_cli.settings import require
from cobra_cli.validation.stability import merge_stabilities


def validate(job: Job, matrix: Path, output: Path) -> Measured:
    """`matrix` may be a saved fit, which is then checked with its own options."""
    stability = "stability" in job.given
    fit_folder = matrix if is_saved_fit(matrix) else None
    files = ValidationFiles(job, output, stability, job.given.get("shard"), fit_folder)
    if fit_folder:
        saved = load_fit(fit_folder)
        fit = saved.fit
        options = options_of(fit, stability) | job.given_of("seed", "threads")
        source = inputs.Prepared(fit.data, saved.input, fit_folder, options, job.journal)
    else:
        source, fit = inputs.read_prepared(job, matrix, inputs.fit_options(job)), None
    chosen = job.given_of("shard", "noise", "replicates", "fraction", "folds")
    with job.timing("solve"):
        shard = Shard(
            None if stability else source.apply(api.validate, **chosen),
            source.apply(api.stability, fit=fit, **chosen) if stability else None,
            source.record,
            preprocessing_record(source.data),
            tuple(job.journal.warnings),
            None if stability or chosen.get("shard", (1,))[0] > 1 else _mark(job, source, fit),
        )
    return files.write(shard)


def _mark(job: Job, source: inputs.Prepared, fit: Fit | None) -> Candidate:
    """The saved fit, or else what `cobra fit` finds with these options."""
    if fit is None:
        job.journal.progress("fitting", 0, 1)
        fit = replace(source, journal=Journal()).apply(api.fit)
        job.journal.progress("fitting", 1, 1)
    return Candidate(fit.gamma, fit.gene_labels, fit.sample_labels, math.nan)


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
        fit = next((shard.fit for shard in shards if shard.fit), None)
        whole = replace(first, validation=merge_validations(folds), fit=fit)
    return ValidationFiles(job, output, whole.stability is not None).write(whole)
