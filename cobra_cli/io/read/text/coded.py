"""A column of text, stored once for each distinct cell."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from cobra_cli.io.read import limits
from cobra_cli.model import BoolArray, IntArray


@dataclass(frozen=True)
class Coded:
    levels: list[str]  # in order of appearance
    codes: IntArray

    @classmethod
    def of(cls, cells: Iterable[str]) -> Coded:
        places: dict[str, int] = {}
        codes = np.fromiter((places.setdefault(cell, len(places)) for cell in cells), np.int32)
        return cls(list(places), codes)

    @classmethod
    def of_arrow(cls, column: pa.ChunkedArray) -> Coded:
        """From dictionary-encoded strings without nulls."""
        chunks = [chunk for chunk in column.unify_dictionaries().chunks if len(chunk)]
        limits.spend(len(chunks[0].dictionary), "names or lines", kept=False)
        codes = [np.frombuffer(c.buffers()[1], np.int32, len(c), 4 * c.offset) for c in chunks]
        return cls(chunks[0].dictionary.to_pylist(), np.concatenate(codes))

    def cells(self) -> list[str]:
        return list(map(self.levels.__getitem__, self.codes.tolist()))

    def without_last(self) -> Coded:
        return Coded(self.levels[: self.codes[:-1].max() + 1], self.codes[:-1])

    def joined(self, other: Coded) -> Coded:
        """Each cell with the other column's, as in p1_day3."""
        width = len(other.levels)
        pairs = self.codes.astype(np.int64) * width + other.codes
        distinct, first, codes = np.unique(pairs, return_index=True, return_inverse=True)
        order = np.argsort(first)
        levels = [f"{self.levels[p // width]}_{other.levels[p % width]}" for p in distinct[order]]
        return Coded(levels, np.argsort(order)[codes])

    def where(self, test: Callable[[str], object]) -> BoolArray:
        return np.array([bool(test(level)) for level in self.levels])[self.codes]
