"""A command's output folder: planned and checked before the work, written after it."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from cobra_cli import __version__
from cobra_cli.base.threads import run_all
from cobra_cli.io.file_names import MODEL_FILE, PAGE_FILE, REPORT_FILE
from cobra_cli.io.write.folder.drafts import send_to_disk
from cobra_cli.io.write.folder.staging import OutputFolder
from cobra_cli.io.write.matrices import write_table
from cobra_cli.io.write.report_json import SCHEMA_VERSION, plain, write_json
from cobra_cli.io.write.result_columns import Columns
from cobra_cli.results.run import Run
from cobra_cli.settings import require

Writer = Callable[[Any, Any], Any]  # takes the result and a path

WRITING = "writing results"


@dataclass(frozen=True)
class Layout:
    """The files of one kind of result. Each function takes that result."""

    tables: Mapping[str, Callable[[Any], Columns]] = field(default_factory=dict)  # without .tsv
    figures: Mapping[str, Writer] = field(default_factory=dict)  # also without a suffix
    files: Mapping[str, Writer] = field(default_factory=dict)  # all others, the slowest first
    report: Callable[[Any], dict[str, Any]] = lambda _: {}  # its own keys in report.json


def drawn_by(function: str, part: Callable[[Any], Any] = lambda result: result) -> Writer:
    """A figure that "module.function" in `report` draws from a `part` of the result.

    It is named and not imported, because Matplotlib takes long to load.
    """
    module, _, name = f"cobra_cli.report.{function}".rpartition(".")
    return lambda result, path: getattr(import_module(module), name)(part(result), path)


def report_content(run: Run, findings: dict[str, Any]) -> dict[str, Any]:
    """What report.json holds: the keys that all commands share, around `findings`."""
    content = {
        "schema_version": SCHEMA_VERSION,
        "version": __version__,
        "command": run.command,
        **dict.fromkeys(("input", "preprocessing", "parameters")),
        **run.records,
        **findings,
        "warnings": run.warnings,
        "seconds": {stage: round(seconds, 4) for stage, seconds in run.seconds.items()},
    }
    return plain(content)


class Outputs:
    """Making one refuses a folder that the results could not be written to.

    With a `key`, the results join the fit that is in the folder, and their report goes under that
    key of the fit's report.json.
    """

    def __init__(
        self, run: Run, path: Path, layout: Layout, saving: Mapping[str, Any], key: str = ""
    ) -> None:
        require(str(path) != "-", "-o must name a folder: the results are several files")
        self._run, self._layout, self._key = run, layout, key
        formats: Sequence[str] = saving.get("plot_format", ("png",))
        self._figures = {
            f"{name}.{suffix}": draw for name, draw in layout.figures.items() for suffix in formats
        }
        self._files = dict(layout.files)
        self._files |= {f"{name}.tsv": partial(_write, of) for name, of in layout.tables.items()}
        self.folder = OutputFolder(path, run.name, run.inputs, MODEL_FILE if key else None)
        with run.topic("folder"):
            self.folder.check([*self._files, *self._figures, REPORT_FILE], run)

    def write(self, result: Any) -> None:
        run = self._run
        finished: list[str] = []
        jobs = self._figures | self._files
        total = len(jobs) + 1

        def work(name: str) -> None:
            jobs[name](result, draft / name)
            if (draft / name).exists():
                send_to_disk(draft / name)
            finished.append(name)
            run.progress(WRITING, len(finished), total)

        run.progress(WRITING, 0, total)
        with self.folder.staged() as draft:
            with run.timing("write"):
                run_all(work, sorted(jobs, key=lambda name: name != PAGE_FILE))  # the slowest first
            names = sorted({REPORT_FILE, *(file.name for file in draft.iterdir())})
            content = report_content(run, self._layout.report(result) | {"outputs": names})
            write_json(self._joined(content) if self._key else content, draft / REPORT_FILE)
        run.progress(WRITING, total, total)

    def _joined(self, content: dict[str, Any]) -> dict[str, Any]:
        try:
            earlier = json.loads((self.folder.path / REPORT_FILE).read_bytes())
            outputs = sorted({*earlier["outputs"], *content["outputs"]})
        except (OSError, ValueError, LookupError, TypeError):  # as when a workflow has removed it
            return content
        return earlier | {"outputs": outputs, self._key: content}


def _write(columns: Callable[[Any], Columns], result: Any, path: Path) -> None:
    write_table(columns(result), path)
