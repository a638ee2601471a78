"""Read a matrix from Parquet or Arrow, whose columns are typed."""

from __future__ import annotations

import json
import warnings
from collections.abc import Collection, Sequence
from dataclasses import replace
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from cobra_cli.base.memory import require_memory
from cobra_cli.errors import InputError
from cobra_cli.io.arrow import number_array, owned_reader, stack_columns, text_array
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import damage_reported, errors_naming, shown
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.selection import matching_columns
from cobra_cli.io.read.text.assembly import assemble
from cobra_cli.io.read.text.coded import Coded
from cobra_cli.io.read.text.columns import Columns
from cobra_cli.io.read.text.header import Header
from cobra_cli.io.read.text.numbers import CellError, NumberParser, evident_decimal
from cobra_cli.io.read.text.titles import is_name_title
from cobra_cli.io.store.stamp import PARQUET_KEY, stamped_recipe
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray

PARQUET_MAGIC = b"PAR1"
_FEATHER_MAGICS = (b"ARROW1", b"FEA1")
_STREAM_MAGIC = b"\xff\xff\xff\xff"
_PROBED_ROWS = 30


def is_columnar(data: bytes) -> bool:
    # PAR1 is also a gene, with which a text file may start.
    magics = (PARQUET_MAGIC, *_FEATHER_MAGICS, _STREAM_MAGIC)
    return data.startswith(magics) and b"\0" in data[:4096]


def _kind(data: bytes) -> str:
    if data.startswith(_STREAM_MAGIC):
        return "Arrow stream"
    return "Feather" if data.startswith(_FEATHER_MAGICS) else "Parquet"


def read_columnar(data: bytes, options: ReadOptions, journal: Journal) -> Loaded:
    with damage_reported(_kind(data)):
        loaded = _matrix(_stored_table(data), _kind(data), options, journal)
    pa.default_memory_pool().release_unused()
    return loaded


def read_parts(
    parts: Sequence[tuple[str, bytes]],
    samples: Sequence[str],
    options: ReadOptions,
    journal: Journal,
) -> Loaded:
    """One table from files, by their paths. `samples` names them, if each may be a sample's."""
    tables: list[pa.Table] = []
    partitions: set[str] = set()
    for number, (path, data) in enumerate(parts):
        with errors_naming(path), damage_reported(_kind(data)):
            table = _stored_table(data)
        # Folders named key=value stand for a column.
        keys = dict(name.split("=", 1) for name in path.split("/")[:-1] if "=" in name)
        partitions.update(keys)
        for title, cell in (keys or ({"sample": samples[number]} if samples else {})).items():
            if title not in table.column_names:
                table = table.append_column(title, text_array([unquote(cell)] * table.num_rows))
        if tables and set(table.column_names) != set(tables[0].column_names):
            raise InputError(
                f"{shown(parts[0][0])} and {shown(path)} have different columns, so they are not "
                "parts of one table: name one file, or some with --dataset"
            )
        tables.append(table)
    journal.note(f"joined {len(tables):,} parts of a table")
    with damage_reported(kind := _kind(parts[0][1])):
        table = pa.concat_tables(tables, promote_options="permissive")
        return _matrix(table, kind, options, journal, partitions)


def _matrix(
    table: pa.Table,
    kind: str,
    options: ReadOptions,
    journal: Journal,
    partitions: Collection[str] = (),
) -> Loaded:
    if not table.num_rows or not table.num_columns:
        raise InputError("it has no data rows")
    stamp = (table.schema.metadata or {}).get(PARQUET_KEY)
    recipe = stamped_recipe(json.loads(stamp)) if stamp else None
    if stamp and options.id_column is None:
        return replace(_as_written(table, options), recipe=recipe)
    table, indexes = _index_first(table)
    header = Header(table.column_names, 0, indexes=indexes, partitions=partitions)
    return replace(_interpreted(table, header, options, journal), format=kind)


def load_table(data: bytes) -> pa.Table:
    return _index_first(_stored_table(data))[0]


