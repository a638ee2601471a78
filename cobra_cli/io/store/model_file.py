"""`model.h5`: a whole fit, so that `assign` needs no input."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cobra_cli.findings.study import Look, Study
from cobra_cli.io.store.archive import read_archive, write_archive
from cobra_cli.io.store.stamp import Format
from cobra_cli.model import Fit, IntArray

MODEL_FORMAT = Format("cobra-model", 1)


@dataclass(frozen=True)
class SavedFit:
    fit: Fit
    input: dict[str, Any]  # as in report.json
    study: Study = field(default_factory=Study)
    look: Look = field(default_factory=Look)
    markers: dict[str, list[Any]] = field(default_factory=dict)  # some are of genes left out
    colour_slots: IntArray | None = None  # each sample cluster's place among the colours
    run: dict[str, Any] = field(default_factory=dict)  # "command" and "warnings", for the page
    fitted_only: tuple[int, ...] = ()  # sample clusters, from 1, whose markers skip left-out genes
    like: dict[str, Any] = field(default_factory=dict)  # each cluster's number in an earlier fit


def write_model(saved: SavedFit, path: Path) -> None:
    write_archive(saved, MODEL_FORMAT, path)


def read_model(path: Path) -> SavedFit:
    return read_archive(SavedFit, MODEL_FORMAT, path)
