"""How many threads a run may use, and the pool that kernels run in.

Imports neither NumPy nor Numba, so the count can be settled before BLAS starts its own threads.
"""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar

from cobra_cli.base.allocation import cgroup_folders, granted

Item = TypeVar("Item")
Result = TypeVar("Result")

REQUEST_VARIABLES = (
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "SLURM_CPUS_ON_NODE",
    "SLURM_CPUS_PER_TASK",
)

_limit: int | None = None
_worker = threading.local()  # `batch` is set while the thread works on one


def resolve_threads(requested: int | None) -> int:
    """The count asked for, else the least that the environment grants, within the usable cores."""
    wanted = [requested] if requested else filter(None, map(granted, REQUEST_VARIABLES))
    return min([*wanted, available_cores()])


def available_cores() -> int:
    """The cores left by the CPU affinity and the cgroup quota."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return max(1, math.ceil(min(cores, cgroup_quota())))


@cache
def cgroup_quota(
    root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")
) -> float:
    """The tightest CPU quota, in cores, of this process's cgroup and those above it."""
    return min(map(_folder_quota, cgroup_folders("cpu", root, membership)), default=math.inf)


def _folder_quota(folder: Path) -> float:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
        with suppress(OSError, ValueError):  # no limit is spelt "max" or -1
            text = " ".join((folder / name).read_text() for name in names)
            quota, period = map(int, text.split())
            if quota > 0:
                return quota / period
    return math.inf


def thread_count() -> int:
    """The number of threads that `run_all` spreads work over."""
    return _limit or resolve_threads(None)


@contextmanager
def thread_limit(threads: int | None) -> Iterator[None]:
    """Hold `run_all` to `threads`; None keeps an outer limit, or follows the scheduler.

    BLAS gets one thread: it rounds differently on more, and would compete with the pool.
    """
    from threadpoolctl import threadpool_limits

    global _limit
    outer = _limit
    _limit = resolve_threads(threads or outer)
    try:
        with threadpool_limits(1):
            yield
    finally:
        _limit = outer


def run_all(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Map `function` over `items` in parallel, keeping their order. Nested calls run inline.

    After a failure or an interrupt no further item starts, and items under way end at their
    next nested call. An interrupt does not wait for that.
    """
    items = list(items)
    outer = getattr(_worker, "batch", None)
    if outer is not None and outer.abandoned:
        raise CancelledError
    threads = 1 if outer is not None or len(items) < 2 else thread_count()
    if threads == 1:
        return [function(item) for item in items]
    return _Batch(function, items).run(threads)


@cache
def _pool(workers: int, process: int) -> ThreadPoolExecutor:
    """One pool for each size and process: threads do not survive a fork."""
    return ThreadPoolExecutor(workers, thread_name_prefix=f"cobra-{process}")


class _Batch(Generic[Item, Result]):
    """Items that the caller and the pool's threads take in turn."""

    def __init__(self, function: Callable[[Item], Result], items: list[Item]) -> None:
        self.abandoned = False
        self._function = function
        self._items = items
        self._turns = iter(range(len(items)))
        self._results: list[Any] = [None] * len(items)
        self._failures: list[Exception] = []

    def run(self, threads: int) -> list[Result]:
        pool = _pool(threads - 1, os.getpid())
        try:
            helpers = [pool.submit(self._work) for _ in range(min(threads, len(self._items)) - 1)]
            self._work()
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
        finally:
            self.abandoned = True
        if self._failures:
            raise self._failures[0]
        return self._results

    def _work(self) -> None:
        _worker.batch = self
        try:
            for index in self._turns:
                if self.abandoned:
                    break
                self._results[index] = self._function(self._items[index])
        except Exception as failure:
            self._failures.append(failure)
            self.abandoned = True
        finally:
            _worker.batch = None
