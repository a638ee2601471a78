"""Read a matrix from any supported file."""

from __future__ import annotations

import csv
import gzip
import hashlib
import io
import json
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cobra_cli.errors import InputError
from cobra_cli.io.options import ReadOptions
from cobra_cli.io.stamp import PARQUET_KEY, read_sidecar, stamped_recipe
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix, SparseMatrix

__all__ = ["ReadOptions", "Source", "read_matrix"]


@dataclass(frozen=True)
class Source:
    """Where a matrix came from."""

    name: str
    checksum: str  # SHA-256 of the bytes as stored
    format: str


def read_matrix(
    path: str | Path, options: ReadOptions, journal: Journal, threads: int | None = None
) -> tuple[Matrix | SparseMatrix, Source]:
    try:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        checksum = hashlib.sha256(data).hexdigest()
        if data.startswith(b"PAR1"):
            import pyarrow.parquet as pq

            table = pq.ParquetFile(io.BytesIO(data)).read()
            stamp = (table.schema.metadata or {}).get(PARQUET_KEY)
            recipe = stamped_recipe(json.loads(stamp)) if stamp else None
            values = np.column_stack([c.to_numpy() for c in table.columns[1:]]).astype(float)
            genes, samples, kind = table[0].to_pylist(), table.column_names[1:], "Parquet"
        elif data.startswith(b"\x89HDF"):
            import h5py

            with h5py.File(io.BytesIO(data)) as file:
                recipe, values, kind = stamped_recipe(file.attrs), file["matrix"][()], "HDF5"
                genes, samples = file["genes"].asstr()[()], file["samples"].asstr()[()]
        else:
            text = (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode()
            sep = options.sep or ("\t" if "\t" in text[:10000] else ",")
            header, *rows = csv.reader(text.splitlines(), delimiter=sep)
            cells = [["nan" if c in ("", "NA") else c for c in row[1:]] for row in rows]
            values, genes, samples = np.array(cells, float), [r[0] for r in rows], header[1:]
            recipe, kind = read_sidecar(Path(path), checksum, journal), "text"
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from error
    if options.transpose:
        values, genes, samples = values.T.copy(), samples, genes
    values[np.isinf(values)] = np.nan
    matrix = Matrix(values, tuple(genes), tuple(samples), recipe)
    return matrix, Source(Path(path).name, checksum, kind)
