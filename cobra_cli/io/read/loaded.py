"""What every reader of a matrix hands back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from cobra_cli.recipe import Recipe


@dataclass(frozen=True)
class Loaded:
    """Values and names, before the checks that all formats share."""

    values: Any  # float64, as an array or a csr_array
    rows: list[str]
    columns: list[str]
    format: str
    oriented: bool = False  # the format itself says that these rows are genes
    row_title: str = ""  # the header over the row names
    recipe: Recipe | None = None
