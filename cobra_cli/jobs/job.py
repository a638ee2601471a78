"""A run with the options that it was given. Imports nothing heavy."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from cobra_cli.io.file_names import EDGE_FILES, MODEL_FILE, SHARD_FILE
from cobra_cli.results.run import Run

# The files that are read from a folder, by the option that names it.
_INSIDE = {
    "weights": EDGE_FILES,
    "fit_folder": (MODEL_FILE,),
    "matrix": (MODEL_FILE,),
    "merge": (SHARD_FILE,),
}


@dataclass
class Job(Run):
    given: dict[str, Any] = field(default_factory=dict)  # by name; files are paths, not yet read

    def __post_init__(self) -> None:
        named = [
            (name, item)
            for name, value in self.given.items()
            for item in (value if isinstance(value, tuple) else (value,))
            if isinstance(item, Path) and name != "output"
        ]
        nested = [path / file for name, path in named for file in _INSIDE.get(name, ())]
        self.inputs = [*self.inputs, *(path for _, path in named), *nested]

    def given_for(self, *kinds: type) -> dict[str, Any]:
        """The options given that are fields of these dataclasses."""
        return self.given_of(*(item.name for kind in kinds for item in fields(kind)))

    def given_of(self, *names: str) -> dict[str, Any]:
        return {name: self.given[name] for name in names if name in self.given}
