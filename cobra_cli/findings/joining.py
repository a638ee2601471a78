"""Join several tables of annotations that are aligned to the same samples."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from cobra_cli.base.naming import distinct
from cobra_cli.findings.study import Annotations
from cobra_cli.journal import Journal


def joined(tables: Sequence[tuple[str, Annotations]], journal: Journal) -> dict[str, Any]:
    """Each table comes with its file's name. Columns of one title merge, unless they disagree."""
    columns: dict[str, Any] = {}
    for file, table in tables:
        for title, column in table.items():
            merged = _merged(columns[title], column) if title in columns else column
            if merged is not None:
                columns[title] = merged
                continue
            renamed = distinct([*columns, *table.keys() - columns, title])[-1]
            columns[renamed] = column
            journal.warn(
                f"{file}: {title!r} disagrees with that column of an earlier table, and is "
                f"named {renamed!r}"
            )
    return columns


def _merged(first: Any, second: Any) -> Any:
    """The first with its gaps filled, or None if a sample has two values."""
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        clash = (np.abs(first - second) > 0).any()
        return None if clash else np.where(np.isnan(first), second, first)
    pairs = list(zip(_texts(first), _texts(second), strict=True))
    clash = any(one and other and one != other for one, other in pairs)
    return None if clash else [one or other for one, other in pairs]


def _texts(column: Any) -> list[str | None]:
    if isinstance(column, np.ndarray):
        return [None if np.isnan(cell) else f"{cell:.15g}" for cell in column]
    return list(column)
