"""Read a matrix from any supported file, recognised by its content."""

import hashlib
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cobra_cli.base.naming import counted
from cobra_cli.errors import InputError
from cobra_cli.io.read import folders, inspection, limits, streams
from cobra_cli.io.read.binary.parquet import PARQUET_MAGIC, is_columnar, read_columnar, read_parts
from cobra_cli.io.read.binary.zarr_store import store_files, zarr_root
from cobra_cli.io.read.feature_types import only_expression
from cobra_cli.io.read.file_kinds import file_grid, sample_names
from cobra_cli.io.read.loaded import Loaded, selected_samples
from cobra_cli.io.read.market import MARKET_MAGIC, read_market
from cobra_cli.io.read.market_names import companions
from cobra_cli.io.read.messages import errors_naming, shown, source_name
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.sample_files import read_sample_files
from cobra_cli.io.read.text.cell_matrix import read_grid
from cobra_cli.io.read.text.delimited import text_grid
from cobra_cli.io.read.text.titles import CORNER
from cobra_cli.io.read.text.workbook import is_workbook
from cobra_cli.io.store.stamp import read_sidecar, stamped_recipe
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix, Origin, SparseMatrix

_TEXT, _TABLE = ("sep", "encoding"), ("decimal", "header")
_OPTIONS_USED = {
    "text": (*_TEXT, *_TABLE),
    "own text": ("sep", "decimal"),
    "workbook": ("sheet", *_TABLE),
    "columns": ("decimal",),
    "market": _TEXT,
    "container": ("dataset",),
}


class Source(NamedTuple):
    """Where a matrix came from."""

    name: str
    checksum: str  # SHA-256 of the bytes as stored; for a folder, of the files read, in a row
    format: str


def read_matrix(
    path: str | Path, options: ReadOptions, journal: Journal, threads: int | None = None
) -> tuple[Matrix | SparseMatrix, Source]:
    """Read a file, a pipe, a folder or "-". Gene names may repeat; sample names do not."""
    if threads is not None:
        pa.set_cpu_count(threads)
    path = "-" if str(path) == "-" else Path(path)
    with errors_naming(path), limits.limited():
        loaded, checksum = _load(path, options, journal)
        if options.transpose:
            kept = only_expression(loaded, journal) if loaded.feature_types else loaded
            turned = kept.values.T, kept.columns, kept.rows
            loaded = Loaded(*turned, kept.format, kept.oriented, kept.row_title)
        loaded = only_expression(loaded, journal) if loaded.recipe is None else loaded
        matrix = _finish(loaded, options, journal)
    name = source_name(path if path == "-" else Path(path).absolute().name)
    return matrix, Source(name, checksum, loaded.format)


def _load(path: str | Path, options: ReadOptions, journal: Journal) -> tuple[Loaded, str]:
    if isinstance(path, Path) and zarr_root(path) is not None:
        from cobra_cli.io.read.binary.anndata import read_zarr

        loaded = read_zarr(path, _for("container", options, journal), journal)
        return _selected(loaded, options), streams.file_checksum(*store_files(path))
    if isinstance(path, Path) and path.is_dir():
        files, given = folders.files_in(path, options.dataset), options
        options = replace(options, dataset=None)
        if (matrix := folders.market_file(path, files, journal)) is None and len(files) != 1:
            loaded, files = _load_files(path, files, given, journal)
            return loaded, streams.file_checksum(*files)
        if matrix is None and not folders.table_parts(files):
            journal.note(f"took the only file, {shown(folders.relative(files[0], path))}")
        path = matrix or files[0]
    if isinstance(path, Path) and path.is_file():  # some kinds need not be in memory as a whole
        if streams.read_start(path).startswith(MARKET_MAGIC):
            lists = companions(path)
            loaded = read_market(path, lists, _for("market", options, journal), journal)
            return _selected(loaded, options), streams.file_checksum(path, *lists.values())
        start = folders.stored_start(path)
        if streams.is_hdf5(path) or (start.startswith(PARQUET_MAGIC) and is_columnar(start)):
            return _parse(path, options, journal), streams.file_checksum(path)
    data = streams.read_stored(path)
    stamp = read_sidecar(path, data, journal) if isinstance(path, Path) else None
    checksum, data = hashlib.sha256(data).hexdigest(), streams.unpack(data)
    if stamp is None:
        return _parse(data, options, journal), checksum
    recipe, mark = stamped_recipe(stamp), _for("own text", options, journal).sep
    grid = text_grid(data, mark or chr(data[len(CORNER)]), journal, numeric=True)
    return replace(read_grid(grid, options, journal, own=True), recipe=recipe), checksum


