"""What every benchmark shares: its options, its tables, and running cases side by side."""

import argparse
import platform
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.data import Data
from cobra_cli.base.threads import available_cores


def parser(description: str, data: bool = True, jobs: bool = True) -> argparse.ArgumentParser:
    """With `--data`, which is parsed to a `Data`, and `--jobs`, for `across_cores`."""
    made = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    if data:
        made.add_argument(
            "--data",
            type=Data,
            default=Data(),
            metavar="FOLDER",
            help="the public cohorts, in datasets/, cohorts/ and studies/ (default: ../shared)",
        )
    if jobs:
        made.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    return made


def print_table(title: str, table: pd.DataFrame, digits: int = 3) -> None:
    if table.empty:
        print(f"\n{title}: nothing was measured")
        return
    print(f"\n{title}\n")
    print(table.to_string(float_format=f"{{:.{digits}f}}".format), flush=True)


def across_cores(
    function: Callable[[Any], Any], cases: Iterable[Any], jobs: int | None
) -> list[Any]:
    """`function` should fit on one thread."""
    if jobs == 1:
        return [function(case) for case in cases]
    return in_processes(function, cases, jobs)


def in_processes(
    function: Callable[[Any], Any], cases: Iterable[Any], jobs: int | None
) -> list[Any]:
    with ProcessPoolExecutor(jobs or available_cores(), mp_context=get_context("spawn")) as pool:
        return list(pool.map(function, cases))


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    if (listing := Path("/proc/cpuinfo")).exists():
        names = [line for line in listing.read_text().splitlines() if line.startswith("model name")]
        processor = names[0].partition(":")[2].strip() if names else processor
    return f"{processor}, {available_cores()} cores, Python {platform.python_version()}"
