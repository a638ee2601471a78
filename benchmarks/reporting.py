"""Printing results, and running independent cases side by side."""

import platform
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import pandas as pd

from cobra_cli.base.threads import available_cores


def print_table(title: str, table: pd.DataFrame, digits: int = 3) -> None:
    print(f"\n{title}\n")
    print(table.to_string(float_format=f"{{:.{digits}f}}".format), flush=True)


def across_cores(
    function: Callable[[Any], Any], cases: Iterable[Any], jobs: int | None
) -> list[Any]:
    """`function` should fit on one thread."""
    with ProcessPoolExecutor(jobs or available_cores(), mp_context=get_context("spawn")) as pool:
        return list(pool.map(function, cases))


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    if (listing := Path("/proc/cpuinfo")).exists():
        names = [line for line in listing.read_text().splitlines() if line.startswith("model name")]
        processor = names[0].partition(":")[2].strip() if names else processor
    return f"{processor}, {available_cores()} cores, Python {platform.python_version()}"