def _stored_table(data: bytes) -> pa.Table:
    if data.startswith(_STREAM_MAGIC):
        table = pa.ipc.open_stream(owned_reader(data)).read_all()
    elif data.startswith(_FEATHER_MAGICS):
        from pyarrow import feather

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that version 1 is old
            table = feather.read_table(owned_reader(data), use_threads=pa.cpu_count() > 1)
    else:
        import pyarrow.parquet as pq

        file = pq.ParquetFile(owned_reader(data), page_checksum_verification=True)
        rows, columns = file.metadata.num_rows, file.metadata.num_columns
        require_memory(2 * 8 * rows * columns, f"reading {rows:,} rows of {columns:,} values")
        table = file.read(use_threads=pa.cpu_count() > 1)
    table.validate(full=True)
    return table


def _index_first(table: pa.Table) -> tuple[pa.Table, int]:
    """The table with pandas' index, which is stored last or as a range, in front; its levels."""
    names = table.column_names
    stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
    if stored and isinstance(span := stored[0], dict) and span["name"] is not None:
        numbers = range(span["start"], span["stop"], span["step"])
        if len(numbers) == table.num_rows:
            cells = number_array(np.array(numbers))
            return table.add_column(0, str(span["name"]), cells), 1
    index = [names.index(name) for name in stored if name in names]
    if not index:
        return table, 0
    rest = [column for column in range(len(names)) if column not in index]
    unnamed = names[index[0]].startswith(("__index_level_", "__null_dask_index"))
    if unnamed and _is_numeric(table.column(index[0])) and rest and is_name_title(names[rest[0]]):
        index = []  # row numbers left over from filtering
    order = index + rest
    titles = ["" if c in index and names[c].startswith("__") else names[c] for c in order]
    return table.select(order).rename_columns(titles), len(index)


def texts_of(column: pa.ChunkedArray) -> list[str]:
    return [_text(value) for value in column.to_pylist()]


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
    stored = table.column(column)
    if stored.type == pa.float64():
        return stored
    if _is_numeric(stored):
        return stored.cast(pa.float64(), safe=False)
    cells = texts_of(stored)
    parser = NumberParser(decimal or evident_decimal(cells))
    try:
        values = parser.parse(cells)
    except CellError as error:
        title = shown(table.field(column).name)
        raise error.at(f"row {error.index + 1}, column {title}") from error
    parser.report(journal)
    return pa.chunked_array([number_array(values)])


def _as_written(table: pa.Table, options: ReadOptions) -> Loaded:
    """cobra's own file needs no guessing: the names, then the samples."""
    titles = table.column_names
    numbers = [_floats(table, column, ".", Journal()) for column in range(1, len(titles))]
    values = stack_columns(numbers, table.num_rows)
    loaded = Loaded(values, texts_of(table.column(0)), titles[1:], "Parquet")
    if options.drop_columns or options.sample_columns:
        # Numbers count the column of names too.
        dropped = matching_columns(titles, options.drop_columns)
        wanted = matching_columns(titles, options.sample_columns or ["*"]) - dropped
        return loaded.without_columns([c - 1 for c in range(1, len(titles)) if c not in wanted])
    return loaded


def _coded(column: pa.ChunkedArray) -> Coded:
    if len(column) < 100_000 or pa.types.is_nested(column.type):
        return Coded.of(texts_of(column))
    # A long table: only the distinct cells become Python's strings.
    texts = column.cast(pa.large_string()).fill_null("")
    return Coded.of_arrow(texts.dictionary_encode())


def _interpreted(table: pa.Table, header: Header, options: ReadOptions, journal: Journal) -> Loaded:
    def parse(columns: Columns, journal: Journal) -> tuple[FloatArray, dict[int, Coded]]:
        remarks = Journal()
        numbers = [_floats(table, column, options.decimal, remarks) for column in columns.values]
        for warning in remarks.warnings[:1]:
            journal.warn(warning)
        needed = columns.texts.difference(columns.guessed_text) | {*columns.beside}
        texts = {column: _coded(table.column(column)) for column in needed}
        return stack_columns(numbers, table.num_rows), texts

    head = list(zip(*map(texts_of, table.slice(0, _PROBED_ROWS).columns), strict=True))
    return assemble(header, head, parse, options, journal)
