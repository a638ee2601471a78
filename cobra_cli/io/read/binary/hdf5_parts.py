"""Read names, dense matrices and sparse matrices out of HDF5 or zarr, sizes checked first."""

from __future__ import annotations

import importlib
import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from cobra_cli.base.memory import require_memory
from cobra_cli.errors import InputError
from cobra_cli.io.read.messages import EXTRA_FORMATS, damage_reported, shown, shown_list
from cobra_cli.io.store.hdf5_heaps import check_heaps
from cobra_cli.model import FloatArray

Node = Any  # a group or an array, of h5py or of zarr, whose interfaces agree
_BYTES_PER_NAME = 100
_FILTERS = {307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32008: "bitshuffle", 32015: "zstd"}


@contextmanager
def opened_hdf5(source: Path | bytes) -> Iterator[h5py.File]:
    target = io.BytesIO(source) if isinstance(source, bytes) else source
    with damage_reported("HDF5"):
        check_heaps(source)
        # Locking fails on many shared file systems, and reading needs none.
        with h5py.File(target, "r", locking=False) as file:
            yield file


def is_group(node: Node) -> bool:
    return not hasattr(node, "shape")


def stored(node: Node) -> np.ndarray:
    """All of an array."""
    if isinstance(node, h5py.Dataset):
        pipeline = node.id.get_create_plist()
        for position in range(pipeline.get_nfilters()):
            _require_filter(pipeline.get_filter(position)[0], node.name)
    return np.asarray(node[...])


def _require_filter(code: int, place: str) -> None:
    if h5py.h5z.filter_avail(code):
        return
    cause = f"{place} is compressed with the HDF5 filter {_FILTERS.get(code, code)}"
    try:
        importlib.import_module("hdf5plugin")  # registers its filters
    except ImportError:
        raise InputError(f"{cause}, which needs hdf5plugin: {EXTRA_FORMATS}") from None
    if not h5py.h5z.filter_avail(code):
        raise InputError(f"{cause}, which hdf5plugin lacks: save the file with gzip compression")


def as_text(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return value.decode("cp1252", errors="replace")
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def read_vector(node: Node) -> np.ndarray:
    require_memory(node.size * (node.dtype.itemsize + _BYTES_PER_NAME), f"reading {node.name}")
    return np.ravel(stored(node))


def read_names(node: Node) -> list[str]:
    return [as_text(value) for value in read_vector(node).tolist()]


def choose(wanted: str | None, usual: Iterable[str], present: list[str], option: str) -> str:
    """The entry that the user asked for, or else the first usual one that is present."""
    for name in usual if wanted is None else [wanted]:
        if name in present:
            return name
    lack = "cannot tell which to read" if wanted is None else f"it has no {shown(wanted)}"
    raise InputError(f"{lack}: {option} takes one of {shown_list(present, 20) or 'none here'}")


def is_matrix(node: Node) -> bool:
    return not is_group(node) and node.ndim == 2 and node.dtype.kind in "fiub"


def read_dense(node: Node, *, transposed: bool = False) -> FloatArray:
    if not is_matrix(node):
        raise InputError(f"{node.name} is not a matrix of numbers: choose another with --dataset")
    rows, columns = node.shape
    require_memory((16 if transposed else 8) * rows * columns, f"a {rows:,} x {columns:,} matrix")
    with np.errstate(invalid="ignore"):
        return np.ascontiguousarray(stored(node).T if transposed else stored(node), np.float64)


def read_compressed(group: Node, shape: tuple[int, int], *, by_column: bool) -> Any:
    """The `data`, `indices` and `indptr` of a group, as a csr_array of the stored type."""
    from scipy import sparse

    parts = [group[name] for name in ("data", "indices", "indptr")]
    entries = max(part.size for part in parts)
    need = (16 + 2 * parts[0].dtype.itemsize) * entries + 16 * sum(shape)
    require_memory(need, f"a sparse matrix of {entries:,} entries")
    data = stored(parts[0])
    if data.dtype.kind not in "fiub":
        raise ValueError(f"its values are of the type {data.dtype}")
    if data.dtype == np.float16 or not data.dtype.isnative:  # SciPy takes neither
        data = data.astype(np.float64)
    indices, pointers = (_narrowed(stored(part)) for part in parts[1:])
    build = sparse.csc_array if by_column else sparse.csr_array
    matrix = build((data, indices, pointers), shape=shape)
    # SciPy's compiled code trusts the indices, and skips this test for a matrix with no entries.
    if (np.diff(matrix.indptr) < 0).any():
        raise ValueError("the index pointers decrease")
    matrix.check_format(full_check=True)
    return matrix.tocsr()


def _narrowed(places: np.ndarray) -> np.ndarray:
    fits = not places.size or 0 <= places.min() <= places.max() < 2**31
    return places.astype(np.int32, copy=False) if fits else places
