"""A command's output folder: planned and checked before the work, written after it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Generic, TypeVar

from cobra_cli import __version__
from cobra_cli.base.threads import run_all
from cobra_cli.io.file_names import REPORT_FILE
from cobra_cli.io.write.folder.drafts import send_to_disk
from cobra_cli.io.write.folder.staging import OutputFolder
from cobra_cli.io.write.matrices import write_table
from cobra_cli.io.write.report_json import SCHEMA_VERSION, plain, write_json
from cobra_cli.io.write.result_columns import Columns
from cobra_cli.journal import Journal
from cobra_cli.results.run import Run
from cobra_cli.settings import require

Result = TypeVar("Result")
Writer = Callable[[Result, Path], object]

WRITING = "writing results"


def table(columns: Callable[[Result], Columns]) -> Writer[Result]:
    return lambda result, path: write_table(columns(result), path)


def report_content(run: Run, findings: dict[str, Any]) -> dict[str, Any]:
    """What report.json holds: the keys that all commands share, around `findings`."""
    content = {
        "schema_version": SCHEMA_VERSION,
        "version": __version__,
        "command": run.command,
        **dict.fromkeys(("input", "preprocessing", "parameters")),
        **findings,
        "warnings": list(dict.fromkeys(run.journal.warnings)),
        "seconds": {stage: round(seconds, 4) for stage, seconds in run.seconds.items()},
    }
    return plain(content)


class Outputs(Generic[Result]):
    """`files` are named in full, the slowest first; `figures` without a suffix."""

    def __init__(
        self,
        run: Run,
        path: Path,
        files: Mapping[str, Writer[Result]],
        figures: Mapping[str, Writer[Result]] | None = None,
    ) -> None:
        require(str(path) != "-", "-o must name a folder: the results are several files")
        self._run = run
        self._files: dict[str, Writer[Result]] = {}
        self._drawn: dict[str, Writer[Result]] = {}
        self._amended: list[str] = []
        self.folder = OutputFolder(path, run.name, run.inputs)
        self.add(files, figures, run.journal)

    def add(
        self,
        files: Mapping[str, Writer[Result]],
        figures: Mapping[str, Writer[Result]] | None = None,
        journal: Journal | None = None,
    ) -> None:
        """Plan more outputs, once the input has shown that they are due."""
        self._files |= files
        for name, draw in (figures or {}).items():
            self._drawn |= {f"{name}.{suffix}": draw for suffix in self._run.plot_formats}
        self.folder.check([*self._files, *self._drawn, REPORT_FILE], journal or Journal())

    def amend(self, name: str, write: Writer[Result]) -> None:
        """Renew a file of another command's result in the folder, if it is as that left it."""
        if self.folder.is_intact(name):
            self._files[name] = write
            self._amended.append(name)

    def write(self, result: Result, /, **findings: Any) -> None:
        run = self._run
        finished: list[str] = []
        # Matplotlib's settings are global, so all figures share one thread.
        jobs = [self._drawn, *({name: write} for name, write in self._files.items())]
        total = sum(map(len, jobs)) + 1

        def work(job: dict[str, Writer[Result]]) -> None:
            for name, write in job.items():
                write(result, draft / name)
                send_to_disk(draft / name)
                finished.append(name)
                run.journal.progress(WRITING, len(finished), total)

        run.journal.progress(WRITING, 0, total)
        with self.folder.staged(self._amended) as draft:
            with run.timing("write"):
                run_all(work, jobs)
            names = {file.name for file in draft.iterdir()}.difference(self._amended)
            findings["outputs"] = sorted([REPORT_FILE, *names])
            write_json(report_content(run, findings), draft / REPORT_FILE)
        run.journal.progress(WRITING, total, total)
