"""Write matrices, in the format that their suffix names, and small tables."""

from __future__ import annotations

import gzip
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from cobra_cli.base.row_access import row_chunks
from cobra_cli.errors import OptionError, OutputError
from cobra_cli.io.arrow import number_array, text_array
from cobra_cli.io.read.text.titles import CORNER, has_misleading_names
from cobra_cli.io.store.stamp import PARQUET_KEY, make_stamp, sidecar_path, write_sidecar
from cobra_cli.model import Blocks, Matrix, Names
from cobra_cli.recipe import Recipe

SEPARATORS = {".tsv": "\t", ".txt": "\t", ".tab": "\t", ".csv": ","}
PARQUET_SUFFIXES = (".parquet", ".pq")
HDF5_SUFFIXES = (".h5", ".hdf5")
CHUNK_ENTRIES = 1 << 19

# Bare, these would be taken for a comment, be trimmed, or end the field or the line.
_NEEDS_QUOTES = re.compile(r'^[#\s\ufeff]|\s$|["\t\r\n]')


def check_matrix_suffix(path: str | Path) -> None:
    """Refuse a name that does not say which format to write."""
    path = Path(path)
    if _separator(path) is None and path.suffix.lower() not in PARQUET_SUFFIXES + HDF5_SUFFIXES:
        raise OptionError(
            f"{path}: the suffix must name a format: .tsv, .txt or .csv (each also with .gz), "
            ".parquet or .h5"
        )


def write_matrix(matrix: Matrix, path: str | Path) -> None:
    """Write `matrix` with its recipe, which for text goes to `sidecar_path(path)`.

    That file also tells the reader that a sample named `Length`, say, is a sample.
    """
    genes, samples = matrix.values.shape
    entries = Blocks(np.arange(genes), np.arange(samples), matrix.values)
    _write(entries, matrix.genes, matrix.samples, matrix.recipe, Path(path))


def write_blocks(blocks: Blocks, genes: Names, samples: Names, path: str | Path) -> None:
    """Write `blocks.expand()` without building it."""
    _write(blocks, genes, samples, None, Path(path))


def write_numbered_rows(values: np.ndarray, title: str, samples: Names, path: Path) -> None:
    """Write a table of numbers, however large, as TSV. Rows count from 1, under `title`."""
    entries = Blocks(np.arange(len(values)), np.arange(len(samples)), values)
    with _failures_named(path):
        _write_text(entries, tuple(map(str, entries.gene_labels + 1)), samples, "\t", path, title)


def write_table(columns: Mapping[str, Sequence[Any] | np.ndarray], path: str | Path) -> None:
    """Write columns of equal length as TSV. None and NaN become NA."""
    entries = [[_entry(name), *_entries(column)] for name, column in columns.items()]
    with _failures_named(Path(path)), _open(Path(path)) as stream:
        stream.writelines(("\t".join(row) + "\n").encode() for row in zip(*entries, strict=True))


def _entries(column: Sequence[Any] | np.ndarray) -> Iterator[str]:
    if isinstance(column, np.ndarray):
        return map(str if column.dtype.kind in "iu" else _entry, column.tolist())
    return map(_entry, column)


def _entry(value: Any) -> str:
    if isinstance(value, str):
        return _quoted(value, "\t")
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float | np.floating):
        return "NA" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return "NA" if value is None else str(value)


def _quoted(name: str, separator: str) -> str:
    if separator in name or _NEEDS_QUOTES.search(name):
        return '"' + name.replace('"', '""') + '"'
    return name


def _separator(path: Path) -> str | None:
    return SEPARATORS.get(Path(path.name.lower().removesuffix(".gz")).suffix)