def _load_files(
    folder: Path, files: list[Path], options: ReadOptions, journal: Journal
) -> tuple[Loaded, list[Path]]:
    plain = replace(options, dataset=None)
    if not (parts := folders.table_parts(files)):
        if text := folders.joined_text_parts(files, journal):
            return _parse(text, plain, journal), files
        return read_sample_files(folder, files, options, journal)
    numbered = all(re.match(r"part|data|chunk|[\da-f-]{20}|\d+\.", path.name) for path in parts)
    one_table = numbered and len({path.parent for path in parts}) == 1
    samples = [] if one_table else sample_names(parts, folder)
    contents = {folders.relative(path, folder): streams.read_stored(path) for path in parts}
    return read_parts(contents, samples, _for("columns", plain, journal), journal), parts


def _parse(data: Path | bytes, options: ReadOptions, journal: Journal) -> Loaded:
    if streams.is_hdf5(data):
        from cobra_cli.io.read.binary.hdf5 import read_hdf5

        return _selected(read_hdf5(data, _for("container", options, journal), journal), options)
    if isinstance(data, Path) or is_columnar(data):
        return read_columnar(data, _for("columns", options, journal), journal)
    if data.startswith(MARKET_MAGIC):
        raise InputError("a MatrixMarket file holds no names: give its folder, not a pipe")
    options = _for("workbook" if is_workbook(data) else "text", options, journal)
    return read_grid(file_grid(data, options, journal, numeric=True), options, journal)


def _for(kind: str, options: ReadOptions, journal: Journal) -> ReadOptions:
    """The options, after a warning for each that this kind of file has no use for."""
    for name in (*_TEXT, *_TABLE, "sheet", "dataset"):
        if getattr(options, name) is not None and name not in _OPTIONS_USED[kind]:
            journal.warn(f"--{name} does not apply to this kind of file")
    return options


def _selected(loaded: Loaded, options: ReadOptions) -> Loaded:
    names = len(loaded.rows), len(loaded.columns)
    if loaded.values.shape != names or len(loaded.feature_types or loaded.rows) != names[0]:
        raise InputError(
            f"its matrix of {loaded.values.shape[0]:,} x {loaded.values.shape[1]:,} comes with "
            f"{names[0]:,} gene names and {names[1]:,} sample names"
        )
    return selected_samples(loaded, options)


def _finish(loaded: Loaded, options: ReadOptions, journal: Journal) -> Matrix | SparseMatrix:
    if not loaded.rows or not loaded.columns:
        raise InputError(f"it has no {'samples' if loaded.rows else 'genes'}")
    sizes = list(map(len, (*loaded.rows, *loaded.columns)))
    limits.spend(sum(sizes), "bytes", kept=False)
    if max(sizes) > limits.LONGEST_NAME:
        raise InputError(f"a name has {max(sizes):,} characters, over {limits.LONGEST_NAME:,}")
    if dense := isinstance(loaded.values, np.ndarray):
        values = np.ascontiguousarray(loaded.values)
    else:
        values = loaded.values.tocsr()
        values.sum_duplicates()
    loaded = replace(loaded, values=values)
    size = f"{counted(len(loaded.rows), 'gene')} × {counted(len(loaded.columns), 'sample')}"
    journal.note(f"read {loaded.format}: {size}{', with samples in rows' * options.transpose}")
    inspection.blank_infinities(loaded, journal)
    inspection.warn_of_names(loaded.rows, journal)
    inspection.warn_of_orientation(loaded, options.transpose, journal)
    genes, samples = tuple(loaded.rows), inspection.distinct_samples(loaded.columns, journal)
    if not dense:
        return SparseMatrix(values, genes, samples)
    lengths = None if loaded.lengths is None else Matrix(loaded.lengths, genes, samples)
    origin = Origin(loaded.origin.counts, inspection.are_transcripts(loaded), lengths)
    return Matrix(values, genes, samples, loaded.recipe, origin)
