"""A matrix as it comes from Python: a file, an AnnData object, a data frame or an array."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from cobra_cli.base.naming import listed
from cobra_cli.errors import InputError
from cobra_cli.findings.study import Annotations
from cobra_cli.interactive.following import CallJournal
from cobra_cli.interactive.study import frame_columns
from cobra_cli.io.read.inspection import named_axis
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, Matrix, SparseMatrix
from cobra_cli.prepare.frames import as_matrix, named_matrix
from cobra_cli.prepare.transform import Transformed
from cobra_cli.results.single_cells import PREFIX, gene_rows
from cobra_cli.results.sources import input_record, read_source
from cobra_cli.results.study_files import observations
from cobra_cli.settings import require


@dataclass(frozen=True)
class Input:
    matrix: Matrix | SparseMatrix
    record: dict[str, Any]  # "input" in report.json
    annotations: Annotations = field(default_factory=dict)  # an AnnData's `obs`
    warnings: tuple[str, ...] = ()  # from reading a file


class FileMatrix(Matrix):
    """What `read` returns. Sparse values are made dense only if someone asks for `values`."""

    source: Input | None = None

    @classmethod
    def of(cls, source: Input) -> FileMatrix:
        matrix = cls.__new__(cls)
        vars(matrix).update(vars(source.matrix), source=source)
        if isinstance(source.matrix, SparseMatrix):
            del vars(matrix)["values"]
        return matrix

    @cached_property
    def values(self) -> FloatArray:  # type: ignore[override]
        assert self.source is not None
        return Transformed(self.source.matrix.values).rows(np.arange(len(self.genes)))

    def __repr__(self) -> str:
        doubts = self.source.warnings if self.source else ()
        return "\n".join([super().__repr__(), *(f"Warning: {doubt}" for doubt in doubts)])


def read_input(path: Path, options: Mapping[str, Any], journal: Journal) -> Input:
    given = dict(options)
    for name, value in options.items():
        if name.endswith("_columns") and isinstance(value, str):
            given[name] = (value,)
        elif name in ("sheet", "id_column") and value is not None:
            given[name] = str(value)
    source = read_source(path, ReadOptions(**given), journal)
    has_obs = source.record["format"] == "AnnData"
    facts = observations(path, source.matrix.samples, journal) if has_obs else {}
    return Input(source.matrix, source.record, facts, tuple(journal.warnings))


def taken(source: Any, layer: str | None, journal: CallJournal) -> Input:
    if isinstance(source, str | PathLike):
        found = read_input(Path(source), {"dataset": layer}, journal)
    elif is_anndata(source):
        found = _of_anndata(source, layer, journal)
    else:
        require(layer is None, "layer is for an AnnData object or its file")
        found = _of_values(source, journal)
    journal.expect(len(found.matrix.genes), len(found.matrix.samples))
    return found


def is_anndata(source: object) -> bool:
    """Without importing anndata, which is optional."""
    return isinstance(source, getattr(sys.modules.get("anndata"), "AnnData", ()))


def _of_values(source: Any, journal: Journal) -> Input:
    if isinstance(source, FileMatrix) and source.source:
        journal.warnings += source.source.warnings
        if "values" not in vars(source):
            return source.source
        return replace(source.source, matrix=source)
    matrix = as_matrix(source, journal)
    if matrix is not source:
        _warn_if_turned(matrix, "genes must be in rows, so pass its transpose", journal)
        genes, samples = matrix.values.shape
        if samples >= max(500, 5 * genes) and not named_axis(matrix.genes):
            journal.warn(
                f"took the {genes:,} rows for genes and the {samples:,} columns for samples: "
                "if the samples are in rows, pass the transpose"
            )
    return Input(matrix, input_record(matrix, "matrix", type(source).__name__))


def _of_anndata(adata: Any, layer: str | None, journal: Journal) -> Input:
    layers = [*adata.layers, *(["raw"] if adata.raw is not None else [])]
    choices = listed(layers, 20, repr) or "none here"
    require(layer in (None, *layers), f"there is no layer {layer!r}: layer takes one of {choices}")
    holder = adata.raw if layer == "raw" and layer not in adata.layers else adata
    values = holder.X if layer is None or holder is not adata else adata.layers[layer]
    if values is None:
        raise InputError(f"this AnnData has no X: layer takes one of {choices}")
    if hasattr(values, "to_memory"):  # sparse, in a file
        values = values.to_memory()
    values = (values if hasattr(values, "tocsr") else np.asarray(values)).T
    genes = list(map(str, holder.var_names))
    rows = gene_rows(genes, holder.var, journal)
    if len(rows) < len(genes):
        values = (values.tocsr() if hasattr(values, "tocsr") else values)[rows]
    matrix = named_matrix(values, [genes[row] for row in rows], adata.obs_names, journal)
    _warn_if_turned(matrix, "pass an AnnData object as it is, with samples in rows", journal)
    facts = {t: c for t, c in frame_columns(adata.obs).items() if not t.startswith(PREFIX)}
    return Input(matrix, input_record(matrix, "adata", "AnnData"), facts)


def _warn_if_turned(matrix: Matrix | SparseMatrix, advice: str, journal: Journal) -> None:
    """Aloud, since the work that follows would be long and useless."""
    rows, columns = named_axis(matrix.genes), named_axis(matrix.samples)
    if (rows, columns) in (("sample", "gene"), ("sample", None), (None, "gene")):
        message = (
            f"the matrix seems to be transposed, as it has {listed(matrix.genes[:2])} for genes "
            f"and {listed(matrix.samples[:2])} for samples: {advice}"
        )
        journal.warn(message)
        warnings.warn_explicit(message, UserWarning, "cobra", 0)
