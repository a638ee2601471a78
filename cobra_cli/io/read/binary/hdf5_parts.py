"""Read names, dense matrices and sparse matrices out of HDF5 or zarr, sizes checked first."""

import importlib
import io
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from cobra_cli.base.memory import require_memory
from cobra_cli.base.row_access import row_chunks
from cobra_cli.errors import InputError
from cobra_cli.io.read import limits
from cobra_cli.io.read.messages import EXTRA_FORMATS, damage_reported, shown, shown_list
from cobra_cli.io.store.hdf5_heaps import check_heaps
from cobra_cli.model import FloatArray

Node = Any  # a group or an array, of h5py or of zarr, whose interfaces agree
_BYTES_PER_NAME = 100
_NAMES_AT_ONCE = 100
_BLOCK_VALUES, _MANY_VALUES = 1 << 20, 1 << 24
_FILTERS = {307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32008: "bitshuffle", 32015: "zstd"}


@contextmanager
def opened_hdf5(source: Path | bytes) -> Iterator[h5py.File]:
    target = io.BytesIO(source) if isinstance(source, bytes) else source
    limits.credit(0 if isinstance(source, bytes) else source.stat().st_size)
    with damage_reported("HDF5"):
        check_heaps(source)
        # Locking fails on many shared file systems, and reading needs none.
        with h5py.File(target, "r", locking=False) as file:
            yield file


def is_group(node: Node) -> bool:
    return not hasattr(node, "shape")


def readable(node: Node, what: str = "values") -> Node:
    """The array, once its declared size is within the limits and its filters are at hand."""
    limits.spend(node.size, what)
    limits.spend(math.prod(node.chunks or ()) * node.dtype.itemsize, "bytes", kept=False)
    if isinstance(node, h5py.Dataset):
        pipeline = node.id.get_create_plist()
        for position in range(pipeline.get_nfilters()):
            _require_filter(pipeline.get_filter(position)[0], node.name)
    return node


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
    readable(node, "cells of text" if node.dtype.kind in "fiub" else "names or lines")
    filler = getattr(node, "fill_value", "")  # zarr's, for chunks that are not stored
    limits.spend(node.size * (node.dtype.itemsize + len(str(filler))), "bytes")
    pointers = isinstance(node, h5py.Dataset) and node.dtype.hasobject and node.ndim
    if not (pointers and limits.is_small()):
        return np.ravel(node[...])
    parts = [np.empty(0, node.dtype)]
    for rows in row_chunks(len(node), node.size // max(1, len(node)), _NAMES_AT_ONCE):
        parts.append(np.ravel(node[rows]))  # all may point to one long string
        limits.spend(sum(len(as_text(name)) for name in parts[-1].tolist()), "bytes")
    return np.concatenate(parts)


def read_names(node: Node) -> list[str]:
    limits.spend(node.size, "names or lines", kept=False)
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
    require_memory(8 * rows * columns, f"a {rows:,} x {columns:,} matrix")
    limits.spend(max(rows, columns), "names or lines", kept=False)
    values = np.empty(readable(node).shape[:: -1 if transposed else 1])
    chunk = node.chunks[0] if node.chunks else 1  # so that none is unpacked twice
    step = chunk * max(1, _BLOCK_VALUES // max(1, chunk * columns))
    with np.errstate(invalid="ignore"):
        for start in range(0, rows, step):
            (values.T if transposed else values)[start : start + step] = node[start : start + step]
    return values


def read_compressed(group: Node, shape: tuple[int, int], *, by_column: bool) -> Any:
    """The `data`, `indices` and `indptr` of a group as a csr_array, with no second copy."""
    from scipy import sparse

    data, indices = group["data"], group["indices"]
    if data.dtype.kind not in "fiub":
        raise ValueError(f"its values are of the type {data.dtype}")
    single = data.size > _MANY_VALUES and np.can_cast(data.dtype, np.float32)  # and so exact
    exact = np.float32 if single else np.float64
    need = (4 + exact().itemsize) * data.size + _BYTES_PER_NAME * sum(shape)
    require_memory(need, f"a sparse matrix of {data.size:,} entries")
    limits.spend(max(shape), "names or lines", kept=False)
    starts = readable(group["indptr"])[...].astype(np.int64)
    lines, length = shape[::-1] if by_column else shape
    if len(starts) != lines + 1 or starts[0] or (np.diff(starts) < 0).any():
        raise ValueError("the index pointers decrease, or do not fit its shape")
    if (entries := int(starts[-1])) > min(readable(data).size, readable(indices).size):
        raise ValueError("the index pointers lead past its values")
    place = np.int32 if max(entries, *shape) < 2**31 else np.int64
    sizes = np.zeros(length, np.int64)
    for start in range(0, entries, _BLOCK_VALUES):
        some = indices[start : min(start + _BLOCK_VALUES, entries)]
        if not 0 <= some.min() <= some.max() < length:  # SciPy's compiled code trusts them
            raise ValueError(f"its indices must be from 0 and < {length}")
        sizes += np.bincount(some.astype(np.intp), minlength=length)
    pointers = (np.r_[0, sizes.cumsum()] if by_column else starts).astype(place)
    values, places, ends = np.empty(entries, exact), np.empty(entries, place), pointers[:-1].copy()
    cuts = np.unique(np.r_[starts.searchsorted(np.arange(0, entries, _BLOCK_VALUES)), lines])
    for first, last in pairwise(cuts.tolist()):
        target: Any = slice(int(starts[first]), int(starts[last]))
        with np.errstate(invalid="ignore"):
            cells, some = data[target].astype(exact), indices[target].astype(place)
        if by_column:  # turn the block, and append each of its rows to that of the whole
            own = (starts[first : last + 1] - starts[first]).astype(place)
            block = sparse.csc_array((cells, some, own), shape=(length, last - first)).tocsr()
            cells, some, counts = block.data, block.indices + first, np.diff(block.indptr)
            target = np.repeat(ends - block.indptr[:-1], counts) + np.arange(len(cells))
            ends += counts
        values[target], places[target] = cells, some
    return sparse.csr_array((values, places, pointers), shape=shape)
