"""Rows of text cells: what delimited files and worksheets have in common."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cobra_cli.base.naming import counted
from cobra_cli.io.read.messages import AdvisedError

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
