"""Read a matrix from any supported file, recognised by its content."""

from __future__ import annotations

import hashlib
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from cobra_cli.base.naming import counted
from cobra_cli.errors import InputError
from cobra_cli.io.read import inspection, limits
from cobra_cli.io.read.binary.parquet import PARQUET_MAGIC, is_columnar, read_columnar, read_parts
from cobra_cli.io.read.binary.zarr_store import store_files, zarr_root
from cobra_cli.io.read.feature_types import only_expression
from cobra_cli.io.read.file_kinds import sample_names
from cobra_cli.io.read.folders import (
    files_in,
    joined_text_parts,
    market_file,
    relative,
    stored_start,
    table_parts,
)
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.market import MARKET_MAGIC, read_market
from cobra_cli.io.read.market_names import companions
from cobra_cli.io.read.messages import errors_naming, shown, source_name
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.sample_files import read_sample_files
from cobra_cli.io.read.selection import selected_samples
from cobra_cli.io.read.streams import file_checksum, is_hdf5, read_start, read_stored, unpack
from cobra_cli.io.read.text.cell_matrix import read_grid
from cobra_cli.io.read.text.decoding import normalise_text
from cobra_cli.io.read.text.delimited import text_grid
from cobra_cli.io.read.text.titles import CORNER
from cobra_cli.io.read.text.workbook import is_workbook, sheet_grid
from cobra_cli.io.store.stamp import read_sidecar, stamped_recipe
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix, Origin, SparseMatrix
from cobra_cli.recipe import Recipe


@dataclass(frozen=True)
class Source:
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
        loaded = _oriented(loaded, options, journal)
        matrix = _finish(loaded, options, journal)
    name = source_name(path if path == "-" else Path(path).absolute().name)
    return matrix, Source(name, checksum, loaded.format)


def _load(path: str | Path, options: ReadOptions, journal: Journal) -> tuple[Loaded, str]:
    if isinstance(path, Path) and zarr_root(path) is not None:
        return _load_zarr(path, options, journal)
    if isinstance(path, Path) and path.is_dir():
        files = files_in(path, options.dataset)
        if (matrix := market_file(path, files, journal)) is None and len(files) != 1:
            return _load_files(path, files, options, journal)
        if matrix is None and not table_parts(files):
            journal.note(f"took the only file, {shown(relative(files[0], path))}")
        path, options = matrix or files[0], replace(options, dataset=None)
    if isinstance(path, Path) and path.is_file():  # some kinds are read in parts
        if is_hdf5(path):
            return _load_hdf5(path, options, journal), file_checksum(path)
        if read_start(path).startswith(MARKET_MAGIC):
            _warn_of_unused(options, journal, "decimal", "sheet", "dataset", "header")
            lists = companions(path)
            loaded = _drop_samples(read_market(path, lists, options, journal), options)
            return loaded, file_checksum(path, *lists.values())
        if (start := stored_start(path)).startswith(PARQUET_MAGIC) and is_columnar(start):
            limits.credit(path.stat().st_size)
            _warn_of_unused(options, journal, "sep", "encoding", "sheet", "dataset", "header")
            return read_columnar(path, options, journal), file_checksum(path)
    data = read_stored(path)
    stamp = read_sidecar(path, data, journal) if isinstance(path, Path) else None
    checksum, data = hashlib.sha256(data).hexdigest(), unpack(data)
    if stamp is None:
        return _parse(data, options, journal), checksum
    return _load_own_text(data, stamped_recipe(stamp), options, journal), checksum


def _load_files(
    folder: Path, files: list[Path], options: ReadOptions, journal: Journal
) -> tuple[Loaded, str]:
    if not (parts := table_parts(files)):
        if text := joined_text_parts(files, journal):
            return _parse(text, replace(options, dataset=None), journal), file_checksum(*files)
        loaded, files = read_sample_files(folder, files, options, journal)
        return loaded, file_checksum(*files)
    _warn_of_unused(options, journal, "sep", "encoding", "sheet", "header")
    numbered = all(re.match(r"part|data|chunk|[\da-f-]{20}|\d+\.", path.name) for path in parts)
    samples = (
        [] if numbered and len({p.parent for p in parts}) == 1 else sample_names(parts, folder)
    )
    contents = [(relative(path, folder), read_stored(path)) for path in parts]
    return read_parts(contents, samples, options, journal), file_checksum(*parts)


