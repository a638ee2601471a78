"""Time and peak memory of whole commands."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

COBRA = [str(Path(sys.executable).with_name("cobra"))]


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float
    output: str


def run(command: Sequence[object], repeats: int = 1, **environment: str) -> Cost:
    """The quickest of several runs."""
    costs = []
    for _ in range(repeats):
        started = time.perf_counter()
        with subprocess.Popen(
            list(map(str, command)), stdout=subprocess.PIPE, text=True, env=os.environ | environment
        ) as process:
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
        costs.append(Cost(time.perf_counter() - started, kilobytes * 1024 / 1e9, output))
    return min(costs, key=lambda cost: cost.seconds)


def python(code: str, *arguments: object) -> list[object]:
    return [sys.executable, "-c", code, *arguments]
