"""Get the bytes of a file, a pipe or standard input, and undo their compression."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from cobra_cli.base.memory import require_memory
from cobra_cli.errors import InputError
from cobra_cli.io.read import limits
from cobra_cli.io.read.formats import TABLES

HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
PACKED = r"(?:\.(?:gz|bz2|xz|zst))?"  # the end of a file's name
START_BYTES = 1 << 14
PIECE_BYTES = 1 << 20
_CHECKED_BYTES = 1 << 27

_COMPRESSIONS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError)


def is_hdf5(source: Path | bytes) -> bool:
    """Whether these bytes, or this regular file, are HDF5. A pipe is left unread."""
    if isinstance(source, Path) and not source.is_file():
        return False
    with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as stream:
        if stream.read(262)[257:] == b"ustar":  # a tar archive, with a member at byte 512
            return False
        # A block of the user's own, such as MATLAB's, may come first.
        for start in (0, *(512 << doubling for doubling in range(22))):
            stream.seek(start)
            if stream.read(len(HDF5_MAGIC)) == HDF5_MAGIC:
                return True
    return False


def file_checksum(*paths: Path) -> str:
    """The SHA-256 of these files in a row."""
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as stream:
            hashlib.file_digest(stream, lambda: digest)
    return digest.hexdigest()


def read_stored(path: str | Path) -> bytes:
    """The bytes as they are stored. A pipe is opened once and never rewound."""
    with nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb") as stream:
        size = 0 if path == "-" else os.fstat(stream.fileno()).st_size
        require_memory(size, "reading it")
        data = stream.read() if size else _gather(stream.read, io.BytesIO())
    limits.credit(len(data))
    return data


def unpacking(stream: Any) -> Any:
    """A buffered stream with its compression undone, also when applied twice."""
    for _ in range(2):
        if kind := _compression(stream.peek(16)):
            stream = _unpacker(stream, kind)
    return stream


def read_start(path: Path) -> bytes:
    """The first whole lines of a file that may be huge, unpacked."""
    data = b""
    with path.open("rb") as stored, suppress(*_DAMAGE):
        stream = unpacking(stored)
        while len(data) < START_BYTES and (piece := stream.read1(START_BYTES - len(data))):
            data += piece
    if len(data) < START_BYTES:
        return data
    end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
    return data[: end + (data[end : end + 1] == b"\0")]  # UTF-16's line ends have two bytes


def unpack(data: bytes) -> bytes:
    """Undo compression, also when applied twice, and refuse kinds that no reader takes."""
    for _ in range(2):
        if kind := _compression(data):
            data = _decompress(data, kind)
    for magic, advice in TABLES["foreign"].items():
        if re.match(magic.encode(), data[:512], re.S):
            raise InputError(f"this is {advice}")
    return data


def _gather(read: Callable[[int], bytes], gathered: io.BytesIO) -> bytes:
    while piece := read(PIECE_BYTES):
        if gathered.tell() % _CHECKED_BYTES + gathered.write(piece) >= _CHECKED_BYTES:
            require_memory(2 * _CHECKED_BYTES, f"reading on past {gathered.tell():,} bytes")
    return gathered.getvalue()  # which is no copy


def _compression(start: bytes) -> str | None:
    return next((kind for kind, magic in _COMPRESSIONS.items() if re.match(magic, start)), None)


def _unpacker(stream: Any, kind: str) -> Any:
    if kind == "zstd":
        import pyarrow as pa

        return io.BufferedReader(pa.CompressedInputStream(stream, "zstd"))
    if kind == "gzip":
        return gzip.GzipFile(fileobj=stream, mode="rb")
    return (bz2.BZ2File if kind == "bzip2" else lzma.LZMAFile)(stream)


def _decompress(data: bytes, kind: str) -> bytes:
    gathered, stream = io.BytesIO(), _unpacker(source := io.BytesIO(data), kind)

    def read(size: int) -> bytes:
        # Unlike read, read1 hands over what came before the damage, which tells us its line.
        piece: bytes = stream.read1(size)
        limits.spend(len(piece), "bytes", unread=len(data) - source.tell())
        return piece

    try:
        return _gather(read, gathered)
    except _DAMAGE as error:
        text = gathered.getvalue()
        line, last = 1 + text.count(b"\n"), text[text.rfind(b"\n") + 1 :]
        column = 1 + (last.count(b"\t") or last.count(b";") or last.count(b","))
        cause = f"line {line}, column {column}: the {kind} data is cut off or damaged"
        raise InputError(f"{cause}: copy or download the file again") from error
