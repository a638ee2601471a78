"""What the scheduler and the kernel's control groups say that this process has been granted."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def granted(variable: str) -> int:
    """The number in an environment variable, or 0 where it holds none."""
    value = os.environ.get(variable, "").split(",")[0].strip()  # OpenMP allows a list
    return int(value) if value.isdecimal() else 0


def cgroup_folders(controller: str, root: Path, membership: Path) -> Iterator[Path]:
    """This process's group and those above it: Slurm sets its limits some levels up."""
    with suppress(OSError, ValueError):
        for line in membership.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers:  # version 2
                mounts = [root]
            elif controller in controllers.split(","):
                # The kernel's `cpuacct,cpu` may be mounted as `cpu,cpuacct`, or the other way.
                mounts = [each for each in root.iterdir() if controller in each.name.split(",")]
            else:
                continue
            group = Path(name.lstrip("/"))
            yield from (mount / level for mount in mounts for level in (group, *group.parents))
