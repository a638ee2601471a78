"""The files that `fit` and `assign` write for a Fit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import call
from pathlib import Path
from typing import Any

import numpy as np

from cobra_cli.base.metrics import agreement
from cobra_cli.base.threads import run_all
from cobra_cli.cli import closing_lines
from cobra_cli.cli.options import MATRIX_SUFFIXES
from cobra_cli.cli.outputs import WRITING, Outputs, Writer, report_content, stem, table, wants_plots
from cobra_cli.cli.run import Run
from cobra_cli.findings.markers import marker_genes
from cobra_cli.findings.placement import place_genes
from cobra_cli.findings.seriation import Order, places_in, seriate
from cobra_cli.io.file_names import LABEL_FILES, MODEL_FILE
from cobra_cli.io.store.model_file import SavedFit, write_model
from cobra_cli.io.write import exports
from cobra_cli.io.write.biclusters import write_biclusters
from cobra_cli.io.write.matrices import write_blocks
from cobra_cli.io.write.report_json import fit_record
from cobra_cli.io.write.result_columns import Columns, label_columns
from cobra_cli.model import Fit, Matrix, SparseMatrix
from cobra_cli.prepare.preprocessing import left_out_genes
from cobra_cli.report.tracks import Annotations

MOST_NUMBERED_CLASSES = 10  # a column with more distinct numbers is a measurement


@dataclass(frozen=True)
class _Result:
    fit: Fit
    order: Order
    markers: Columns
    annotations: Annotations
    report: dict[str, Any]
    unfiltered: Matrix | SparseMatrix | None


class FitOutputs:
    def __init__(self, run: Run, path: Path, matrix_format: str, with_left_out: bool) -> None:
        files: dict[str, Writer[_Result]] = {
            f"smoothed{MATRIX_SUFFIXES[matrix_format]}": _write_smoothed,
            **({"report.html": _write_page} if wants_plots(run) else {}),
            **({"left_out_genes.tsv": table(_left_out_columns)} if with_left_out else {}),
            MODEL_FILE: lambda result, to: write_model(
                SavedFit(result.fit, result.report["input"]), to
            ),
            "biclusters.tsv": lambda result, to: write_biclusters(result.fit, to),
            LABEL_FILES["gene"]: table(_gene_columns),
            LABEL_FILES["sample"]: table(_sample_columns),
            "markers.tsv": table(lambda result: result.markers),
            "gene_clusters.gmt": lambda result, to: exports.write_gmt(result.fit, to),
            "sample_clusters.cls": lambda result, to: exports.write_cls(result.fit, to),
            "cobra_mqc.json": _write_multiqc,
        }
        self._run = run
        self._outputs = Outputs(run, path, files, {"heatmap": _draw_heatmap})

    def require_space(self, data: Matrix) -> None:
        self._outputs.folder.require_space(data.values.nbytes)  # model.h5 holds the data

    def write(
        self,
        saved: SavedFit,
        annotations: Annotations,
        unfiltered: Matrix | SparseMatrix | None = None,
    ) -> None:
        """Write the files and the closing summary. `unfiltered` holds the genes left out."""
        run, fit = self._run, saved.fit
        steps: list[Callable[[], Any]] = [
            partial(seriate, fit.data, fit.solution, fit.gene_labels, fit.sample_labels),
            partial(marker_genes, fit),
        ]
        run.journal.progress(WRITING, 0, 1)
        with run.timing("write"):
            order, markers = run_all(call, steps)
        agreements = _annotation_agreements(fit, annotations)
        findings = {"input": saved.input, **fit_record(fit), "annotation_ari": agreements}
        report = report_content(run, findings)
        self._outputs.write(
            _Result(fit, order, markers, annotations, report, unfiltered), **findings
        )
        folder = self._outputs.folder.path
        run.journal.say("", *closing_lines.fit_lines(fit, agreements, folder))
        run.journal.say(closing_lines.location(folder, "report.html", LABEL_FILES["sample"]))


def _annotation_agreements(fit: Fit, annotations: Annotations) -> dict[str, float]:
    """The sample clusters' adjusted Rand index with each annotation that names classes."""
    agreements = {}
    for title, column in annotations.items():
        if isinstance(column, np.ndarray):
            known, most = ~np.isnan(column), MOST_NUMBERED_CLASSES
        else:
            known, most = np.array([label is not None for label in column]), len(column)
        labels = np.array(column)[known]
        if 1 < len(set(labels)) <= min(most, len(labels) - 1):
            agreements[title] = agreement(fit.sample_labels[known], labels).ari
    return agreements


def _gene_columns(result: _Result) -> Columns:
    fit, order = result.fit, places_in(result.order.genes) + 1
    return label_columns("gene", fit.data.genes, fit.gene_labels, order=order)


def _sample_columns(result: _Result) -> Columns:
    fit, order = result.fit, places_in(result.order.samples) + 1
    return label_columns("sample", fit.data.samples, fit.sample_labels, order=order)


def _left_out_columns(result: _Result) -> Columns:
    fit, unfiltered = result.fit, result.unfiltered
    chunks = () if unfiltered is None else left_out_genes(unfiltered, fit.data)
    genes, labels, correlation = place_genes(fit, chunks)
    return label_columns("gene", genes, labels, correlation=correlation)


def _write_smoothed(result: _Result, path: Path) -> None:
    write_blocks(result.fit.solution, result.fit.data.genes, result.fit.data.samples, path)


def _write_multiqc(result: _Result, path: Path) -> None:
    cohort = stem(result.report["input"]["name"])
    exports.write_multiqc(result.fit, cohort, len(result.report["warnings"]), path)


def _draw_heatmap(result: _Result, path: Path) -> None:
    from cobra_cli.report.heatmap import draw_heatmap

    draw_heatmap(result.fit, result.order, result.annotations, path)


def _write_page(result: _Result, path: Path) -> None:
    from cobra_cli.report.page import write_page

    write_page(result.fit, result.order, result.annotations, result.markers, result.report, path)
