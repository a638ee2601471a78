"""Read a matrix from Parquet or Arrow, whose columns are typed."""

import json
import os
import re
import warnings
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from cobra_cli.base.memory import require_memory
from cobra_cli.errors import InputError
from cobra_cli.io.arrow import PLAIN_NUMBERS, number_array, owned_reader, stack_columns, text_array
from cobra_cli.io.read import limits
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import damage_reported, errors_naming, shown
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.text.assembly import HEAD_CELLS, Table, assemble
from cobra_cli.io.read.text.columns import Columns
from cobra_cli.io.read.text.grid import Coded, Parsed
from cobra_cli.io.read.text.header import Header
from cobra_cli.io.read.text.numbers import CellError, NumberParser, evident_decimal
from cobra_cli.io.read.text.titles import is_name_title
from cobra_cli.io.store.stamp import PARQUET_KEY, stamped_recipe
from cobra_cli.journal import Journal

PARQUET_MAGIC = b"PAR1"
_KINDS = {b"PAR1": "Parquet", b"ARROW1": "Feather", b"FEA1": "Feather", b"\xff" * 4: "Arrow stream"}
_PROBED_ROWS = 30
_PACKED_BUFFER = re.compile(rb"(?s)(.{5})\0\0\0(?:\x28\xb5\x2f\xfd|\x04\x22\x4d\x18)")  # its size
_LOOKED_AT_BYTES, _FEWEST_ROWS = 1 << 27, 16


def is_columnar(data: bytes) -> bool:
    # PAR1 is also a gene, with which a text file may start.
    return data.startswith(tuple(_KINDS)) and b"\0" in data[:4096]


def _kind(source: Path | bytes) -> str:
    start = PARQUET_MAGIC if isinstance(source, Path) else source[:6]
    return next(kind for magic, kind in _KINDS.items() if start.startswith(magic))


def read_columnar(source: Path | bytes, options: ReadOptions, journal: Journal) -> Loaded:
    """A Parquet file may come as its path, which saves two copies of it."""
    with damage_reported(kind := _kind(source)):
        loaded = replace(_matrix(_stored_table(source), options, journal, set()), format=kind)
    pa.default_memory_pool().release_unused()
    return loaded


def read_parts(
    parts: dict[str, bytes], samples: list[str], options: ReadOptions, journal: Journal
) -> Loaded:
    """One table from files, by their paths. `samples` names them, if each may be a sample's."""
    tables: list[pa.Table] = []
    partitions: set[str] = set()
    for number, (path, data) in enumerate(parts.items()):
        with errors_naming(path), damage_reported(_kind(data)):
            table = _stored_table(data)
        # Folders named key=value stand for a column.
        keys = dict(name.split("=", 1) for name in path.split("/")[:-1] if "=" in name)
        partitions.update(keys)
        for title, cell in (keys or ({"sample": samples[number]} if samples else {})).items():
            if title not in table.column_names:
                table = table.append_column(title, text_array([unquote(cell)] * table.num_rows))
        if tables and set(table.column_names) != set(tables[0].column_names):
            cause = f"{shown(next(iter(parts)))} and {shown(path)} have different columns"
            raise InputError(f"{cause}: name one file, or the parts of one table with --dataset")
        tables.append(table)
    journal.note(f"joined {len(tables):,} parts of a table")
    with damage_reported(kind := _kind(data)):
        table = pa.concat_tables(tables, promote_options="permissive")
        return replace(_matrix(table, options, journal, partitions), format=kind)


