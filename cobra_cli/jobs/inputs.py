"""From a job's files and options to the values that the Python API takes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from cobra_cli import api
from cobra_cli.errors import InputError
from cobra_cli.io.file_names import EDGE_FILES
from cobra_cli.io.read.messages import source_name
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.side_tables import lists
from cobra_cli.jobs.job import Job
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix, Names, SparseMatrix
from cobra_cli.prepare.preprocessing import fittable, left_out_genes
from cobra_cli.report.tracks import Annotations
from cobra_cli.results.sources import Source, read_source
from cobra_cli.settings import Choice, Settings

Result = TypeVar("Result")


@dataclass(frozen=True)
class Prepared:
    data: Matrix
    record: dict[str, Any]
    unfiltered: Matrix | SparseMatrix | None  # the raw values, to place left-out genes
    path: Path
    options: dict[str, Any]
    journal: Journal

    def apply(self, function: Callable[..., Result], **more: Any) -> Result:
        """Call a function of the API on the data, with the job's options."""
        options = self.options | more
        genes = options.pop("genes", None)  # applied already; again, it would warn again
        with about(self.path):
            result: Any = function(self.data, journal=self.journal, **options)
        if genes is not None:
            result.parameters["genes"] = len(genes)
        return result


def fit_options(job: Job) -> dict[str, Any]:
    """The options given for the API, checked, with the files that they name read."""
    given = job.given_for(Settings, Choice)
    # Built only to refuse a wrong call before any file is read.
    for kind in (ReadOptions, Settings, Choice):
        kind(**job.given_for(kind))
    with job.timing("read"):
        if "genes" in given:
            given["genes"] = lists.read_gene_list(given["genes"], job.journal)
        if "weights" in given:
            files = [given["weights"] / name for name in EDGE_FILES]
            given["weights"] = tuple(lists.read_edges(file, job.journal) for file in files)
    return given


def read_input(job: Job, path: Path) -> Source:
    with job.timing("read"):
        return read_source(path, ReadOptions(**job.given_for(ReadOptions)), job.journal)


def read_prepared(
    job: Job, path: Path, options: dict[str, Any], with_left_out: bool = False
) -> Prepared:
    """Read and preprocess, so that the raw values are freed before the solver needs the room."""
    source = read_input(job, path)
    settings = {name: options[name] for name in job.given_for(Settings)}
    with about(path), job.timing("read"):
        data = fittable(api.preprocess(source.matrix, journal=job.journal, **settings), job.journal)
        needed = with_left_out and any(left_out_genes(source.matrix, data))
    unfiltered = source.matrix if needed else None
    return Prepared(data, source.record, unfiltered, path, options, job.journal)


def read_annotations(job: Job, samples: Names) -> Annotations:
    if "annotations" not in job.given:
        return {}
    with job.timing("read"):
        return lists.read_annotations(job.given["annotations"], samples, job.journal)


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Name the file in errors from code that sees only its values."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source_name(path)}: {error}") from error
