"""Numba settings, and a compile cache that never makes a run fail.

Numba's own cache raises where no folder is writable, ignores a read-only one, shares an index
file between racing jobs, trusts damaged entries, and misses edits to a kernel's callees. Here an
entry is one checksummed file, named by a hash of all that its machine code depends on. That
includes every source file in the kernel's folder, so kernels there may call each other freely.
A kernel must not call kernels, or read constants, from another folder.

Loading and saving need Numba's private parts. Each use of them may fail: with a Numba that has
moved or changed them, every run compiles.
"""

from __future__ import annotations

import hashlib
import inspect
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np

from cobra_cli.core import compiling

Function = TypeVar("Function", bound=Callable[..., Any])

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def kernel(function: Function) -> Function:
    """Compile `function` on first use, to run without the GIL and with sums free to vectorise.

    NaN and infinity keep their meaning, and division by zero gives them as in NumPy.
    """
    compiled: Any = numba.njit(
        function, nogil=True, fastmath={"reassoc", "contract", "nsz", "arcp"}, error_model="numpy"
    )
    with suppress(AttributeError):
        compiled._cache = _KernelCache(function, compiled._cache)
    return cast(Function, compiled)


class _KernelCache:
    """What a Numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Callable[..., Any], no_cache: Any) -> None:
        self._function = function
        self._source_folder = Path(inspect.getfile(function)).parent
        self._no_cache = no_cache

    def __getattr__(self, name: str) -> Any:
        """Whatever else a dispatcher asks is answered as if there were no cache."""
        return getattr(self._no_cache, name)

    def load_overload(self, *arguments: Any, **more: Any) -> Any:
        for folder in _cache_folders(self._source_folder):
            # Whatever is wrong with an entry or with Numba, compiling again is the remedy.
            with suppress(Exception):
                return self._load(folder, *arguments, **more)
        compiling.announce()
        return None

    def save_overload(self, *arguments: Any, **more: Any) -> None:
        for folder in _cache_folders(self._source_folder):
            with suppress(Exception):
                self._save(folder, *arguments, **more)
                return

    def _load(self, folder: Path, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        # Finished code needs only the runtime, not the half second of a full `context.refresh()`.
        rtsys.initialize(context)
        entry = folder / self._entry_name(signature, context.codegen())
        return CompileResult._rebuild(context, *pickle.loads(_read_entry(entry)))

    def _save(self, folder: Path, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses that hold in this process only
            entry = folder / self._entry_name(signature, result.codegen)
            _write_entry(entry, _serialised(result._reduce()))

    def _entry_name(self, signature: Any, codegen: Any) -> str:
        function = self._function
        key = (
            (function.__module__, function.__qualname__, function.__code__.co_firstlineno),
            _serialised([cell.cell_contents for cell in function.__closure__ or ()]),
            str(signature),
            codegen.magic_tuple(),  # the processor and its features
            _source_digest(self._source_folder),
            (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__),
            [os.environ.get(name) for name in ("NUMBA_BOUNDSCHECK", "NUMBA_OPT")],
        )
        return f"{function.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:32]}.kernel"


def _serialised(value: Any) -> bytes:
    from numba.core import serialize

    return serialize.dumps(value)


@cache
def _source_digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for source in [*sorted(folder.glob("*.py")), Path(__file__)]:
        digest.update(source.read_bytes())
    return digest.hexdigest()


def _cache_folders(source_folder: Path) -> Iterator[Path]:
    """Where entries may lie, best first. All are read; the first that takes it gets a new entry."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "cobra"
    yield source_folder / "__pycache__"
    with suppress(RuntimeError):  # a user id with no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cobra"
    if private := _private_temporary_folder():
        yield private


def _private_temporary_folder() -> Path | None:
    """A folder in the temporary directory, if nobody else can have put code in it."""
    try:
        folder = Path(tempfile.gettempdir()) / f"cobra-kernels-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except (OSError, AttributeError):  # Windows has no user ids
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None


def _read_entry(entry: Path) -> bytes:
    content = entry.read_bytes()
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    if hashlib.sha256(payload).digest() != checksum:
        raise ValueError(f"{entry} is damaged")
    return payload


def _write_entry(entry: Path, payload: bytes) -> None:
    entry.parent.mkdir(parents=True, exist_ok=True)
    draft = entry.with_suffix(f".{os.urandom(8).hex()}")
    try:
        draft.write_bytes(hashlib.sha256(payload).digest() + payload)
        draft.replace(entry)
    finally:
        draft.unlink(missing_ok=True)
