"""Rows and columns of text cells: what delimited files and worksheets have in common."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cobra_cli.base.naming import counted
from cobra_cli.io.read import limits
from cobra_cli.io.read.messages import AdvisedError
from cobra_cli.model import BoolArray, FloatArray, IntArray

# GEO's metadata lines, and the fence around a table pasted from Markdown.
NEVER_DATA = re.compile(r"(?i:!(series|sample|platform)_)|```\w*$")


class Row(NamedTuple):
    """A row with something in it."""

    line: int  # from 1
    cells: list[str]  # trimmed, unless they were quoted
    commented: bool = False  # starts with a bare #

    @property
    def extent(self) -> int:
        """The number of cells up to the last that is filled."""
        count = len(self.cells)
        while count and not self.cells[count - 1]:
            count -= 1
        return count

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


@dataclass(frozen=True)
class Grid:
    """A table whose rows can be gone through more than once."""

    rows: Callable[[], Iterator[Row]]
    format: str
    separator: str | None = None
    text: bytes | None = None  # UTF-8 with line feeds, where the rows come from text


def commonest(counts: Iterable[int]) -> int:
    """The most frequent count; the largest of them in a tie."""
    tally = Counter(counts)
    return max(tally, key=lambda count: (tally[count], count), default=0)


def ragged(row: Row, width: int) -> AdvisedError:
    short = len(row.cells) < width
    count = len(row.cells) if short else row.extent
    return AdvisedError(
        f"line {row.line}, column {min(count, width) + 1}: the row is too "
        f"{'short' if short else 'long'}, with {counted(count, 'field')} "
        f"where the header has {width}",
        "look for a cut-off file or a stray separator, or give --sep",
    )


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


Texts = dict[int, Coded]
Parsed = tuple[FloatArray, Texts]  # a table's values, and those other columns that are needed
