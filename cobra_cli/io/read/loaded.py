"""What every reader of a matrix hands back."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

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

    def with_rows(self, kept: Sequence[int]) -> Loaded:
        types = self.feature_types and [self.feature_types[row] for row in kept]
        rows = [self.rows[row] for row in kept]
        return replace(self, values=self.values[list(kept)], rows=rows, feature_types=types)

    def without_columns(self, dropped: Collection[int]) -> Loaded:
        if not dropped:
            return self
        kept = sorted(set(range(len(self.columns))).difference(dropped))
        return replace(self, values=self.values[:, kept], columns=[self.columns[c] for c in kept])
