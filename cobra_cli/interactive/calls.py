"""What every call of the API does first: follow it, take its matrix, and sort its options."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from typing import Any

from cobra_cli.base.threads import thread_limit
from cobra_cli.findings.study import Annotations
from cobra_cli.interactive.following import following
from cobra_cli.interactive.inputs import Input, taken
from cobra_cli.interactive.study import annotations_for, batch_columns
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix
from cobra_cli.prepare.preprocessing import fittable, prepare
from cobra_cli.settings import Choice, Settings, split_options

_SETTINGS = {field.name for kind in (Settings, Choice) for field in fields(kind)} - {"batch"}


@dataclass(frozen=True)
class Call:
    input: Input
    annotations: Annotations  # in the order of the input's samples
    settings: Settings
    choice: Choice
    journal: Journal

    def prepared(self) -> Matrix:
        return prepare(self.input.matrix, self.settings, self.journal)

    def fittable(self) -> Matrix:
        return fittable(self.prepared(), self.journal)


@contextmanager
def calling(matrix: Any, caller: Journal | None, options: Mapping[str, Any]) -> Iterator[Call]:
    settings, choice = split_options({name: options[name] for name in _SETTINGS & options.keys()})
    with following(caller, options.get("progress")) as journal, thread_limit(settings.threads):
        found = taken(matrix, options.get("layer"), journal)
        raw, annotations = found.matrix, found.annotations
        if (table := options.get("annotations")) is not None:
            annotations = annotations_for(table, raw.samples, raw.genes, journal)
        batch = batch_columns(options.get("batch"), annotations, raw.samples)
        yield Call(found, annotations, replace(settings, batch=batch), choice, journal)
