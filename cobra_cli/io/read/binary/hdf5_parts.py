"""Read names, dense matrices and sparse matrices out of an HDF5 file, sizes checked first."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import h5py
import numpy as np

from cobra_cli.base.memory import require_memory
from cobra_cli.errors import InputError
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.model import FloatArray

_BYTES_PER_NAME = 100


def as_text(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return value.decode("cp1252", errors="replace")
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def read_names(node: h5py.Dataset | h5py.Group, field: str | None = None) -> list[str]:
    """A vector of strings or numbers, or one of AnnData's categorical or nullable vectors."""
    if isinstance(node, h5py.Group):
        if "categories" in node:
            return _decoded(node["codes"], node["categories"])
        names = read_names(node["values"])
        masked = node["mask"][()] if "mask" in node else [False] * len(names)
        return ["" if hidden else name for name, hidden in zip(names, masked, strict=True)]
    if "categories" in node.attrs:
        return _decoded(node, node.file[node.attrs["categories"]])
    require_memory(node.size * (node.dtype.itemsize + _BYTES_PER_NAME), f"reading {node.name}")
    stored = node[()] if field is None else node[field]
    return [as_text(value) for value in np.ravel(stored).tolist()]


def _decoded(codes: h5py.Dataset, categories: h5py.Dataset | h5py.Group) -> list[str]:
    require_memory(codes.size * _BYTES_PER_NAME, f"reading {codes.name}")
    names = read_names(categories)
    return [names[code] if code >= 0 else "" for code in codes[()].tolist()]


def choose(wanted: str | None, usual: Iterable[str], present: list[str], option: str) -> str:
    """The entry that the user asked for, or else the first usual one that is present."""
    for name in usual if wanted is None else [wanted]:
        if name in present:
            return name
    lack = "cannot tell which to read" if wanted is None else f"it has no {shown(wanted)}"
    raise InputError(f"{lack}: {option} takes one of {shown_list(present, 20) or 'none here'}")


def is_matrix(node: Any) -> bool:
    return isinstance(node, h5py.Dataset) and node.ndim == 2 and node.dtype.kind in "fiub"


def read_dense(node: h5py.Dataset, *, transposed: bool = False) -> FloatArray:
    if not is_matrix(node):
        raise InputError(f"{node.name} is not a matrix of numbers: choose another with --dataset")
    rows, columns = node.shape
    require_memory((16 if transposed else 8) * rows * columns, f"a {rows:,} x {columns:,} matrix")
    with np.errstate(invalid="ignore"):
        values = node[()].T if transposed else node[()]
        return np.ascontiguousarray(values, np.float64)


def read_compressed(group: h5py.Group, shape: tuple[int, int], *, by_column: bool) -> Any:
    """The `data`, `indices` and `indptr` of a group, as a csr_array."""
    from scipy import sparse

    parts = [group[name] for name in ("data", "indices", "indptr")]
    entries = max(part.size for part in parts)
    require_memory(36 * entries + 16 * sum(shape), f"a sparse matrix of {entries:,} entries")
    data, indices, pointers = (part[()] for part in parts)
    build = sparse.csc_array if by_column else sparse.csr_array
    with np.errstate(invalid="ignore"):
        matrix = build((data.astype(np.float64), indices, pointers), shape=shape)
    # SciPy's compiled code trusts the indices, and skips this test for a matrix with no entries.
    if (np.diff(matrix.indptr) < 0).any():
        raise ValueError("the index pointers decrease")
    matrix.check_format(full_check=True)
    return matrix.tocsr()
