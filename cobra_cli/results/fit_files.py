"""The folder of a fit, as `fit` and `assign` write it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cobra_cli.base.threads import run_all
from cobra_cli.findings.associations import Association
from cobra_cli.findings.enrichment import Term
from cobra_cli.findings.modules import modules_of
from cobra_cli.findings.placement import place_genes
from cobra_cli.findings.sample_clusters import cluster_summary, resolutions, subtypes_of
from cobra_cli.findings.seriation import places_in
from cobra_cli.findings.study import Study
from cobra_cli.io.file_names import LABEL_FILES, MODEL_FILE, PAGE_FILE, stem
from cobra_cli.io.store.model_file import write_model
from cobra_cli.io.write import exports, h5ad
from cobra_cli.io.write.biclusters import write_biclusters
from cobra_cli.io.write.matrices import write_blocks, write_numbered_rows
from cobra_cli.io.write.report_json import fit_record
from cobra_cli.io.write.result_columns import Columns, label_columns, record_columns
from cobra_cli.model import Matrix
from cobra_cli.prepare.preprocessing import left_out_genes
from cobra_cli.results.fit_result import FitResult
from cobra_cli.results.outputs import WRITING, Outputs, Writer, report_content, table
from cobra_cli.results.run import Run
from cobra_cli.results.single_cells import additions

if TYPE_CHECKING:
    from cobra_cli.report.style import Figure


class FitFiles:
    def __init__(self, run: Run, path: Path, with_left_out: bool) -> None:
        files: dict[str, Writer[FitResult]] = {
            MODEL_FILE: self._write_model,
            f"smoothed{run.matrix_suffix}": _write_smoothed,
            **({PAGE_FILE: self._write_page} if run.plot_formats else {}),
            **({"left_out_genes.tsv": table(left_out_columns)} if with_left_out else {}),
            "biclusters.tsv": lambda result, to: write_biclusters(result.fit, to),
            LABEL_FILES["gene"]: table(gene_columns),
            LABEL_FILES["sample"]: table(sample_columns),
            "cluster_summary.tsv": table(lambda result: cluster_summary(result.fit)),
            "resolutions.tsv": table(resolution_columns),
            "module_scores.tsv": _write_module_scores,
            "markers.tsv": table(lambda result: result.markers),
            "all_markers.tsv": table(all_marker_columns),
            "gene_clusters.gmt": lambda result, to: exports.write_gmt(result.fit, to),
            "sample_clusters.cls": lambda result, to: exports.write_cls(result.fit, to),
            "cobra_mqc.json": self._write_multiqc,
        }
        self._run, self._path = run, path
        self._outputs = Outputs(run, path, files, figures_of(Study()))

    def plan(self, study: Study, data: Matrix) -> None:
        """Add the study's files, and refuse now what could not be written after the work."""
        files: dict[str, Writer[FitResult]] = {}
        if study.annotations:
            files["associations.tsv"] = table(lambda r: record_columns(Association, r.associations))
        if study.gene_sets:
            files["enrichment.tsv"] = table(lambda result: record_columns(Term, result.terms))
        if files:
            self._outputs.add(files, figures_of(study))
        self._outputs.folder.require_space(data.values.nbytes)  # model.h5 holds the data

    def plan_h5ad(self, source: Path, id_column: str | None) -> None:
        axes = h5ad.read_axes(source, id_column)

        def write(result: FitResult, path: Path) -> None:
            h5ad.write_copy(source, additions(result.fit, *axes), path)

        self._outputs.add({"annotated.h5ad": write})
        self._outputs.folder.require_space(source.stat().st_size)

    def write(self, result: FitResult) -> None:
        self._run.journal.progress(WRITING, 0, 1)
        with self._run.timing("write"):  # what several writers need, before they race for it
            result.warn_of_doubts(self._run.journal)
            run_all(partial(getattr, result), ("order", "markers"))
            _ = result.view
        self._outputs.write(result, **_findings(result))

    def _write_model(self, result: FitResult, path: Path) -> None:
        record = {"command": self._run.command, "warnings": self._warnings}
        write_model(replace(result.saved, markers=result.all_markers, run=record), path)

    @property
    def _warnings(self) -> list[str]:
        return list(dict.fromkeys(self._run.journal.warnings))

    def _write_multiqc(self, result: FitResult, path: Path) -> None:
        name, folder = stem(result.saved.input["name"]), self._path.resolve()
        if folder.suffix == ".cobra":
            name = folder.stem
        elif self._run.name == "assign":
            name = f"{name} ({folder.name})"
        exports.write_multiqc(result.fit, name, len(self._warnings), path)

    def _write_page(self, result: FitResult, path: Path) -> None:
        from cobra_cli.report.page import write_page

        write_page(result.view, report_content(self._run, _findings(result)), self._path, path)


def figures_of(study: Study) -> dict[str, Callable[[FitResult, Path | None], Figure]]:
    usual = {"heatmap": _draw_heatmap, "pca": _draw_components, "resolutions": _draw_splits}
    return usual | ({"survival": _draw_survival} if study.survival else {})


def _findings(result: FitResult) -> dict[str, Any]:
    record = fit_record(result.fit)
    return {"input": result.saved.input, **record, "annotation_ari": result.agreements}


def gene_columns(result: FitResult) -> Columns:
    fit, order = result.fit, places_in(result.order.genes) + 1
    more = {"membership": modules_of(fit).membership, "background": modules_of(fit).background}
    return label_columns("gene", fit.data.genes, fit.gene_labels, order=order, **more)


def sample_columns(result: FitResult) -> Columns:
    fit, order = result.fit, places_in(result.order.samples) + 1
    more = {"order": order, "confidence": subtypes_of(fit).confidence}
    return label_columns("sample", fit.data.samples, fit.sample_labels, **more)


def resolution_columns(result: FitResult) -> Columns:
    levels = {f"k{count}": labels + 1 for count, labels in resolutions(result.fit).items()}
    return {"sample": result.fit.data.samples, **levels}


def all_marker_columns(result: FitResult) -> Columns:
    markers = result.all_markers
    return {**markers, "symbol": list(map(result.study.symbols.get, markers["gene"]))}


def left_out_columns(result: FitResult) -> Columns:
    fit, unfiltered = result.fit, result.unfiltered
    chunks = () if unfiltered is None else left_out_genes(unfiltered, fit.data)
    genes, labels, correlation = place_genes(fit, chunks)
    return label_columns("gene", genes, labels, correlation=correlation)


def _write_smoothed(result: FitResult, path: Path) -> None:
    write_blocks(result.fit.solution, result.fit.data.genes, result.fit.data.samples, path)


def _write_module_scores(result: FitResult, path: Path) -> None:
    fit = result.fit
    write_numbered_rows(modules_of(fit).scores, "gene_cluster", fit.data.samples, path)


def _draw_heatmap(result: FitResult, path: Path | None) -> Figure:
    from cobra_cli.report.heatmap import draw_heatmap

    return draw_heatmap(result.view, path)


def _draw_components(result: FitResult, path: Path | None) -> Figure:
    from cobra_cli.report.scatter import draw_components

    return draw_components(result.view, path)


def _draw_splits(result: FitResult, path: Path | None) -> Figure:
    from cobra_cli.report.splits import draw_splits

    return draw_splits(result.view, path)


def _draw_survival(result: FitResult, path: Path | None) -> Figure:
    from cobra_cli.report.survival import draw_survival

    return draw_survival(result.view, path)
