"""Claims: files that say that a run is at work, and let others find out whether it still is.

The file itself is the claim, since `flock` may be missing, or reach only the holder's node, as on
Lustre with `localflock`. So a free `flock` proves that the holder has died only on that node, which
the file names. Anywhere else, only the file's age can tell.
"""

from __future__ import annotations

import os
import platform
import stat
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

# A lock is held for a moment only, so one of this age is a killed run's.
STALE_SECONDS = 600


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait for the lock at `path`, and hold it."""
    with ExitStack() as stack:
        while True:
            with suppress(FileExistsError):
                claim = stack.enter_context(claimed(path))
                break
            with abandoned(path, STALE_SECONDS) as is_abandoned:
                if is_abandoned:
                    path.unlink(missing_ok=True)
                    continue
            time.sleep(0.05)
        try:
            yield
        finally:
            if _still_at(path, claim):
                path.unlink()


@contextmanager
def claimed(path: Path) -> Iterator[BinaryIO]:
    """Create the claim at `path`, which must not exist, and hold it. The file stays afterwards."""
    with path.open("xb", buffering=0) as claim:
        share(path)
        with suppress(OSError, ImportError):
            _flock(claim, wait=True)
            claim.write(node())
        yield claim


@contextmanager
def abandoned(path: Path, patience: float) -> Iterator[bool]:
    """Whether the holder has died, or cannot be seen and began over `patience` seconds ago.

    The answer is given to one run of this node at a time, which may act on it within the block.
    """
    with ExitStack() as stack:
        try:
            claim = stack.enter_context(path.open("r+b"))
            _flock(claim, wait=False)
            gone = (claim.read() == node() or _is_older(path, patience)) and _still_at(path, claim)
        except BlockingIOError:
            gone = False
        except (OSError, ImportError):  # no locks here, or a file that is closed to this user
            gone = _is_older(path, patience)
        yield gone


def share(path: Path) -> None:
    """Open `path` to all who may write in its folder, so that they can tidy up after a kill."""
    with suppress(OSError):
        folder, own = path.parent.stat(), path.stat()
        if folder.st_mode & stat.S_ISVTX:  # as in /tmp, where users keep out of each other's files
            return
        # All who may write there are in the folder's group, unless everyone may.
        if own.st_gid != folder.st_gid and not folder.st_mode & stat.S_IWOTH:
            os.chown(path, -1, folder.st_gid)
        wanted = folder.st_mode & (0o077 if stat.S_ISDIR(own.st_mode) else 0o066)
        if wanted & ~own.st_mode:
            path.chmod(stat.S_IMODE(own.st_mode) | wanted)


def node() -> bytes:
    """Names the running kernel, which containers share whatever their host names."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_bytes()
    except OSError:
        return f"{platform.node()}\n".encode()


def _flock(claim: BinaryIO, wait: bool) -> None:
    import fcntl

    fcntl.flock(claim, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))


def _is_older(path: Path, seconds: float) -> bool:
    try:
        return time.time() - path.lstat().st_mtime > seconds
    except OSError:
        return False


def _still_at(path: Path, claim: BinaryIO) -> bool:
    """Whether nobody has removed or replaced the file since it was opened."""
    try:
        return os.path.samestat(path.stat(), os.fstat(claim.fileno()))
    except FileNotFoundError:
        return False
