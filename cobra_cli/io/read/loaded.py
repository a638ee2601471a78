"""What every reader of a matrix hands back, and the choice of its columns by the options."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

from cobra_cli.errors import InputError
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.options import ReadOptions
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
        columns = [self.columns[column] for column in kept]
        return replace(self, values=values, columns=columns, lengths=lengths)


def named_column(titles: Sequence[str], wanted: str) -> int:
    if wanted in titles:
        return titles.index(wanted)
    if wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
        return int(wanted) - 1
    alike = [c for c, title in enumerate(titles) if title.casefold() == wanted.casefold()]
    if len(alike) != 1:
        raise InputError(f"it has no column {shown(wanted)}, only {shown_list(titles)}")
    return alike[0]


def matching_columns(titles: Sequence[str], patterns: Sequence[str]) -> set[int]:
    found: set[int] = set()
    for pattern in patterns:
        exact = {column for column, title in enumerate(titles) if title == pattern}
        wild = {column for column, title in enumerate(titles) if fnmatchcase(title, pattern)}
        found |= exact or wild or {named_column(titles, pattern)}
    return found


def selected_samples(loaded: Loaded, options: ReadOptions) -> Loaded:
    """For a matrix whose columns are all samples."""
    dropped = matching_columns(loaded.columns, options.drop_columns)
    if options.sample_columns:
        wanted = matching_columns(loaded.columns, options.sample_columns)
        dropped |= set(range(len(loaded.columns))) - wanted
    return loaded.without_columns(dropped)


def divided(options: ReadOptions, titles: Sequence[str]) -> tuple[ReadOptions, ReadOptions]:
    """The options that name one of `titles`, and those left for the samples that it gives."""

    def names_title(pattern: str) -> bool:
        numbered = pattern.isdecimal() and int(pattern) <= len(titles)
        return numbered or pattern.casefold() in map(str.casefold, titles)

    def part(named: bool) -> ReadOptions:
        wanted = [p for p in options.sample_columns if names_title(p) == named]
        dropped = [p for p in options.drop_columns if names_title(p) == named]
        return replace(options, sample_columns=wanted, drop_columns=dropped)

    return part(True), part(False)