@contextmanager
def _failures_named(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = " ".join(str(error.strerror or error).split())
        raise OutputError(f"cannot write {path}: {cause}") from error


@contextmanager
def _open(path: Path) -> Iterator[BinaryIO | gzip.GzipFile]:
    with path.open("wb", buffering=1 << 20) as stream:
        if path.suffix.lower() != ".gz":
            yield stream
            return
        # No name or time in the header, so that equal content has an equal checksum.
        with gzip.GzipFile("", "wb", compresslevel=1, fileobj=stream, mtime=0) as packed:
            yield packed


def _write(blocks: Blocks, genes: Names, samples: Names, recipe: Recipe | None, path: Path) -> None:
    check_matrix_suffix(path)
    with _failures_named(path):
        if separator := _separator(path):
            _write_text(blocks, genes, samples, separator, path)
            if recipe is not None or has_misleading_names(genes, samples):
                write_sidecar(path, recipe)
            else:
                sidecar_path(path).unlink(missing_ok=True)
        elif path.suffix.lower() in PARQUET_SUFFIXES:
            _write_parquet(blocks, genes, samples, recipe, path)
        else:
            _write_hdf5(blocks, genes, samples, recipe, path)


def _write_text(
    blocks: Blocks, genes: Names, samples: Names, separator: str, path: Path, corner: str = CORNER
) -> None:
    header = separator.join(_quoted(name, separator) for name in (corner, *samples))
    with _open(path) as stream:
        stream.write(f"{header}\n".encode())
        # A line for each gene cluster is formatted only once, if those lines are small enough.
        limit = CHUNK_ENTRIES * (16 if 4 * blocks.gene_count < len(genes) else 1)
        few = blocks.gene_count * len(samples) <= limit
        for rows in [slice(None)] if few else row_chunks(len(genes), len(samples), CHUNK_ENTRIES):
            clusters, members = np.unique(blocks.gene_labels[rows], return_inverse=True)
            lines = _format_rows(blocks, clusters, separator)
            pieces = [
                ((_quoted(gene, separator) + separator).encode(), lines[member], b"\n")
                for gene, member in zip(genes[rows], members, strict=True)
            ]
            # Other threads may run during a long join, but not during many short ones.
            for part in row_chunks(len(pieces), len(samples)):
                stream.write(b"".join(chain.from_iterable(pieces[part])))


def _format_rows(blocks: Blocks, clusters: np.ndarray, separator: str) -> list[bytes]:
    """One line of numbers for each gene cluster, each number in its shortest exact spelling."""
    import pyarrow.compute as pc

    values = blocks.values[clusters].astype(np.float64, copy=False)
    entries = number_array(_narrowed(values)).cast(pa.large_string())
    width = len(blocks.sample_labels)
    if not np.array_equal(blocks.sample_labels, np.arange(blocks.sample_count)):
        starts = np.arange(len(clusters))[:, None] * blocks.sample_count
        entries = entries.take(number_array(starts + blocks.sample_labels))
    rows = pa.LargeListArray.from_arrays(
        number_array(np.arange(len(clusters) + 1) * width), entries
    )
    lines = pc.binary_join(rows, text_array([separator])[0]).cast(pa.large_binary()).to_pylist()
    if np.isnan(values).any():
        return [line.replace(b"nan", b"NA") for line in lines]
    return lines


def _narrowed(values: np.ndarray) -> np.ndarray:
    """Counts as integers, which are formatted twice as fast."""
    with np.errstate(invalid="ignore"):
        whole = values.astype(np.int32)
    # Compared bit by bit, so that -0 stays what it is.
    same = np.array_equal(whole.astype(np.float64).view(np.int64), values.view(np.int64))
    return whole if same else values


def _write_parquet(
    blocks: Blocks, genes: Names, samples: Names, recipe: Recipe | None, path: Path
) -> None:
    import pyarrow.parquet as pq

    distinct = [
        number_array(column[blocks.gene_labels].astype(np.float64, copy=False))
        for column in blocks.values.T
    ]
    id_name = CORNER
    while id_name in samples:
        id_name += "_"
    table = pa.Table.from_arrays(
        [text_array(genes).cast(pa.string()), *(distinct[k] for k in blocks.sample_labels)],
        names=[id_name, *samples],
        metadata={PARQUET_KEY: json.dumps(make_stamp(recipe))},
    )
    with path.open("wb") as stream:
        pq.write_table(
            table,
            stream,
            use_dictionary=2 * blocks.gene_count < len(genes),
            write_statistics=False,
            write_page_checksum=True,
        )


def _write_hdf5(
    blocks: Blocks, genes: Names, samples: Names, recipe: Recipe | None, path: Path
) -> None:
    import h5py

    from cobra_cli.io.store.hdf5_output import new_hdf5

    with new_hdf5(path, "v108") as file:  # the layout of HDF5 1.8 has checksums
        file.attrs.update(make_stamp(recipe))
        for title, names in (("genes", genes), ("samples", samples)):
            encoded = np.array([name.encode() for name in names], np.bytes_)
            kind = h5py.string_dtype(length=encoded.itemsize)
            file.create_dataset(title, data=encoded.view(kind), compression="gzip")
        shape = len(genes), len(samples)
        runs = list(row_chunks(*shape, CHUNK_ENTRIES))
        chunk = len(genes[runs[0]]), len(samples)
        values = file.create_dataset("matrix", shape, np.float64, chunks=chunk, fletcher32=True)
        for rows in runs:
            values[rows] = blocks.values[blocks.gene_labels[rows]][:, blocks.sample_labels]
