"""Compare the labels in two files or folders."""

from __future__ import annotations

from pathlib import Path

from cobra_cli import api
from cobra_cli.errors import InputError
from cobra_cli.io.file_names import LABEL_FILES
from cobra_cli.io.read.side_tables import lists
from cobra_cli.io.read.streams import is_hdf5
from cobra_cli.journal import Journal
from cobra_cli.results.sources import load_fit
from cobra_cli.validation.comparison import Comparison, Labelling, labelling_of


def compare(first: Path, second: Path, journal: Journal) -> Comparison:
    sides = _read_labelling(first, journal), _read_labelling(second, journal)
    try:
        return api.compare(*sides, journal=journal)
    except InputError as error:
        raise InputError(f"{first} and {second}: {error}") from error


def _read_labelling(path: Path, journal: Journal) -> Labelling:
    """The labels in a result folder, in a model file, or in a table of names and labels."""
    files = {axis: path / name for axis, name in LABEL_FILES.items() if (path / name).is_file()}
    if files:
        labels = {axis: lists.read_labels(file, journal) for axis, file in files.items()}
        return Labelling(labels.get("sample"), labels.get("gene"))
    if path.is_dir() or is_hdf5(path):
        return labelling_of(load_fit(path).fit)
    table, axis = lists.read_labels_with_axis(path, journal)
    return Labelling(genes=table) if axis == "gene" else Labelling(samples=table)
