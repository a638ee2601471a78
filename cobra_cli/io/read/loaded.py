"""What every reader of a matrix hands back."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cobra_cli.model import FloatArray, Origin
from cobra_cli.recipe import Recipe


@dataclass(frozen=True)
class Loaded:
    """Values and names, before the checks that all formats share."""

    values: Any  # a float64 array, or a csr_array of any type
    rows: list[str]
    columns: list[str]
    format: str
    oriented: bool = False  # the format itself says that these rows are genes
    row_title: str = ""  # the header over the row names
    recipe: Recipe | None = None
    feature_types: list[str] | None = None  # of each row, where the file gives them
    origin: Origin = Origin()  # noqa: RUF009
    lengths: FloatArray | None = None  # effective ones, entry for entry

    def with_rows(self, kept: Sequence[int]) -> Loaded:
        types = self.feature_types and [self.feature_types[row] for row in kept]
        rows = [self.rows[row] for row in kept]
        values, lengths = (x if x is None else x[list(kept)] for x in (self.values, self.lengths))
        return replace(self, values=values, rows=rows, feature_types=types, lengths=lengths)

    def without_columns(self, dropped: Collection[int]) -> Loaded:
        if not dropped:
            return self
        kept = sorted(set(range(len(self.columns))).difference(dropped))
        values, lengths = (x if x is None else x[:, kept] for x in (self.values, self.lengths))
        return replace(
            self, values=values, columns=[self.columns[c] for c in kept], lengths=lengths
        )
