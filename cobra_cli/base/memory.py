"""Refuse work that cannot fit in memory before the kernel kills it."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from cobra_cli.base.allocation import cgroup_folders, granted
from cobra_cli.errors import MemoryRefusal

PROC = Path("/proc")
CGROUPS = Path("/sys/fs/cgroup")

# For versions 2 and 1: the file with a group's limit, and the counters of what is in use. The file
# cache is given back on demand, but for shared memory, which includes the files in /dev/shm.
CGROUP_USAGE = {
    "memory.max": ("anon", "shmem"),
    "memory.limit_in_bytes": ("total_rss", "total_shmem"),
}


def require_memory(needed_bytes: int, what: str) -> None:
    """Refuse unless `needed_bytes` more can be had. `what` starts the message.

    Its figures include what the process holds already, so that they can go into a job's request.
    """
    available = available_memory()
    if available is not None and needed_bytes > available:
        held = resident_bytes()
        raise MemoryRefusal(
            f"{what} needs about {format_bytes(held + needed_bytes)} of memory and "
            f"{format_bytes(held + available)} is available: ask for more memory, or use fewer "
            "genes (`cobra fit --top-genes`) or a smaller input"
        )


def available_memory() -> int | None:
    """The bytes this process may still take, or None where the system does not say."""
    limits = [*_machine_room(), *_cgroup_room(), *_slurm_room(), *_address_room()]
    return max(0, min(limits)) if limits else None


def resident_bytes() -> int:
    return _counters(PROC / "self/status").get("VmRSS", 0) * 1024


def format_bytes(count: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:,.0f} PB"


def _counters(path: Path) -> dict[str, int]:
    """The `name value` lines of a kernel file."""
    try:
        rows = [line.split() for line in path.read_text(errors="replace").splitlines()]
    except OSError:
        return {}
    return {row[0].rstrip(":"): int(row[1]) for row in rows if len(row) > 1 and row[1].isdigit()}


def _number(path: Path) -> int | None:
    try:
        return int(path.read_text())
    except (OSError, ValueError):  # absent, or "max"
        return None


def _machine_room() -> Iterator[int]:
    kilobytes = _counters(PROC / "meminfo").get("MemAvailable")
    if kilobytes is not None:
        yield kilobytes * 1024
    elif "SC_PHYS_PAGES" in getattr(os, "sysconf_names", {}):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _cgroup_room() -> Iterator[int]:
    for folder in cgroup_folders("memory", CGROUPS, PROC / "self/cgroup"):
        for limit_file, used in CGROUP_USAGE.items():
            if (limit := _number(folder / limit_file)) is not None:
                usage = _counters(folder / "memory.stat")
                yield limit - sum(usage.get(name, 0) for name in used)


def _slurm_room() -> Iterator[int]:
    """What the job's request leaves. Without cgroups, Slurm polls the job's resident size."""
    cores = granted("SLURM_CPUS_ON_NODE") or granted("SLURM_CPUS_PER_TASK") or 1
    # A job has one of the two. With both, one is left from the job that submitted it.
    mebibytes = max(granted("SLURM_MEM_PER_NODE"), granted("SLURM_MEM_PER_CPU") * cores)
    if mebibytes:  # --mem 0 asks for the whole node
        yield mebibytes * 2**20 - resident_bytes()


def _address_room() -> Iterator[int]:
    """What `ulimit -v` leaves, as Grid Engine sets it."""
    if sys.platform != "linux":
        return
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit != resource.RLIM_INFINITY:
        yield limit - _counters(PROC / "self/status").get("VmSize", 0) * 1024
