"""The steps before a fit, each on its own: simulating, preprocessing, the graphs and the path."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from cobra_cli import api, model
from cobra_cli.io.store.stamp import sidecar_path
from cobra_cli.io.write.folder.staging import OutputFile
from cobra_cli.io.write.matrices import check_matrix_suffix, write_matrix
from cobra_cli.io.write.report_json import preprocessing_record
from cobra_cli.jobs import inputs
from cobra_cli.jobs.job import Job
from cobra_cli.results.small_files import graph_files, simulation_files
from cobra_cli.validation.simulation import Simulation


def simulate(job: Job, output: Path, **parameters: Any) -> Simulation:
    files = simulation_files(job, output)
    result = api.simulate(**parameters)
    files.write(result, parameters=parameters)
    return result


def preprocess(job: Job, matrix: Path, output: Path | BinaryIO) -> model.Matrix:
    options = inputs.fit_options(job)
    if isinstance(output, Path):
        check_matrix_suffix(output)
        target = OutputFile(output, sidecar_path(output), job.inputs)
        target.check()
        staged = target.staged()
    else:
        staged = _copied_to(output)
    source = inputs.read_input(job, matrix)
    if "batch" in job.given:
        annotations = inputs.read_annotations(job, matrix, source)
        options |= inputs.batch_option(job, annotations, source.matrix.samples)
    with inputs.about(matrix):
        data = api.preprocess(source.matrix, journal=job.journal, **options)
    if not isinstance(output, Path) and data.recipe is not None:
        job.journal.warn("a pipe cannot carry the recipe: fit these values with --preprocess none")
    with staged as draft:
        write_matrix(data, draft)
    return data


@contextmanager
def _copied_to(target: BinaryIO) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="cobra-") as folder:
        draft = Path(folder, "matrix.tsv")
        yield draft
        with draft.open("rb") as stream:
            shutil.copyfileobj(stream, target)
        target.flush()


def weights(job: Job, matrix: Path, output: Path) -> model.Weights:
    options = inputs.fit_options(job)
    files = graph_files(job, output)
    source = inputs.read_prepared(job, matrix, options)
    with job.timing("weights"):
        result = source.apply(api.weights)
    files.write(
        result,
        input=source.record,
        preprocessing=preprocessing_record(result.data),
        parameters=result.parameters,
        gene_edges=len(result.gene_graph.weights),
        sample_edges=len(result.sample_graph.weights),
    )
    return result


def path(job: Job, matrix: Path, output: Path) -> model.Path:
    from cobra_cli.results.path_files import PathFiles  # needs h5py, which the others do not

    options = inputs.fit_options(job)
    files = PathFiles(job, output)
    source = inputs.read_prepared(job, matrix, options)
    result = source.apply(api.path, **job.given_of("gammas", "steps"))
    job.seconds.update(result.seconds)
    files.write(result, source.record)
    return result
