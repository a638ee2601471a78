"""From a call's options to the values that the Python API takes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from cobra_cli import api
from cobra_cli.base.threads import thread_count
from cobra_cli.cli.run import Run
from cobra_cli.errors import InputError
from cobra_cli.io.file_names import EDGE_FILES, LABEL_FILES, MODEL_FILE, SHARD_FILE
from cobra_cli.io.read.messages import source_name
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.reading import read_matrix
from cobra_cli.io.read.side_tables import lists
from cobra_cli.io.read.streams import is_hdf5
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix, Names, SparseMatrix
from cobra_cli.prepare.preprocessing import fittable, left_out_genes
from cobra_cli.report.tracks import Annotations
from cobra_cli.settings import Choice, Settings
from cobra_cli.validation.comparison import Labelling, labelling_of

Result = TypeVar("Result")


@dataclass(frozen=True)
class Input:
    matrix: Matrix | SparseMatrix
    record: dict[str, Any]  # "input" in report.json


@dataclass(frozen=True)
class Prepared:
    data: Matrix
    record: dict[str, Any]
    unfiltered: Matrix | SparseMatrix | None  # the raw values, to place left-out genes
    path: Path
    options: dict[str, Any]
    journal: Journal

    def apply(self, function: Callable[..., Result], **more: Any) -> Result:
        """Call a function of the API on the data, with the call's options."""
        options = self.options | more
        genes = options.pop("genes", None)  # applied already; again, it would warn again
        with about(self.path):
            result: Any = function(self.data, journal=self.journal, **options)
        if genes is not None:
            result.parameters["genes"] = len(genes)
        return result


def fit_options(run: Run) -> dict[str, Any]:
    """The options given for the API, checked, with the files that they name read."""
    given = run.given_for(Settings, Choice)
    if "weights" in given:
        run.forbid(["kernel", "neighbors", "phi"], "with --weights, which gives both graphs")
    if given.get("gamma", "auto") != "auto":
        run.forbid(["select"], "with a number for --gamma")
    if given.keys() & {"sample_clusters", "gene_clusters"}:
        run.forbid(["select"], "with a number of clusters, which already decides gamma")
    # Built only to refuse a wrong call before any file is read.
    for kind in (ReadOptions, Settings, Choice):
        kind(**run.given_for(kind))
    with run.timing("read"):
        if "genes" in given:
            given["genes"] = lists.read_gene_list(given["genes"], run.journal)
        if "weights" in given:
            files = [given["weights"] / name for name in EDGE_FILES]
            given["weights"] = tuple(lists.read_edges(file, run.journal) for file in files)
    return given


def read_input(run: Run, path: Path) -> Input:
    journal = run.journal
    earlier_notes = len(journal.notes)
    with run.timing("read"):
        options = ReadOptions(**run.given_for(ReadOptions))
        matrix, source = read_matrix(str(path), options, journal, thread_count())
        values = matrix.values if isinstance(matrix, Matrix) else matrix.values.data
        record = {
            "name": source.name,
            "checksum": source.checksum,
            "format": source.format,
            "genes": len(matrix.genes),
            "samples": len(matrix.samples),
            "missing": int(np.count_nonzero(np.isnan(values))),
            "decisions": journal.notes[earlier_notes:],
        }
    if isinstance(matrix, Matrix) and matrix.recipe is not None:
        journal.note("the matrix is already preprocessed, so its steps are not repeated")
    return Input(matrix, record)


def read_prepared(
    run: Run, path: Path, options: dict[str, Any], with_left_out: bool = False
) -> Prepared:
    """Read and preprocess, so that the raw values are freed before the solver needs the room."""
    source = read_input(run, path)
    settings = {name: options[name] for name in run.given_for(Settings)}
    with about(path), run.timing("read"):
        data = fittable(api.preprocess(source.matrix, journal=run.journal, **settings), run.journal)
        needed = with_left_out and any(left_out_genes(source.matrix, data))
    unfiltered = source.matrix if needed else None
    return Prepared(data, source.record, unfiltered, path, options, run.journal)


def read_annotations(run: Run, samples: Names) -> Annotations:
    if "annotations" not in run.given:
        return {}
    with run.timing("read"):
        return lists.read_annotations(run.given["annotations"], samples, run.journal)


def read_labelling(run: Run, path: Path) -> Labelling:
    """The labels in a result folder, in a model file, or in a table of names and labels."""
    files = {axis: path / name for axis, name in LABEL_FILES.items() if (path / name).is_file()}
    if files:
        labels = {axis: lists.read_labels(file, run.journal) for axis, file in files.items()}
        return Labelling(labels.get("sample"), labels.get("gene"))
    if path.is_dir() or is_hdf5(path):
        from cobra_cli.io.store.model_file import read_model

        return labelling_of(read_model(model_path(path)).fit)
    table, axis = lists.read_labels_with_axis(path, run.journal)
    return Labelling(genes=table) if axis == "gene" else Labelling(samples=table)


def files_read(run: Run) -> list[Path]:
    """The files that the call reads, also those inside the folders that it names."""
    inside = {"weights": EDGE_FILES, "fit_folder": (MODEL_FILE,)}
    nested = [run.given[key] / name for key in inside.keys() & run.given for name in inside[key]]
    shards = [folder / SHARD_FILE for folder in run.given.get("merge", ())]
    return [*run.input_paths, *nested, *shards]


def model_path(path: Path) -> Path:
    """The model that `path` names, directly or as its folder."""
    if not path.is_dir():
        return path
    if not (path / MODEL_FILE).exists():
        raise InputError(f"{path} holds no {MODEL_FILE}: name a folder that `cobra fit` wrote")
    return path / MODEL_FILE


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Name the file in errors from code that sees only its values."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source_name(path)}: {error}") from error
