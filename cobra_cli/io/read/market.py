"""Read a MatrixMarket matrix with its lists of names, as 10x and other tools write them."""

import io
import re
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from cobra_cli.base.memory import require_memory
from cobra_cli.errors import InputError
from cobra_cli.io.arrow import owned_reader
from cobra_cli.io.read import limits
from cobra_cli.io.read.feature_types import is_type_title
from cobra_cli.io.read.inspection import named_axis
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.market_names import read_list
from cobra_cli.io.read.messages import damage_reported, shown
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.streams import unpacking
from cobra_cli.journal import Journal

MARKET_MAGIC = b"%%MatrixMarket"
_PIECE_BYTES = 1 << 22
# kb-python's, alevin's and Parse's, which a square matrix cannot show.
_CELLS_BY_GENES = re.compile(r"cells_x_|quants_mat|count_matrix|DGE")


def read_market(
    path: Path, files: dict[str, Path], options: ReadOptions, journal: Journal
) -> Loaded:
    """`files` are its lists of names."""
    lists = [read_list(file, options, journal) for file in files.values()]
    limits.credit(path.stat().st_size)
    with path.open("rb") as stream, damage_reported("MatrixMarket"):
        values = _values(unpacking(stream))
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
        stated = " and ".join(f"{each.file} lists {len(each.rows):,}" for each in lists)
        raise InputError(f"the matrix is {values.shape[0]:,} x {values.shape[1]:,}, but {stated}")
    sources = " and ".join(shown(file.name) for file in files.values())
    journal.note(f"took names from {sources}{'; the matrix is stored cells by genes' * turned}")
    genes, cells = features.column(options.id_column or "id"), barcodes.column("id")
    oriented = "rows" not in files or turned or any(map(named_axis, (features.column("id"), cells)))
    title = next(filter(is_type_title, features.titles), "feature_type")
    types = features.column(title) if min(map(len, features.rows), default=0) > 2 else None
    values = values.T if turned else values
    return Loaded(values, genes, cells, "10x MatrixMarket", oriented, feature_types=types)


def _values(stream: Any) -> Any:
    """Piece by piece, since the text is larger than the matrix."""
    from scipy import sparse

    lines = iter(lambda: _counted(stream.readline(limits.LONGEST_NAME)), b"")
    layout, field, symmetry = next(lines).lower().split()[2:5]
    dense = layout == b"array"
    declared = next((line for line in islice(lines, 100_000) if line.strip()[:1] not in b"%"), b"")
    if not re.fullmatch(rb"\s*(\d{1,15}\s+){%d}\d{1,15}\s*" % (2 - dense), declared):
        raise InputError(f"it does not declare rows, columns{' and entries' * (not dense)}")
    if symmetry != b"general" or field == b"complex":
        raise InputError("only general MatrixMarket files of real numbers are read")
    rows, columns, *listed = map(int, declared.split())
    entries = listed[0] if listed else rows * columns
    require_memory(28 * entries + 16 * (rows + columns), f"a matrix of {entries:,} entries")
    limits.spend(entries * (1 if dense else 2), "values")
    limits.spend(max(rows, columns), "names or lines", kept=False)
    place = np.int32 if max(rows, columns) < 2**31 else np.int64
    types: list[Any] = [place, place] * (not dense) + [np.float64] * (field != b"pattern")
    fields, held = [np.empty(entries, each) for each in types], 0
    while held <= entries and (text := _counted(stream.read(_PIECE_BYTES)) + next(lines, b"")):
        for batch in _batches(text, types):
            start, held = held, held + len(batch[0])
            for whole, cells in zip(fields, batch, strict=True):
                whole[start:held] = cells[: max(0, entries - start)]
    if held != entries:
        raise ValueError(f"it declares {entries:,} entries and holds {held:,}")
    if dense:
        return fields[0].reshape(columns, rows).T  # it lists column after column
    fields[0] -= 1
    fields[1] -= 1
    values = fields[2] if len(fields) > 2 else np.ones(entries)
    return sparse.coo_array((values, (fields[0], fields[1])), shape=(rows, columns))


def _counted(text: bytes) -> bytes:
    limits.spend(len(text), "bytes")
    return text


def _batches(text: bytes, types: list[Any]) -> list[list[np.ndarray]]:
    """By PyArrow, which is quicker than NumPy but wants single spaces."""
    record = [(str(number), each) for number, each in enumerate(types)]
    schema = {name: pa.from_numpy_dtype(each) for name, each in record}
    try:
        table = csv.read_csv(
            owned_reader(text),
            csv.ReadOptions(column_names=list(schema), use_threads=pa.cpu_count() > 1),
            csv.ParseOptions(delimiter=" ", quote_char=False),
            csv.ConvertOptions(column_types=schema, null_values=[]),
        )
    except pa.ArrowInvalid:
        cells = np.loadtxt(io.BytesIO(text), record, ndmin=1) if text.strip() else None
        return [] if cells is None else [[cells[name] for name in schema]]
    return [list(map(np.from_dlpack, batch.columns)) for batch in table.to_batches()]
