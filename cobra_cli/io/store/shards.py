"""`shard.h5`: one job's share of a validation or of a stability run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cobra_cli.errors import InputError
from cobra_cli.io.file_names import SHARD_FILE
from cobra_cli.io.store.archive import read_archive, write_archive
from cobra_cli.io.store.stamp import Format
from cobra_cli.model import Candidate, Validation
from cobra_cli.validation.stability import Stability

SHARD_FORMAT = Format("cobra-shard", 1)


@dataclass(frozen=True)
class Shard:
    """Holds one of `validation` and `stability`."""

    validation: Validation | None
    stability: Stability | None
    input: dict[str, Any]  # as in report.json
    preprocessing: dict[str, Any]
    warnings: tuple[str, ...]
    fit: Candidate | None = None  # to mark on the hold-out curve; the first shard has it


def write_shard(shard: Shard, path: Path) -> None:
    write_archive(shard, SHARD_FORMAT, path)


def read_shards(folders: Sequence[Path]) -> list[Shard]:
    """The shards in `folders`, which must be of one kind and of one input."""
    for folder in folders:
        if not (folder / SHARD_FILE).is_file():
            raise InputError(
                f"{folder} holds no {SHARD_FILE}: name folders that `cobra validate --shard` wrote"
            )
    shards = [read_archive(Shard, SHARD_FORMAT, folder / SHARD_FILE) for folder in folders]
    for folder, shard in zip(folders, shards, strict=True):
        if difference := _difference(shards[0], shard):
            raise InputError(f"{folders[0]} and {folder} cannot be merged: {difference}")
    return shards


def _difference(first: Shard, second: Shard) -> str | None:
    if (first.stability is None) != (second.stability is None):
        return "only one of them was run with --stability"
    if first.input != second.input | {"name": first.input["name"]}:
        return "they come from different matrices, or from one read with different options"
    if first.preprocessing != second.preprocessing:
        return "they were preprocessed differently"
    return None
