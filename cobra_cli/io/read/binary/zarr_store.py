"""Recognise and open a zarr store: a folder, or a zip archive of one."""

from __future__ import annotations

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from cobra_cli.errors import InputError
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
        raise InputError(
            f"this is a zarr store, which needs the zarr package: {EXTRA_FORMATS}, or save it "
            "with AnnData's write_h5ad"
        ) from None
    with damage_reported("zarr"), warnings.catch_warnings(), ExitStack() as stack:
        warnings.simplefilter("ignore")  # about parts of the specification that may change
        store = path if path.is_dir() else stack.enter_context(zarr.storage.ZipStore(path))
        yield zarr.open_group(store, mode="r", path=zarr_root(path))
