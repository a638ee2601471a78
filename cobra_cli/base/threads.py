"""How many threads a run may use, and the pool that kernels run in.

Imports neither NumPy nor Numba, so the count can be settled before BLAS starts its own threads.
"""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from functools import cache, cached_property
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
    "NSLOTS",  # Grid Engine
    "LSB_DJOB_NUMPROC",  # LSF
    "PBS_NUM_PPN",  # Torque
    "NCPUS",  # PBS Pro
)

_limit: int | None = None
_worker = threading.local()  # `batches`: the one that it works on, after the outer ones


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
    """Map `function` over `items` in parallel, keeping their order.

    Calls may nest: a thread that has run out of items helps with those of the inner calls.
    After a failure or an interrupt no further item starts, and items under way end at their
    next nested call. An interrupt does not wait for that.
    """
    items = list(items)
    outer: list[_Batch[Any, Any]] = getattr(_worker, "batches", [])
    if any(batch.abandoned for batch in outer):
        raise CancelledError
    threads = 1 if len(items) < 2 else outer[0].threads if outer else thread_count()
    if threads == 1:
        return [function(item) for item in items]
    return _Batch(function, items, threads, outer).run()


def run_both(first: Callable[[], Item], second: Callable[[], Result]) -> tuple[Item, Result]:
    """Two unlike tasks, side by side."""
    results: list[Any] = run_all(lambda task: task(), (first, second))
    return results[0], results[1]


class lazy(cached_property[Result]):
    """Without Python 3.11's lock, which all instances share, so that fits can run side by side."""

    def __init__(self, function: Callable[[Any], Result]) -> None:
        super().__init__(function)
        self.lock = nullcontext()


@cache
def _pool(workers: int, process: int) -> ThreadPoolExecutor:
    """One pool for each size and process: threads do not survive a fork."""
    return ThreadPoolExecutor(workers, thread_name_prefix=f"cobra-{process}")


class _Batch(Generic[Item, Result]):
    """Items that the caller and any idle thread take in turn."""

    def __init__(
        self,
        function: Callable[[Item], Result],
        items: list[Item],
        threads: int,
        outer: list[_Batch[Any, Any]],
    ) -> None:
        self.abandoned, self.threads = False, threads
        self._function, self._items, self._outer = function, items, outer
        self._change: threading.Condition = outer[0]._change if outer else threading.Condition()
        self._inner: list[_Batch[Any, Any]] = []
        self._taken = self._running = 0
        self._results: list[Any] = [None] * len(items)
        self._failures: list[BaseException] = []

    def run(self) -> list[Result]:
        with self._change:
            for batch in self._outer:
                batch._inner.append(self)
            self._change.notify_all()
        try:
            if not self._outer:
                for _ in range(self.threads - 1):
                    _pool(self.threads - 1, os.getpid()).submit(self._serve)
            self._serve()
        finally:
            with self._change:
                self.abandoned = True
                for batch in self._outer:
                    batch._inner.remove(self)
        if self._failures:
            raise self._failures[0]
        return self._results

    def _serve(self) -> None:
        while batch := self._next_batch():
            batch._work()

    def _next_batch(self) -> _Batch[Any, Any] | None:
        """This or an inner one, if it has items left. None once all of its own have ended."""
        with self._change:
            while not (found := next(filter(_Batch._has_items, [self, *self._inner]), None)):
                if not self._running:
                    break
                self._change.wait()
        return found

    def _has_items(self) -> bool:
        return not self.abandoned and self._taken < len(self._items)

    def _work(self) -> None:
        earlier, _worker.batches = getattr(_worker, "batches", []), [*self._outer, self]
        try:
            while self._do_next():
                pass
        finally:
            _worker.batches = earlier

    def _do_next(self) -> bool:
        with self._change:
            if not self._has_items():
                return False
            index, self._taken, self._running = self._taken, self._taken + 1, self._running + 1
        try:
            self._results[index] = self._function(self._items[index])
        except BaseException as failure:
            self._failures.append(failure)
            self.abandoned = True
            if not isinstance(failure, Exception):
                raise
        finally:
            with self._change:
                self._running -= 1
                if not self._running:
                    self._change.notify_all()
        return True
