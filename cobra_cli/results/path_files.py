"""The files that `path` writes."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from cobra_cli import model
from cobra_cli.fitting.newick import newick
from cobra_cli.io.store.path_file import write_path
from cobra_cli.io.write.report_json import preprocessing_record
from cobra_cli.io.write.result_columns import Columns, path_columns, step_label_columns
from cobra_cli.results.outputs import Outputs, Writer, table
from cobra_cli.results.run import Run


class PathFiles:
    def __init__(self, run: Run, folder: Path) -> None:
        files: dict[str, Writer[model.Path]] = {
            "path.h5": write_path,
            "path.tsv": table(path_columns),
        }
        for axis in ("gene", "sample"):
            files[f"{axis}_labels.tsv"] = table(partial(_label_columns, axis))
            files[f"{axis}_tree.nwk"] = partial(_write_tree, axis)
        self._outputs = Outputs(run, folder, files, {"snapshots": _draw_snapshots})

    def write(self, result: model.Path, record: dict[str, Any]) -> None:
        steps = result.steps
        self._outputs.write(
            result,
            input=record,
            preprocessing=preprocessing_record(result.data),
            parameters=result.parameters,
            steps=len(steps),
            gammas=[step.gamma for step in steps],
            duality_gap=max(step.duality_gap for step in steps),
            converged=all(step.converged for step in steps),
        )


def _labels(axis: str, result: model.Path) -> tuple[model.Names, list[model.IntArray]]:
    if axis == "gene":
        return result.data.genes, [step.blocks.gene_labels for step in result.steps]
    return result.data.samples, [step.blocks.sample_labels for step in result.steps]


def _label_columns(axis: str, result: model.Path) -> Columns:
    return step_label_columns(axis, *_labels(axis, result))


def _write_tree(axis: str, result: model.Path, path: Path) -> None:
    names, labels = _labels(axis, result)
    path.write_bytes(newick(names, [step.gamma for step in result.steps], labels).encode())


def _draw_snapshots(result: model.Path, path: Path) -> None:
    from cobra_cli.report.snapshots import draw_snapshots

    draw_snapshots(result, path)
