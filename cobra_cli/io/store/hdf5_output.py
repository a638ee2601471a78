"""Writing HDF5 straight to disk, without its file locks and without showing it a full disk."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py


class _PatientFile(io.BufferedRandom):
    """Keeps a failure to write for later, because HDF5 may crash on meeting one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        self._attempt(super().write, data)
        self.flush()
        return memoryview(data).nbytes

    def flush(self) -> None:
        self._attempt(super().flush)

    def seek(self, *where: Any) -> int:
        return self._attempt(super().seek, *where)

    def truncate(self, size: int | None = None) -> int:
        return self._attempt(super().truncate, size)

    def _attempt(self, action: Callable[..., Any], *arguments: Any) -> int:
        try:
            return 0 if self.failure else action(*arguments)
        except OSError as error:
            self.failure = error
            return 0


@contextmanager
def new_hdf5(path: Path, layout: str) -> Iterator[h5py.File]:
    """`layout` is the version of HDF5's format, such as "v110"."""
    with _PatientFile(io.FileIO(path, "w+")) as stream:
        try:
            with h5py.File(stream, "w", libver=(layout, layout)) as file:
                yield file
        finally:
            if stream.failure:
                raise stream.failure
