"""What a fit keeps beside its matrix: annotations, survival, gene sets and gene symbols."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from cobra_cli import options as groups
from cobra_cli.findings.enrichment import report_matches
from cobra_cli.findings.hazards import check_covariates
from cobra_cli.findings.study import Annotations, Study
from cobra_cli.io.read.messages import errors_naming
from cobra_cli.io.study_files import by_sample, gene_sets_for, titles_in, with_annotations
from cobra_cli.model import Matrix, Names
from cobra_cli.options.kinds import is_file, split
from cobra_cli.results.run import Run
from cobra_cli.settings import require


def study_with(
    study: Study, annotations: Annotations, options: Mapping[str, Any], data: Matrix, run: Run
) -> Study:
    """`study`, with the annotations, survival and gene sets that were given in place of its own."""
    outcomes = groups.only(options, groups.OUTCOMES)
    if isinstance(outcomes.get("survival"), str):
        outcomes["survival"] = split(outcomes["survival"])
    if annotations or outcomes:
        with run.topic("survival"), errors_naming(_annotation_source(options)):
            study = with_annotations(study, annotations, data.samples, run, **outcomes)
            if study.adjust:
                check_covariates(study, run)
    with run.topic("gene_sets"):
        if given := options.get("gene_sets"):
            files, mappings = [*filter(is_file, given)], [s for s in given if not is_file(s)]
            merged = {name: genes for mapping in mappings for name, genes in mapping.items()}
            found = gene_sets_for(files, data.genes, study.symbols, run)
            found |= gene_sets_for(merged, data.genes, study.symbols, run) if merged else {}
            study = replace(study, gene_sets=found)
        if given or "gene_names" in options:
            report_matches(data.genes, study, run)
    return study


def batch_columns(
    batch: Sequence[Any], annotations: Annotations, samples: Names, options: Mapping[str, Any]
) -> dict[str, Any]:
    """Titles of annotations, Series or tables, in the form of `Settings.batch`."""
    columns = {}
    for each in batch:
        if getattr(each, "ndim", 0) == 1:
            columns["batch" if each.name is None else each.name] = each
        elif hasattr(each, "items"):
            columns |= dict(each.items())
        else:
            require(
                bool(annotations), "--batch names a column of --annotations: give that table too"
            )
            with errors_naming(_annotation_source(options)):
                titles = titles_in(annotations, [str(each)], "--batch")
            columns |= by_sample(annotations, titles, samples)
    return columns


def _annotation_source(options: Mapping[str, Any]) -> str:
    files = filter(is_file, options.get("annotations", ()))
    return ", ".join(map(str, files)) or "the annotations"
