"""Read a matrix from Parquet or Feather, whose columns are typed."""

from __future__ import annotations

import json
from dataclasses import replace

import pyarrow as pa

from cobra_cli.base.memory import require_memory
from cobra_cli.errors import InputError
from cobra_cli.io.arrow import number_array, owned_reader, stack_columns
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import damage_reported, shown
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.text.columns import choose_columns, matching_columns
from cobra_cli.io.read.text.header import Header
from cobra_cli.io.read.text.numbers import CellError, NumberParser, evident_decimal
from cobra_cli.io.read.text.summary_lines import labelled, without_summaries
from cobra_cli.io.read.text.titles import is_name_title
from cobra_cli.io.store.stamp import PARQUET_KEY, stamped_recipe
from cobra_cli.journal import Journal

PARQUET_MAGIC = b"PAR1"
FEATHER_MAGIC = b"ARROW1"
_PROBED_ROWS = 30


def is_columnar(data: bytes) -> bool:
    # PAR1 is also a gene, with which a text file may start.
    return data.startswith((PARQUET_MAGIC, FEATHER_MAGIC)) and b"\0" in data[:4096]


def read_columnar(data: bytes, options: ReadOptions, journal: Journal) -> Loaded:
    kind = "Parquet" if data.startswith(PARQUET_MAGIC) else "Feather"
    with damage_reported(kind):
        table = load_table(data)
        if not table.num_rows or not table.num_columns:
            raise InputError("it has no data rows")
        stamp = (table.schema.metadata or {}).get(PARQUET_KEY)
        recipe = stamped_recipe(json.loads(stamp)) if stamp else None
        if stamp and options.id_column is None:
            loaded = replace(_as_written(table, options), recipe=recipe)
        else:
            loaded = _interpreted(table, kind, options, journal)
    del table
    pa.default_memory_pool().release_unused()
    return loaded


def load_table(data: bytes) -> pa.Table:
    """The table, with the index that pandas stores last moved to the front."""
    if data.startswith(FEATHER_MAGIC):
        table = pa.ipc.open_file(owned_reader(data)).read_all()
    else:
        import pyarrow.parquet as pq

        file = pq.ParquetFile(owned_reader(data), page_checksum_verification=True)
        rows, columns = file.metadata.num_rows, file.metadata.num_columns
        require_memory(2 * 8 * rows * columns, f"reading {rows:,} rows of {columns:,} values")
        table = file.read(use_threads=pa.cpu_count() > 1)
    table.validate(full=True)
    names = table.column_names
    stored = (table.schema.pandas_metadata or {}).get("index_columns", [])
    index = [names.index(name) for name in stored if name in names]
    if not index:
        return table
    rest = [column for column in range(len(names)) if column not in index]
    unnamed = names[index[0]].startswith("__index_level_")
    if unnamed and _is_numeric(table.column(index[0])) and rest and is_name_title(names[rest[0]]):
        index = []  # row numbers left over from filtering
    order = index + rest
    titles = ["" if names[c].startswith("__index_level_") else names[c] for c in order]
    return table.select(order).rename_columns(titles)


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
    dropped = matching_columns(titles, options.drop_columns)
    kept = [column for column in range(1, len(titles)) if column not in dropped]
    values = stack_columns([_floats(table, c, ".", Journal()) for c in kept], table.num_rows)
    return Loaded(values, texts_of(table.column(0)), [titles[c] for c in kept], "Parquet")


def _interpreted(table: pa.Table, kind: str, options: ReadOptions, journal: Journal) -> Loaded:
    header = Header(table.column_names, 0)
    head = list(zip(*map(texts_of, table.slice(0, _PROBED_ROWS).columns), strict=True))
    columns = choose_columns(header, head, options, journal)
    remarks = Journal()
    numbers = [_floats(table, column, options.decimal, remarks) for column in columns.values]
    for warning in remarks.warnings[:1]:
        journal.warn(warning)
    texts = {} if columns.names is None else {columns.names: texts_of(table.column(columns.names))}
    loaded = labelled(stack_columns(numbers, table.num_rows), texts, header, columns, kind)
    return without_summaries(loaded, journal)
