"""Matrices and saved fits from their files, with the record of where they came from."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cobra_cli.base.threads import thread_count
from cobra_cli.errors import InputError
from cobra_cli.io.file_names import MODEL_FILE
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.reading import read_matrix
from cobra_cli.journal import Journal
from cobra_cli.model import Fit, Matrix, SparseMatrix
from cobra_cli.settings import Choice

if TYPE_CHECKING:
    from cobra_cli.io.store.model_file import SavedFit

_SOLVING = ("kernel", "neighbors", "phi", "solver", "tol", "max_iter", "seed")


@dataclass(frozen=True)
class Source:
    matrix: Matrix | SparseMatrix
    record: dict[str, Any]  # "input" in report.json


def read_source(path: Path, options: ReadOptions, journal: Journal) -> Source:
    earlier_notes = len(journal.notes)
    matrix, source = read_matrix(str(path), options, journal, thread_count())
    record = input_record(matrix, source.name, source.format)
    record |= {"checksum": source.checksum, "decisions": journal.notes[earlier_notes:]}
    if isinstance(matrix, Matrix) and matrix.recipe is not None:
        journal.note("the matrix is already preprocessed, so its steps are not repeated")
    return Source(matrix, record)


def input_record(matrix: Matrix | SparseMatrix, name: str, kind: str) -> dict[str, Any]:
    values = matrix.values if isinstance(matrix, Matrix) else matrix.values.data
    return {
        "name": name,
        "checksum": None,
        "format": kind,
        "genes": len(matrix.genes),
        "samples": len(matrix.samples),
        "missing": int(np.count_nonzero(np.isnan(values))),
        "decisions": [],
    }


def load_fit(path: Path) -> SavedFit:
    """The fit that `path` names, as its model file or as its folder."""
    from cobra_cli.fitting.assessment import assessed
    from cobra_cli.io.store.model_file import read_model

    if path.is_dir() and not (path / MODEL_FILE).exists():
        raise InputError(f"{path} holds no {MODEL_FILE}: name a folder that `cobra fit` wrote")
    saved = read_model(path / MODEL_FILE if path.is_dir() else path)
    return replace(saved, fit=assessed(saved.fit))


def options_of(fit: Fit, stability: bool) -> dict[str, Any]:
    """The options with which a fit's own data are checked."""
    names = [*_SOLVING, *(each.name for each in fields(Choice) if stability)]
    options = {name: fit.parameters[name] for name in names} | {"preprocess": "none"}
    # Refits rebuild adaptive graphs themselves, but the fit lies only on the path of its own.
    if fit.parameters["weights"] or (fit.parameters["refine"] == "adaptive" and not stability):
        data = fit.data
        options["weights"] = fit.gene_graph.named(data.genes), fit.sample_graph.named(data.samples)
    return options
