"""Refuse work that cannot fit in memory before the kernel kills it."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from cobra_cli.errors import InputError

PROC = Path("/proc")
CGROUPS = Path("/sys/fs/cgroup")


def require_memory(needed_bytes: int, what: str) -> None:
    """Raise InputError unless `needed_bytes` more can be had. `what` starts the message."""
    available = available_memory()
    if available is not None and needed_bytes > available:
        raise InputError(
            f"{what} needs about {format_bytes(needed_bytes)} of memory and "
            f"{format_bytes(available)} is available: ask for more memory, or use fewer genes "
            "(--top-genes) or a smaller input"
        )


def available_memory() -> int | None:
    """The bytes this process may still take, or None where the system does not say."""
    limits = [*_machine_room(), *_cgroup_room(), *_address_room()]
    return max(0, min(limits)) if limits else None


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
    try:
        lines = (PROC / "self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if not controllers:
            yield from _room_in(CGROUPS, group, "memory.max", "anon")
        elif "memory" in controllers.split(","):
            yield from _room_in(CGROUPS / "memory", group, "memory.limit_in_bytes", "total_rss")


def _room_in(root: Path, group: str, limit_file: str, used_key: str) -> Iterator[int]:
    # Slurm sets its limit on the job, some levels above the process's own group.
    own = Path(group.lstrip("/"))
    for level in (own, *own.parents):
        limit = _number(root / level / limit_file)
        if limit is not None:
            # The file cache counts towards a group's usage but is given back on demand.
            usage = _counters(root / level / "memory.stat")
            yield limit - usage.get(used_key, 0)


def _address_room() -> Iterator[int]:
    """What `ulimit -v` leaves, as Grid Engine sets it."""
    if sys.platform != "linux":
        return
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit != resource.RLIM_INFINITY:
        yield limit - _counters(PROC / "self/status").get("VmSize", 0) * 1024
