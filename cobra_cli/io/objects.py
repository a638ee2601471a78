"""Matrices from Python's objects: a data frame, an array, an AnnData object, or several."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cobra_cli.base.naming import distinct, listed, repeated
from cobra_cli.errors import InputError, OptionError
from cobra_cli.io.file_names import stem
from cobra_cli.io.read.inspection import named_axis
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.text.assembly import samples_of
from cobra_cli.io.single_cells import gene_rows, is_anndata
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix, SparseMatrix
from cobra_cli.options.kinds import is_file
from cobra_cli.prepare.filtering import restricted
from cobra_cli.prepare.frames import as_matrix, named_matrix
from cobra_cli.settings import require


def by_name(source: Any) -> dict[str, Any]:
    """Several matrices by their names, or one alone. A list of rows is one matrix."""
    items = list(source.values()) if isinstance(source, Mapping) else source
    if not (isinstance(items, list | tuple) and items and all(map(_is_matrix, items))):
        return {"": source}
    if isinstance(source, Mapping):
        return {str(name): matrix for name, matrix in source.items()}
    if twice := repeated([str(Path(item).resolve()) for item in items if is_file(item)]):
        raise OptionError(f"the matrix {twice[0]} is given twice")
    paths = [Path(item if is_file(item) else f"matrix{n}") for n, item in enumerate(items, 1)]
    names = [stem(path.absolute().name) for path in paths]
    pairs = zip(names, paths, strict=True)
    names = [n if names.count(n) == 1 else f"{p.absolute().parent.name}/{n}" for n, p in pairs]
    return dict(zip(distinct(names), items, strict=True))


def _is_matrix(item: Any) -> bool:
    own = isinstance(item, Matrix | SparseMatrix)
    return own or is_file(item) or is_anndata(item) or getattr(item, "ndim", 0) == 2


def matrix_of_values(source: Any, options: ReadOptions, journal: Journal) -> Matrix | SparseMatrix:
    """The columns of a data frame are judged as those of a file are."""
    matrix = as_matrix(source, journal)
    if matrix is not source:
        _warn_if_turned(matrix, "genes must be in rows, so pass its transpose", journal)
        genes, samples = matrix.values.shape
        if samples >= max(500, 5 * genes) and not named_axis(matrix.genes):
            journal.warn(
                f"took the {genes:,} rows for genes and the {samples:,} columns for samples: "
                "if the samples are in rows, pass the transpose"
            )
        if hasattr(source, "columns") and genes and samples:
            kept = samples_of(matrix.values, matrix.genes, matrix.samples, options, journal)
            matrix = restricted(matrix, columns=np.array(kept)) if len(kept) < samples else matrix
    return matrix


def matrix_of_anndata(adata: Any, layer: str | None, journal: Journal) -> Matrix | SparseMatrix:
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
    return matrix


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
