"""The folder of a fit, as `fit` and `assign` write it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cobra_cli.base.naming import distinct
from cobra_cli.findings.associations import Association
from cobra_cli.findings.enrichment import Term
from cobra_cli.findings.modules import modules_of
from cobra_cli.findings.placement import place_genes
from cobra_cli.findings.sample_clusters import cluster_summary, resolutions, subtypes_of
from cobra_cli.findings.seriation import places_in
from cobra_cli.findings.study import Study
from cobra_cli.io.file_names import MODEL_FILE, PAGE_FILE, stem
from cobra_cli.io.single_cells import additions
from cobra_cli.io.store.model_file import write_model
from cobra_cli.io.write import exports, h5ad
from cobra_cli.io.write.biclusters import bicluster_columns, write_biclusters
from cobra_cli.io.write.matrices import write_blocks, write_numbered_rows
from cobra_cli.io.write.report_json import fit_record
from cobra_cli.io.write.result_columns import Columns, label_columns, record_columns
from cobra_cli.model import Matrix
from cobra_cli.prepare.omics import Omics, sources_of
from cobra_cli.prepare.preprocessing import left_out_genes
from cobra_cli.results.outputs import Layout, Outputs, Writer, drawn_by, report_content
from cobra_cli.results.run import Run
from cobra_cli.settings import MATRIX_SUFFIXES

if TYPE_CHECKING:
    from cobra_cli.results.fit import Fit


def _genes(fit: Fit) -> Columns:
    modules, order = modules_of(fit), places_in(fit.order.genes) + 1
    more = {"membership": modules.membership, "background": modules.background}
    return _sourced(
        label_columns("gene", fit.data.genes, fit.gene_labels, order=order, **more), fit
    )


def _samples(fit: Fit) -> Columns:
    more = {"order": places_in(fit.order.samples) + 1, "confidence": subtypes_of(fit).confidence}
    return label_columns("sample", fit.data.samples, fit.sample_labels, **more)


def _resolutions(fit: Fit) -> Columns:
    levels = {f"k{count}": labels + 1 for count, labels in resolutions(fit).items()}
    return {"sample": fit.data.samples, **levels}


def _all_markers(fit: Fit) -> Columns:
    markers = fit.marker_tables[1]
    columns = {title: column for title, column in markers.items() if title != "source"}
    return columns | {"symbol": list(map(fit.stored.study.symbols.get, markers["gene"]))} | markers


def _left_out(fit: Fit) -> Columns:
    chunks = () if fit.unfiltered is None else left_out_genes(fit.unfiltered, fit.data)
    genes, labels, correlation = place_genes(fit, chunks)
    return _sourced(label_columns("gene", genes, labels, correlation=correlation), fit)


def _module_scores(fit: Fit) -> Columns:
    title = distinct([*fit.data.samples, "gene_cluster"])[-1]
    scores = zip(fit.data.samples, modules_of(fit).scores.T, strict=True)
    return {title: range(1, fit.gene_count + 1), **dict(scores)}


def _sourced(columns: Columns, fit: Fit) -> Columns:
    """With the matrix that each gene came from, if there were several."""
    sources = dict(zip(fit.data.genes, sources_of(fit.data), strict=False))
    sources |= fit.unfiltered.sources if isinstance(fit.unfiltered, Omics) else {}
    return columns | {"source": list(map(sources.get, columns["gene"]))} if sources else columns


TABLES: dict[str, Callable[[Fit], Columns]] = {
    "sample_clusters": _samples,
    "gene_clusters": _genes,
    "left_out_genes": _left_out,
    "cluster_summary": cluster_summary,
    "resolutions": _resolutions,
    "markers": lambda fit: _sourced(fit.marker_tables[0], fit),
    "all_markers": _all_markers,
    "associations": lambda fit: record_columns(Association, fit.association_tests),
    "enrichment": lambda fit: record_columns(Term, fit.terms),
    "hazard_ratios": lambda fit: fit.survival.hazards.columns() if fit.survival else {},
    "sources": attrgetter("support"),
}
_drawn = partial(drawn_by, part=attrgetter("view"))
FIGURES = {
    "heatmap": _drawn("heatmap.draw_heatmap"),
    "pca": _drawn("scatter.draw_components"),
    "resolutions": _drawn("splits.draw_splits"),
    "survival": _drawn("survival.draw_survival"),
    "hazard_ratios": _drawn("survival_forest.draw_hazards"),
}


def due(outputs: Mapping[str, Any], study: Study, data: Matrix | None) -> dict[str, Any]:
    """Those of TABLES or FIGURES that this study calls for."""
    needs = {
        "associations": study.annotations,
        "enrichment": study.gene_sets,
        "survival": study.survival,
        "hazard_ratios": study.survival,
        "sources": data and sources_of(data),
    }
    return {name: output for name, output in outputs.items() if needs.get(name, True)}


def fit_outputs(
    run: Run,
    folder: Path,
    saving: Mapping[str, Any],
    has_left_out: bool,
    study: Study | None = None,
    data: Matrix | None = None,
) -> Outputs:
    """Plan the folder, as far as the `study` and the `data` are known yet."""
    study = study or Study()
    files: dict[str, Writer] = {
        MODEL_FILE: partial(_write_model, run),
        "biclusters.tsv": write_biclusters,
        "module_scores.tsv": _write_module_scores,
        "gene_clusters.gmt": exports.write_gmt,
        "sample_clusters.cls": exports.write_cls,
        "cobra_mqc.json": partial(_write_multiqc, run, folder, saving.get("name")),
    }
    if saving.get("smoothed", True):
        files = {f"smoothed{MATRIX_SUFFIXES[saving.get('format', 'tsv')]}": _write_smoothed} | files
    if saving.get("plot_format") != ():
        files = {PAGE_FILE: partial(_write_page, run, folder)} | files
    needed_bytes = data.values.nbytes if data else 0  # model.h5 holds the data
    if source := saving.get("write_h5ad"):
        h5ad.read_axes(Path(source), None)  # refuses any other kind of file
        files["annotated.h5ad"] = partial(_write_h5ad, Path(source))
        needed_bytes += Path(source).stat().st_size
    tables = due(TABLES, study, data)
    if not has_left_out:
        del tables["left_out_genes"]
    sheets = {"module_scores": _module_scores, "biclusters": bicluster_columns}
    layout = Layout(tables, due(FIGURES, study, data), files, _report, sheets)
    outputs = Outputs(run, folder, layout, saving)
    outputs.folder.require_space(needed_bytes)
    return outputs


def _report(fit: Fit) -> dict[str, Any]:
    return {
        "input": fit.stored.input,
        **fit_record(fit),
        "annotation_ari": fit.agreements,
        **({"survival": fit.survival.record()} if fit.survival else {}),
        **({"sources": fit.support} if fit.support else {}),
        **({"like": fit.stored.like} if fit.stored.like else {}),
    }


def _write_model(run: Run, fit: Fit, path: Path) -> None:
    write_model(replace(fit.stored, markers=fit.marker_tables[1], run=run.record()), path)


def _write_smoothed(fit: Fit, path: Path) -> None:
    write_blocks(fit.solution, fit.data.genes, fit.data.samples, path)


def _write_module_scores(fit: Fit, path: Path) -> None:
    write_numbered_rows(modules_of(fit).scores, "gene_cluster", fit.data.samples, path)


def _write_h5ad(source: Path, fit: Fit, path: Path) -> None:
    axes = h5ad.read_axes(source, fit.stored.input.get("id_column"))
    h5ad.write_copy(source, additions(fit, *axes), path)


def _write_multiqc(run: Run, folder: Path, name: str | None, fit: Fit, path: Path) -> None:
    """By default the row is named after the folder, since no two fits can share that."""
    folder, here = folder.resolve(), Path.cwd()
    place = str(folder.relative_to(here if here in folder.parents else folder.parents[:2][-1]))
    if name is None and folder.suffix == ".cobra":
        name = place.removesuffix(".cobra")
    name = name or f"{' + '.join(map(stem, fit.stored.input['name'].split(' + ')))} ({place})"
    exports.write_multiqc(fit, name, len(run.warnings), path)


def _write_page(run: Run, folder: Path, fit: Fit, path: Path) -> None:
    from cobra_cli.report.page import write_page

    write_page(fit.view, report_content(run, _report(fit)), folder, path)
