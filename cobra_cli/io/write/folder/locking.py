"""One writer at a time, through a lock file that is gone again afterwards."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# Where the file system has no locks, a lock file this old is taken for a killed run's.
STALE_SECONDS = 600


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait for the lock at `path`, and hold it."""
    while (descriptor := _try_lock(path)) is None:
        time.sleep(0.05)
    try:
        yield
    finally:
        path.unlink(missing_ok=True)
        os.close(descriptor)


def _try_lock(path: Path) -> int | None:
    try:
        descriptor, created = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666), True
    except FileExistsError:
        try:
            descriptor, created = os.open(path, os.O_RDWR), False
        except FileNotFoundError:
            return None
    try:
        _lock(descriptor)
        held = True
    except BlockingIOError:
        held = False
    except (OSError, ImportError):  # some Lustre and NFS mounts: the file itself is the lock
        held = created or time.time() - os.fstat(descriptor).st_mtime > STALE_SECONDS
    if held and _still_at(path, descriptor):
        return descriptor
    os.close(descriptor)
    return None


def _lock(descriptor: int) -> None:
    import fcntl

    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _still_at(path: Path, descriptor: int) -> bool:
    """Whether the last holder has not removed the file since it was opened."""
    try:
        return os.path.samestat(path.stat(), os.fstat(descriptor))
    except FileNotFoundError:
        return False
