"""A command's output folder: planned and checked before the work, written after it."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from cobra_cli import __version__
from cobra_cli.base.naming import listed
from cobra_cli.base.threads import run_all
from cobra_cli.io.file_names import MODEL_FILE, REPORT_FILE
from cobra_cli.io.write.folder.drafts import send_to_disk
from cobra_cli.io.write.folder.staging import OutputFolder
from cobra_cli.io.write.matrices import write_table
from cobra_cli.io.write.report_json import SCHEMA_VERSION, plain, write_json
from cobra_cli.io.write.result_columns import Columns
from cobra_cli.io.write.spreadsheets import fits_sheet, formula_like, write_workbook
from cobra_cli.results.run import Run
from cobra_cli.settings import require

Writer = Callable[[Any, Any], Any]  # takes the result and a path

WORKBOOK_FILE = "results.xlsx"
WRITING = "writing results"


@dataclass(frozen=True)
class Layout:
    """The files of one kind of result. Each function takes that result."""

    tables: Mapping[str, Callable[[Any], Columns]] = field(default_factory=dict)  # without .tsv
    figures: Mapping[str, Writer] = field(default_factory=dict)  # also without a suffix
    files: Mapping[str, Writer] = field(default_factory=dict)  # all others, the slowest first
    report: Callable[[Any], dict[str, Any]] = lambda _: {}  # its own keys in report.json
    # Tables that are among `files`, for the workbook.
    sheets: Mapping[str, Callable[[Any], Columns]] = field(default_factory=dict)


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
        self._workbook = bool(saving.get("workbook"))
        self._figures = {
            f"{name}.{suffix}": draw
            for name, draw in layout.figures.items()
            for suffix in saving.get("plot_format", ("png",))
        }
        names = [*layout.files, *self._figures, *(f"{name}.tsv" for name in layout.tables)]
        self._names = [*names, *[WORKBOOK_FILE] * self._workbook, REPORT_FILE]
        self.folder = OutputFolder(path, run.name, run.inputs, MODEL_FILE if key else None)
        with run.topic("folder"):
            self.folder.check(self._names, run)

    def write(self, result: Any) -> None:
        run, layout = self._run, self._layout
        tables: dict[str, Columns] = {}
        finished: list[str] = []

        def table(result: Any, path: Path) -> None:
            tables[path.stem] = layout.tables[path.stem](result)
            write_table(tables[path.stem], path)

        def write(job: tuple[str, Writer]) -> None:
            name, writer = job
            writer(result, draft / name)
            if (draft / name).exists():
                send_to_disk(draft / name)
            finished.append(name)
            run.progress(WRITING, len(finished), len(self._names))

        run.progress(WRITING, 0, 1)
        with self.folder.staged() as draft:
            with run.timing("write"):
                run_all(
                    write, [*self._figures.items(), *((f"{n}.tsv", table) for n in layout.tables)]
                )
                # The other files come second, as some of them show these warnings.
                self._warn_of_formulas(tables)
                files = dict(layout.files)
                if self._workbook:
                    sheets = self._sheets(result, tables)
                    files[WORKBOOK_FILE] = lambda _, path: write_workbook(sheets, path)
                run_all(write, files.items())
            names = sorted({REPORT_FILE, *(file.name for file in draft.iterdir())})
            content = report_content(run, layout.report(result) | {"outputs": names})
            write_json(self._joined(content) if self._key else content, draft / REPORT_FILE)
        run.progress(WRITING, 1, 1)

    def _warn_of_formulas(self, tables: dict[str, Columns]) -> None:
        if names := formula_like(tables.values()):
            advice = "import the columns as text, or use `cobra fit --workbook`"
            with self._run.topic("formulas"):
                self._run.warn(
                    f"a spreadsheet would run {listed(names, 3, repr)} in the TSV files as a "
                    f"formula: {f'open {WORKBOOK_FILE} instead' if self._workbook else advice}"
                )

    def _sheets(self, result: Any, tables: dict[str, Columns]) -> dict[str, Columns]:
        sheets = {name: tables[name] for name in self._layout.tables}
        sheets |= {name: columns(result) for name, columns in self._layout.sheets.items()}
        for name in [name for name, table in sheets.items() if not fits_sheet(table)]:
            del sheets[name]
            with self._run.topic("folder"):
                self._run.warn(f"{name}.tsv is too large for a sheet, so {WORKBOOK_FILE} lacks it")
        return sheets

    def _joined(self, content: dict[str, Any]) -> dict[str, Any]:
        try:
            earlier = json.loads((self.folder.path / REPORT_FILE).read_bytes())
            outputs = sorted({*earlier["outputs"], *content["outputs"]})
        except (OSError, ValueError, LookupError, TypeError):  # as when a workflow has removed it
            return content
        return earlier | {"outputs": outputs, self._key: content}
