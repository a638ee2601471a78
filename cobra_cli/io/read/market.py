"""Read a MatrixMarket matrix with its lists of names, as 10x and other tools write them."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from cobra_cli.base.memory import require_memory
from cobra_cli.errors import InputError
from cobra_cli.io.arrow import owned_reader
from cobra_cli.io.read.feature_types import is_type_title
from cobra_cli.io.read.inspection import named_axis
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.market_names import NameList, companions, read_list
from cobra_cli.io.read.messages import damage_reported, shown
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.journal import Journal

MARKET_MAGIC = b"%%MatrixMarket"
MARKET_FORMAT = "10x MatrixMarket"
_PIECE_BYTES = 1 << 24
# kb-python's, alevin's and Parse's, which a square matrix cannot show.
_CELLS_BY_GENES = re.compile(r"cells_x_|quants_mat|count_matrix|DGE")
_PREAMBLE = re.compile(rb"%%MatrixMarket +matrix +(\w+) +(\w+) +(\w+).*\n(?:\s*%.*\n)*+\s*(.*)\n?")


def read_market(data: bytes, path: Path, options: ReadOptions, journal: Journal) -> Loaded:
    files = companions(path)
    lists = [read_list(file, options, journal) for file in files.values()]
    stated = " and ".join(
        f"{file.name} lists {len(each.rows):,}"
        for file, each in zip(files.values(), lists, strict=True)
    )
    values = _values(data)
    turned = _CELLS_BY_GENES.match(path.name) is not None
    if "rows" in files:
        first, second = (named_axis(each.column("id")) for each in lists)
        if first or second:
            turned = first == "sample" or second == "gene"
        orders, lists = [turned], lists[::-1] if turned else lists
    else:
        orders = [turned, not turned]
    for turned in orders:
        sizes = values.shape[::-1] if turned else values.shape
        features, barcodes = (each.fitted(size) for each, size in zip(lists, sizes, strict=True))
        if features and barcodes:
            break
    else:
        raise InputError(f"the matrix is {values.shape[0]:,} x {values.shape[1]:,}, but {stated}")
    journal.note(
        f"took names from {' and '.join(shown(file.name) for file in files.values())}"
        f"{'; the matrix is stored cells by genes' * turned}"
    )
    return Loaded(
        (values.T if turned else values).tocsr(),
        features.column(options.id_column or "id"),
        barcodes.column("id"),
        MARKET_FORMAT,
        oriented="rows" not in files
        or turned
        or any(map(named_axis, (features.column("id"), barcodes.column("id")))),
        feature_types=_feature_types(features),
    )


def _feature_types(features: NameList) -> list[str] | None:
    title = next(filter(is_type_title, features.titles), "feature_type")
    return features.column(title) if min(map(len, features.rows), default=0) > 2 else None


def _values(data: bytes) -> Any:
    from scipy import sparse

    preamble = _PREAMBLE.match(data)
    if preamble is None or not re.fullmatch(rb"(\d{1,15}\s+){2}\d{1,15}\s*", preamble[4]):
        raise InputError("it does not declare rows, columns and entries as a sparse matrix does")
    layout, field, symmetry = (word.lower() for word in preamble.groups()[:3])
    if (layout, symmetry) != (b"coordinate", b"general") or field == b"complex":
        raise InputError("only general coordinate MatrixMarket files of real numbers are read")
    rows, columns, entries = map(int, preamble[4].split())
    require_memory(32 * entries + 16 * (rows + columns), f"a sparse matrix of {entries:,} entries")
    place = np.int32 if max(rows, columns) < 2**31 else np.int64
    kinds = [place, place] if field == b"pattern" else [place, place, np.float64]
    with damage_reported("MatrixMarket"):
        fields = _regular_fields(data, preamble.end(), kinds, entries)
        fields = fields or _any_fields(data, preamble.end(), kinds)
        if len(fields[0]) != entries:
            raise ValueError(f"it declares {entries:,} entries and holds {len(fields[0]):,}")
        fields[0] -= 1
        fields[1] -= 1
        values = np.ones(entries) if field == b"pattern" else fields[2]
        return sparse.coo_array((values, (fields[0], fields[1])), shape=(rows, columns))


def _regular_fields(data: bytes, start: int, kinds: list[Any], entries: int) -> list[Any] | None:
    """By PyArrow, which is quicker than NumPy but wants single spaces. None if it will not do."""
    types = {str(number): pa.from_numpy_dtype(kind) for number, kind in enumerate(kinds)}
    fields, filled = [np.empty(entries, kind) for kind in kinds], 0
    while start < len(data):
        end = data.find(b"\n", start + _PIECE_BYTES) + 1 or len(data)
        try:
            table = csv.read_csv(
                owned_reader(memoryview(data)[start:end]),
                csv.ReadOptions(column_names=list(types), use_threads=pa.cpu_count() > 1),
                csv.ParseOptions(delimiter=" ", quote_char=False),
                csv.ConvertOptions(column_types=types, null_values=[]),
            )
        except pa.ArrowInvalid:
            return None
        if filled + table.num_rows > entries:
            return None
        for batch in table.to_batches():
            for out, cells in zip(fields, batch.columns, strict=True):
                offset = cells.offset * out.itemsize
                piece = np.frombuffer(cells.buffers()[1], out.dtype, len(cells), offset)
                out[filled : filled + len(cells)] = piece
            filled += batch.num_rows
        start = end
    return [field[:filled] for field in fields]


def _any_fields(data: bytes, start: int, kinds: list[Any]) -> list[Any]:
    record = [(str(number), kind) for number, kind in enumerate(kinds)]
    body = io.BytesIO(data)
    body.seek(start)
    filled = re.compile(rb"\S").search(data, start)
    cells = np.loadtxt(body, record, ndmin=1) if filled else np.zeros(0, record)
    return [cells[name].copy() for name, _ in record]
