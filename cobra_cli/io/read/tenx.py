"""Read a MatrixMarket matrix with its files of features and barcodes, as 10x writes them."""

from __future__ import annotations

import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cobra_cli.base.memory import require_memory
from cobra_cli.base.naming import counted
from cobra_cli.errors import InputError
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import damage_reported, errors_naming, shown_list
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.streams import read_stored, unpack
from cobra_cli.io.read.text.columns import named_column
from cobra_cli.io.read.text.decoding import normalise_text
from cobra_cli.io.read.text.delimited import text_grid
from cobra_cli.io.read.text.titles import is_name_title
from cobra_cli.journal import Journal

MARKET_MAGIC = b"%%MatrixMarket"
_PACKED = r"(?:\.(?:gz|bz2|xz|zst))?"
_PREAMBLE = re.compile(rb"%%MatrixMarket +matrix +(\w+) +(\w+) +(\w+).*\n(?:\s*%.*\n)*+\s*(.*)\n?")


def matrix_in_folder(folder: Path) -> Path:
    """The one matrix in a folder, or in the genome's subfolder of early Cell Ranger."""
    for pattern in ("*", "*/*"):
        found = sorted(
            path
            for path in folder.glob(pattern)
            if re.fullmatch(rf"[^.].*\.mtx{_PACKED}", path.name, re.I)
        )
        # The same matrix may lie there both packed and unpacked.
        if len({re.sub(rf"{_PACKED}$", "", str(path)) for path in found}) == 1:
            return found[0]
        if found:
            names = [str(path.relative_to(folder)) for path in found]
            raise InputError(f"the folder holds several matrices: name one of {shown_list(names)}")
    raise InputError("this is a folder, and holds no 10x matrix (matrix.mtx): name a file in it")


def companions(matrix: Path) -> tuple[Path, Path]:
    """The files of features and of barcodes that share the matrix's prefix."""
    prefix = re.sub(rf"(?i)(?:matrix|counts?)?\.mtx{_PACKED}$", "", matrix.name)
    found = []
    for words in ("features|genes", "barcodes|cells"):
        pattern = rf"{re.escape(prefix)}[._-]?(?:{words})\.(?:tsv|txt|csv){_PACKED}"
        paths = [p for p in sorted(matrix.parent.iterdir()) if re.fullmatch(pattern, p.name, re.I)]
        if not paths:
            raise InputError(
                f"a MatrixMarket file holds no names, and {prefix}{words.partition('|')[0]}.tsv "
                "is not beside it"
            )
        found.append(paths[0])
    return found[0], found[1]


def read_market(data: bytes, path: Path, options: ReadOptions, journal: Journal) -> Loaded:
    features, barcodes = (_rows(each, options, journal) for each in companions(path))
    values = _values(data)
    if values.shape != (len(features), len(barcodes)):
        if values.shape != (len(barcodes), len(features)):
            raise InputError(
                f"the matrix is {values.shape[0]:,} x {values.shape[1]:,}, but there are "
                f"{counted(len(features), 'feature')} and {counted(len(barcodes), 'barcode')}"
            )
        journal.note("the matrix is stored cells by genes")
        values = values.T.tocsr()
    fields = ["id", "name", "feature_type"][: min(map(len, features), default=1)]
    column = named_column(fields, options.id_column or "id")
    genes, cells = [row[column] for row in features], [row[0] for row in barcodes]
    loaded = Loaded(values, genes, cells, "10x MatrixMarket", oriented=True)
    return replace(loaded, feature_types=[row[2] for row in features] if len(fields) == 3 else None)


def _rows(path: Path, options: ReadOptions, journal: Journal) -> list[list[str]]:
    with errors_naming(path.name):
        text = normalise_text(unpack(read_stored(path)), options.encoding, journal)
    grid = text_grid(text, options.sep, journal, numeric=False, among="\t,")
    rows = [row.cells for row in grid.rows()]
    return rows[1:] if rows and is_name_title(rows[0][0]) else rows


def _values(data: bytes) -> Any:
    from scipy import sparse

    preamble = _PREAMBLE.match(data)
    if preamble is None or not re.fullmatch(rb"(\d{1,15}\s+){2}\d{1,15}\s*", preamble[4]):
        raise InputError("it does not declare rows, columns and entries as a sparse matrix does")
    layout, field, symmetry = (word.lower() for word in preamble.groups()[:3])
    if (layout, symmetry) != (b"coordinate", b"general") or field == b"complex":
        raise InputError("only general coordinate MatrixMarket files of real numbers are read")
    rows, columns, entries = map(int, preamble[4].split())
    require_memory(56 * entries + 16 * (rows + columns), f"a sparse matrix of {entries:,} entries")
    fields = [("row", np.int64), ("column", np.int64), ("value", np.float64)]
    with damage_reported("MatrixMarket"):
        body = data[preamble.end() :]
        kind = fields[:2] if field == b"pattern" else fields
        cells = np.loadtxt(io.BytesIO(body), kind, ndmin=1) if body.strip() else np.zeros(0, kind)
        if len(cells) != entries:
            raise ValueError(f"it declares {entries:,} entries and holds {len(cells):,}")
        values = np.ones(entries) if field == b"pattern" else cells["value"]
        places = cells["row"] - 1, cells["column"] - 1
        return sparse.csr_array((values, places), shape=(rows, columns))
