"""The circumstances of a run, which report.json records. Imports nothing heavy."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from cobra_cli.journal import Journal

MATRIX_SUFFIXES = {"tsv": ".tsv", "parquet": ".parquet", "hdf5": ".h5"}
STAGES = ("read", "weights", "solve", "write")


@dataclass
class Run:
    name: str  # of the command whose files it writes
    command: str  # the call, quoted for a shell
    journal: Journal = field(default_factory=Journal)
    inputs: Sequence[Path] = ()  # files that the results must not replace
    plot_formats: Sequence[str] = ("png",)  # with none, there is no page either
    matrix_format: str = "tsv"
    seconds: dict[str, float] = field(default_factory=lambda: dict.fromkeys(STAGES, 0.0))

    @property
    def matrix_suffix(self) -> str:
        return MATRIX_SUFFIXES[self.matrix_format]

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[stage] += time.perf_counter() - start
