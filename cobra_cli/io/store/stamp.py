"""What cobra records with a file it writes: format, version, producer and a matrix's recipe."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cobra_cli import __version__
from cobra_cli.errors import InputError
from cobra_cli.io.read.streams import file_checksum
from cobra_cli.journal import Journal
from cobra_cli.recipe import Recipe


@dataclass(frozen=True)
class Format:
    name: str
    version: int

    def stamp(self) -> dict[str, Any]:
        producer = f"cobra {__version__}"
        return {"format": self.name, "format_version": self.version, "producer": producer}

    def require_readable(self, stamp: Mapping[str, Any], written: str = "written") -> None:
        """Refuse a newer version. `written` starts the message."""
        version = int(stamp["format_version"])
        if version > self.version:
            raise InputError(
                f"{written} by {stamp.get('producer', 'a newer cobra')} in {self.name} format "
                f"version {version}, and cobra {__version__} reads up to version {self.version}: "
                "upgrade cobra"
            )


MATRIX_FORMAT = Format("cobra-matrix", 1)
PARQUET_KEY = b"cobra"


def make_stamp(recipe: Recipe | None) -> dict[str, Any]:
    return MATRIX_FORMAT.stamp() | ({} if recipe is None else {"recipe": recipe.to_json()})


def stamped_recipe(stamp: Mapping[str, Any]) -> Recipe | None:
    """The recipe in a stamp, once its version is known to be readable."""
    try:
        MATRIX_FORMAT.require_readable(stamp)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"its record of preprocessing is damaged ({error!r})") from error
    return Recipe.from_json(stamp["recipe"]) if "recipe" in stamp else None


def sidecar_path(path: str | Path) -> Path:
    """Where the recipe of a text matrix is kept."""
    return Path(f"{path}.recipe.json")


def write_sidecar(path: Path, recipe: Recipe | None) -> None:
    record = {"matrix_sha256": file_checksum(path), **make_stamp(recipe)}
    sidecar_path(path).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


def read_sidecar(path: Path, stored: bytes, journal: Journal) -> dict[str, Any] | None:
    """The stamp beside a text matrix, if it was written for exactly the bytes `stored`."""
    stamp = _matching_stamp(sidecar_path(path), stored, journal)
    # Workflow managers stage a link to the matrix and leave its recipe behind.
    if stamp is None and path.is_symlink():
        return _matching_stamp(sidecar_path(path.resolve()), stored, Journal())
    return stamp


def _matching_stamp(sidecar: Path, stored: bytes, journal: Journal) -> dict[str, Any] | None:
    try:
        stamp = json.loads(sidecar.read_bytes())
        matches = stamp["matrix_sha256"] == hashlib.sha256(stored).hexdigest()
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{sidecar.name} beside it is damaged: delete it, or preprocess the matrix again"
        ) from error
    except OSError:
        return None
    if not matches:
        journal.warn(
            f"ignored {sidecar.name}: the matrix has changed since cobra wrote it "
            "(`cobra fit --preprocess none` takes its numbers as they are)"
        )
    return stamp if matches else None