def _parse(data: bytes, options: ReadOptions, journal: Journal) -> Loaded:
    if is_hdf5(data):
        return _load_hdf5(data, options, journal)
    if data.startswith(MARKET_MAGIC):
        raise InputError("a MatrixMarket file holds no names: give its folder, not a pipe")
    if is_columnar(data):
        _warn_of_unused(options, journal, "sep", "encoding", "sheet", "dataset", "header")
        return read_columnar(data, options, journal)
    if is_workbook(data):
        _warn_of_unused(options, journal, "sep", "encoding", "dataset")
        grid = sheet_grid(data, options.sheet, journal, numeric=True)
    else:
        _warn_of_unused(options, journal, "sheet", "dataset")
        text = normalise_text(data, options.encoding, journal)
        grid = text_grid(text, options.sep, journal, numeric=True)
    return read_grid(grid, options, journal)


def _load_own_text(
    text: bytes, recipe: Recipe | None, options: ReadOptions, journal: Journal
) -> Loaded:
    _warn_of_unused(options, journal, "encoding", "sheet", "dataset", "header")
    grid = text_grid(text, options.sep or chr(text[len(CORNER)]), journal, numeric=True)
    return replace(read_grid(grid, options, journal, as_written=True), recipe=recipe)


def _load_hdf5(source: Path | bytes, options: ReadOptions, journal: Journal) -> Loaded:
    from cobra_cli.io.read.binary.hdf5 import read_hdf5

    _warn_of_unused(options, journal, "sep", "decimal", "encoding", "sheet", "header")
    return _drop_samples(read_hdf5(source, options, journal), options)


def _load_zarr(path: Path, options: ReadOptions, journal: Journal) -> tuple[Loaded, str]:
    from cobra_cli.io.read.binary.anndata import read_zarr

    _warn_of_unused(options, journal, "sep", "decimal", "encoding", "sheet", "header")
    loaded = _drop_samples(read_zarr(path, options, journal), options)
    return loaded, file_checksum(*store_files(path))


def _warn_of_unused(options: ReadOptions, journal: Journal, *names: str) -> None:
    for name in names:
        if getattr(options, name) is not None:
            journal.warn(f"--{name} does not apply to this kind of file")


def _drop_samples(loaded: Loaded, options: ReadOptions) -> Loaded:
    names = len(loaded.rows), len(loaded.columns)
    if loaded.values.shape != names or len(loaded.feature_types or loaded.rows) != names[0]:
        raise InputError(
            f"its matrix of {loaded.values.shape[0]:,} x {loaded.values.shape[1]:,} comes with "
            f"{names[0]:,} gene names and {names[1]:,} sample names"
        )
    return selected_samples(loaded, options)


def _oriented(loaded: Loaded, options: ReadOptions, journal: Journal) -> Loaded:
    """With genes in rows, and nothing but genes."""
    if options.transpose:
        loaded = only_expression(loaded, journal) if loaded.feature_types else loaded
        rows, columns, title = loaded.columns, loaded.rows, loaded.row_title
        loaded = Loaded(loaded.values.T, rows, columns, loaded.format, loaded.oriented, title)
    return only_expression(loaded, journal) if loaded.recipe is None else loaded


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
    journal.note(
        f"read {loaded.format}: {counted(len(loaded.rows), 'gene')} × "
        f"{counted(len(loaded.columns), 'sample')}"
        f"{', with samples in rows' if options.transpose else ''}"
    )
    inspection.blank_infinities(loaded, journal)
    inspection.warn_of_names(loaded.rows, journal)
    inspection.warn_of_orientation(loaded, options.transpose, journal)
    genes, samples = tuple(loaded.rows), inspection.distinct_samples(loaded.columns, journal)
    if not dense:
        return SparseMatrix(values, genes, samples)
    lengths = None if loaded.lengths is None else Matrix(loaded.lengths, genes, samples)
    origin = Origin(loaded.origin.counts, inspection.are_transcripts(loaded), lengths)
    return Matrix(values, genes, samples, loaded.recipe, origin)
