"""What cobra records with a matrix it writes: format, version, producer and recipe."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cobra_cli import __version__
from cobra_cli.errors import InputError
from cobra_cli.journal import Journal
from cobra_cli.recipe import Recipe

FORMAT_NAME = "cobra-matrix"
FORMAT_VERSION = 1
PARQUET_KEY = b"cobra"


def make_stamp(recipe: Recipe | None) -> dict[str, Any]:
    stamp: dict[str, Any] = {
        "format": FORMAT_NAME,
        "format_version": FORMAT_VERSION,
        "producer": f"cobra {__version__}",
    }
    if recipe is not None:
        stamp["recipe"] = recipe.to_json()
    return stamp


def stamped_recipe(stamp: Mapping[str, Any]) -> Recipe | None:
    """The recipe in a stamp, once its version is known to be readable."""
    try:
        version = int(stamp["format_version"])
        if version <= FORMAT_VERSION:
            return Recipe.from_json(stamp["recipe"]) if "recipe" in stamp else None
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"its record of preprocessing is damaged ({error!r})") from error
    raise InputError(
        f"written by {stamp.get('producer', 'a newer cobra')} in {FORMAT_NAME} format version "
        f"{version}, and this cobra reads up to version {FORMAT_VERSION}: upgrade cobra"
    )


def sidecar_path(path: str | Path) -> Path:
    """Where the recipe of a text matrix is kept."""
    return Path(f"{path}.recipe.json")


def write_sidecar(path: Path, recipe: Recipe) -> None:
    with path.open("rb") as stream:
        checksum = hashlib.file_digest(stream, "sha256").hexdigest()
    record = {"matrix_sha256": checksum, **make_stamp(recipe)}
    sidecar_path(path).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


def read_sidecar(path: Path, checksum: str, journal: Journal) -> Recipe | None:
    """The recipe beside a text matrix, if it was written for exactly these bytes."""
    sidecar = sidecar_path(path)
    try:
        record = json.loads(sidecar.read_bytes())
        matches = record["matrix_sha256"] == checksum
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{sidecar.name} beside it is damaged: delete it, or preprocess the matrix again"
        ) from error
    except OSError:
        return None
    if matches:
        return stamped_recipe(record)
    journal.warn(
        f"ignored {sidecar.name}: the matrix has changed since it was preprocessed "
        "(--preprocess none fits its numbers as they are)"
    )
    return None
