"""Between NumPy and Arrow through their buffers.

PyArrow's own converters import pandas, which takes longer than reading most files.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np
import pyarrow as pa

from cobra_cli.model import FloatArray, IntArray

_TILE_ROWS, _TILE_COLUMNS = 20_000, 32
# The types whose buffers NumPy can read as they are.
PLAIN_NUMBERS = {
    pa.from_numpy_dtype(code): code for code in ["f8", "f4", "i8", "i4", "i2", "u4", "u2"]
}


def owned_reader(data: bytes | memoryview) -> pa.BufferReader:
    """A reader of a copy that Arrow owns.

    Arrow's threads can outlive a read. One that lets go of a Python object while the
    interpreter exits aborts the process.
    """
    copy = pa.allocate_buffer(len(data))
    np.frombuffer(copy, np.uint8)[:] = np.frombuffer(data, np.uint8)
    return pa.BufferReader(copy)


def number_array(values: FloatArray | IntArray) -> pa.Array:
    flat = np.ascontiguousarray(values).ravel()
    kind = pa.from_numpy_dtype(flat.dtype)
    return pa.Array.from_buffers(kind, flat.size, [None, pa.py_buffer(flat)])


def text_array(texts: Sequence[str]) -> pa.Array:
    joined = "".join(texts)
    sized = texts if joined.isascii() else [text.encode() for text in texts]
    offsets = np.zeros(len(texts) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, sized), np.int64, len(texts)), out=offsets[1:])
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(joined.encode())]
    return pa.Array.from_buffers(pa.large_string(), len(texts), buffers)


def copy_floats(column: pa.ChunkedArray, out: FloatArray) -> None:
    """Fill `out` from a column of PLAIN_NUMBERS, with NaN for nulls."""
    start = 0
    for chunk in column.chunks:
        if not len(chunk):
            continue
        validity, data = chunk.buffers()
        target = out[start : start + len(chunk)]
        target[:] = np.frombuffer(
            data, PLAIN_NUMBERS[chunk.type], len(chunk), chunk.type.byte_width * chunk.offset
        )
        if chunk.null_count:
            bits = np.frombuffer(validity, np.uint8)[chunk.offset // 8 :]
            valid = np.unpackbits(bits, count=chunk.offset % 8 + len(chunk), bitorder="little")
            target[valid[chunk.offset % 8 :] == 0] = np.nan
        start += len(chunk)


def stack_columns(columns: Sequence[pa.ChunkedArray], rows: int) -> FloatArray:
    """Columns of PLAIN_NUMBERS side by side, in row-major order."""
    values = np.empty((rows, len(columns)))
    # Writing one column at a time would touch a new cache line for every entry.
    tile = np.empty((min(_TILE_COLUMNS, len(columns)), min(_TILE_ROWS, rows)))
    for top, left in product(range(0, rows, _TILE_ROWS), range(0, len(columns), _TILE_COLUMNS)):
        target = values[top : top + _TILE_ROWS, left : left + _TILE_COLUMNS]
        for column, out in zip(columns[left : left + _TILE_COLUMNS], tile, strict=False):
            copy_floats(column.slice(top, _TILE_ROWS), out)
        target[:] = tile.T[: len(target), : target.shape[1]]
    return values