def _matrix(table: pa.Table, options: ReadOptions, journal: Journal, keys: set[str]) -> Loaded:
    if not table.num_rows or not table.num_columns:
        raise InputError("it has no data rows")
    stamp = (table.schema.metadata or {}).get(PARQUET_KEY)
    recipe = stamped_recipe(json.loads(stamp)) if stamp else None
    own = bool(stamp) and options.id_column is None  # cobra's own file needs no guessing
    table, indexes = (table, 1) if own else _index_first(table)
    header = Header(table.column_names, 0, None, int(own) or None, indexes=indexes, partitions=keys)

    def parse(columns: Columns, journal: Journal) -> Parsed:
        remarks = Journal()
        numbers = [_floats(table, column, options.decimal, remarks) for column in columns.values]
        for warning in remarks.warnings[:1]:
            journal.warn(warning)
        needed = columns.texts.difference(columns.guessed_text) | {*columns.beside}
        texts = {column: _coded(table.column(column)) for column in needed}
        return stack_columns(numbers, table.num_rows), texts

    probed = 1 if own else max(12, min(_PROBED_ROWS, HEAD_CELLS // table.num_columns))
    head = list(zip(*map(texts_of, table.slice(0, probed).columns), strict=True))
    loaded = assemble(Table(header, head, parse), options, journal, own)
    return replace(loaded, recipe=recipe if own else None)


def load_table(data: bytes) -> pa.Table:
    return _index_first(_stored_table(data))[0]


def _stored_table(source: Path | bytes) -> pa.Table:
    if isinstance(source, Path) or source.startswith(PARQUET_MAGIC):
        table = _parquet_table(source)
    else:
        from pyarrow import feather

        sizes = _PACKED_BUFFER.findall(source) if limits.is_small() else []
        limits.spend(sum(int.from_bytes(size, "little") for size in sizes), "bytes")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that version 1 is old
            if _kind(source) == "Arrow stream":
                table = pa.ipc.open_stream(owned_reader(source)).read_all()
            else:
                table = feather.read_table(owned_reader(source), use_threads=pa.cpu_count() > 1)
        limits.spend(table.num_rows * table.num_columns, "values")
    table.validate(full=True)
    pa.default_memory_pool().release_unused()
    return table


def _parquet_table(source: Path | bytes) -> pa.Table:
    import pyarrow.parquet as pq

    limits.credit(source.stat().st_size if isinstance(source, Path) else 0)
    stream = pa.OSFile(os.fsencode(source)) if isinstance(source, Path) else owned_reader(source)
    file = pq.ParquetFile(stream, page_checksum_verification=True, pre_buffer=False)
    groups = [file.metadata.row_group(group) for group in range(file.num_row_groups)]
    rows, columns = sum(group.num_rows for group in groups), file.metadata.num_columns
    require_memory(20 * rows * columns, f"reading {rows:,} rows of {columns:,} values")
    limits.spend(rows * columns, "values")
    limits.spend(sum(group.total_byte_size for group in groups), "bytes")
    for column in range(columns if limits.is_small() else 0):
        leaf = file.schema.column(column)
        if "ARRAY" in leaf.physical_type or leaf.max_repetition_level:
            # One string may stand for many, so look at a few rows at a time first.
            chunks = [group.column(column) for group in groups]
            limits.spend(sum(chunk.num_values for chunk in chunks), "values", kept=False)
            longest = max([1, *(chunk.total_uncompressed_size for chunk in chunks)])
            step = max(_FEWEST_ROWS, _LOOKED_AT_BYTES // longest)
            for batch in file.iter_batches(step, columns=[leaf.path], use_threads=False):
                limits.spend(batch.get_total_buffer_size(), "bytes")
    return file.read(use_threads=pa.cpu_count() > 1)


def _index_first(table: pa.Table) -> tuple[pa.Table, int]:
    """The table with pandas' index, which is stored last or as a range, in front; its levels."""
    names = table.column_names
    stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
    if stored and isinstance(span := stored[0], dict) and span["name"] is not None:
        numbers = range(span["start"], span["stop"], span["step"])
        if len(numbers) == table.num_rows:
            return table.add_column(0, str(span["name"]), number_array(np.array(numbers))), 1
    if not (index := [names.index(name) for name in stored if name in names]):
        return table, 0
    rest = [column for column in range(len(names)) if column not in index]
    unnamed = names[index[0]].startswith(("__index_level_", "__null_dask_index"))
    if unnamed and _is_numeric(table.column(index[0])) and rest and is_name_title(names[rest[0]]):
        index = []  # row numbers left over from filtering
    order = index + rest
    titles = ["" if c in index and names[c].startswith("__") else names[c] for c in order]
    return table.select(order).rename_columns(titles), len(index)


def texts_of(column: pa.ChunkedArray) -> list[str]:
    limits.spend(len(column), "cells of text")
    texts: list[str] = []
    step = _FEWEST_ROWS if _may_unfold(column) else max(1, len(column))
    for start in range(0, len(column), step):
        texts += map(_text, column.slice(start, step).to_pylist())
        limits.spend(sum(map(len, texts[start:])), "bytes")
    return texts


def _may_unfold(column: pa.ChunkedArray) -> bool:
    """Whether a small file keeps one string for many rows."""
    return limits.is_small() and re.search("dictionary|view|run_end", str(column.type)) is not None


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def _is_numeric(column: pa.ChunkedArray) -> bool:
    tests = (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal, pa.types.is_null)
    return any(test(column.type) for test in tests)


def _floats(table: pa.Table, column: int, decimal: str | None, journal: Journal) -> pa.ChunkedArray:
    if _is_numeric(stored := table.column(column)):
        return stored if stored.type in PLAIN_NUMBERS else stored.cast(pa.float64(), safe=False)
    cells = texts_of(stored)
    parser = NumberParser(decimal or evident_decimal(cells))
    try:
        values = parser.parse(cells)
    except CellError as error:
        title = shown(table.field(column).name)
        raise error.at(f"row {error.index + 1}, column {title}") from error
    parser.report(journal)
    return pa.chunked_array([number_array(values)])


def _coded(column: pa.ChunkedArray) -> Coded:
    if len(column) < 100_000 or pa.types.is_nested(column.type) or _may_unfold(column):
        return Coded.of(texts_of(column))
    # A long table: only the distinct cells become Python's strings.
    return Coded.of_arrow(column.cast(pa.large_string()).fill_null("").dictionary_encode())
