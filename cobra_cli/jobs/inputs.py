"""From a job's files and options to the values that the Python API takes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from cobra_cli import api
from cobra_cli.errors import InputError
from cobra_cli.findings.study import Annotations
from cobra_cli.io.file_names import EDGE_FILES
from cobra_cli.io.read.messages import errors_naming, source_name
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.side_tables import lists
from cobra_cli.jobs.job import Job
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, Matrix, Names, SparseMatrix
from cobra_cli.prepare.normalization import sample_depths
from cobra_cli.prepare.preprocessing import fittable, left_out_genes
from cobra_cli.results.sources import Source, read_source
from cobra_cli.results.study_files import by_sample, for_samples, observations, titles_in
from cobra_cli.settings import Choice, Settings, require

Result = TypeVar("Result")


@dataclass(frozen=True)
class Prepared:
    data: Matrix
    record: dict[str, Any]
    path: Path
    options: dict[str, Any]
    journal: Journal
    genes: Names = ()  # all that were read
    annotations: Annotations = field(default_factory=dict)
    unfiltered: Matrix | SparseMatrix | None = None  # the raw values, if genes were left out
    depths: FloatArray | None = None  # each sample's total, where the values were counts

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
    given.pop("batch", None)  # only titles, until the samples are known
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


def read_prepared(job: Job, path: Path, options: dict[str, Any], whole: bool = False) -> Prepared:
    """Read and preprocess, so that the raw values are freed before the solver needs the room.

    Only a `whole` result has what the findings of a fit need from those.
    """
    job.journal.progress("reading", 0, 1)
    source = read_input(job, path)
    job.journal.progress("reading", 1, 1)
    raw = source.matrix
    annotations = read_annotations(job, path, source) if whole or "batch" in job.given else {}
    options = options | batch_option(job, annotations, raw.samples)
    settings = {name: options[name] for name in job.given_for(Settings)}
    job.journal.progress("preprocessing", 0, 1)
    with about(path), job.timing("read"):
        data = fittable(api.preprocess(raw, journal=job.journal, **settings), job.journal)
        unfiltered = raw if whole and any(left_out_genes(raw, data)) else None
        depths = sample_depths(raw, data) if whole else None
    job.journal.progress("preprocessing", 1, 1)
    annotations = for_samples(annotations, raw.samples, data.samples)
    return Prepared(
        data, source.record, path, options, job.journal, raw.genes, annotations, unfiltered, depths
    )


def read_annotations(job: Job, path: Path, source: Source) -> Annotations:
    """From --annotations, or else from the matrix's own file."""
    if "annotations" in job.given or source.record["format"] != "AnnData":
        return given_annotations(job, source.matrix)
    with job.timing("read"):
        return observations(path, source.matrix.samples, job.journal)


def given_annotations(job: Job, matrix: Matrix | SparseMatrix) -> Annotations:
    if "annotations" not in job.given:
        return {}
    with job.timing("read"):
        file = job.given["annotations"]
        return lists.read_annotations(file, matrix.samples, job.journal, matrix.genes)


def batch_option(job: Job, annotations: Annotations, samples: Names) -> dict[str, Any]:
    """--batch as the API takes it, if it was given."""
    if "batch" not in job.given:
        return {}
    require(bool(annotations), "--batch names a column of --annotations: give that table too")
    with errors_naming(job.given.get("annotations", "obs")):
        titles = titles_in(annotations, job.given["batch"], "--batch")
    return {"batch": by_sample(annotations, titles, samples)}


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Name the file in errors from code that sees only its values."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source_name(path)}: {error}") from error
