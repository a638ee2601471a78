"""Recognise and open a zarr store: a folder, or a zip archive of one."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from cobra_cli.errors import InputError
from cobra_cli.io.read import limits
from cobra_cli.io.read.messages import EXTRA_FORMATS, damage_reported

_MARKERS = (".zgroup", "zarr.json")


def zarr_root(path: Path) -> str | None:
    """Where in `path` a store's top group lies, or None if it holds no store."""
    if path.is_dir():
        return "" if any((path / marker).is_file() for marker in _MARKERS) else None
    if not path.is_file():
        return None
    try:
        with zipfile.ZipFile(path) as archive:
            members = [PurePosixPath(name) for name in archive.namelist()]
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        return None
    groups = [member.parts[:-1] for member in members if member.name in _MARKERS]
    top = min(groups, key=len, default=None)
    return None if top is None else "/".join(top)


@contextmanager
def opened_zarr(path: Path) -> Iterator[Any]:
    try:
        import zarr
    except ImportError:
        advice = f"{EXTRA_FORMATS}, or save it with AnnData's write_h5ad"
        raise InputError(f"this zarr store needs the zarr package: {advice}") from None
    with damage_reported("zarr"), warnings.catch_warnings(), ExitStack() as stack:
        warnings.simplefilter("ignore")  # about parts of the specification that may change
        _check_size(path)
        store = path if path.is_dir() else stack.enter_context(zarr.storage.ZipStore(path))
        yield zarr.open_group(store, mode="r", path=zarr_root(path))


def store_files(path: Path) -> list[Path]:
    return sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]


def _check_size(path: Path) -> None:
    """A chunk of names may unpack to any size, which only its own header tells."""
    limits.credit(sum(file.stat().st_size for file in store_files(path)))
    if limits.is_small() and path.is_dir():
        limits.spend(sum(_unpacked_size(file.read_bytes()) for file in store_files(path)), "bytes")
    elif limits.is_small():
        with zipfile.ZipFile(path) as archive:
            limits.spend(sum(member.file_size for member in archive.infolist()), "bytes")
            chunks = map(archive.read, archive.infolist())
            limits.spend(sum(map(_unpacked_size, chunks)), "bytes")


def _unpacked_size(chunk: bytes) -> int:
    """As Blosc, zstd or gzip state it."""
    if chunk[:1] == b"\x02" and int.from_bytes(chunk[12:16], "little") == len(chunk):
        field = chunk[4:8]
    elif chunk.startswith(b"\x28\xb5\x2f\xfd") and chunk[4] >= 128:
        field = chunk[5 if chunk[4] & 32 else 6 :][: 1 << (chunk[4] >> 6)]
    else:
        field = chunk[-4:] if chunk.startswith(b"\x1f\x8b") else b""
    return int.from_bytes(field, "little")
