"""The columns that an option means, by title, wildcard or number."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from cobra_cli.errors import InputError
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.options import ReadOptions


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

    inner, outer = (
        replace(
            options,
            sample_columns=[p for p in options.sample_columns if names_title(p) == named],
            drop_columns=[p for p in options.drop_columns if names_title(p) == named],
        )
        for named in (True, False)
    )
    return inner, outer
