"""Read a study's files, and check them against the matrix before any long work."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cobra_cli.base.naming import distinct, listed, positions
from cobra_cli.errors import InputError
from cobra_cli.findings.enrichment import report_matches
from cobra_cli.findings.gene_matching import match_genes
from cobra_cli.findings.study import Annotations, Look, Study
from cobra_cli.findings.survival import outcomes
from cobra_cli.io.read.messages import errors_naming, shown, shown_list
from cobra_cli.io.read.side_tables.gene_names import read_gene_names
from cobra_cli.io.read.side_tables.gene_sets import read_gene_sets
from cobra_cli.io.read.side_tables.lists import read_gene_list
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix, Names
from cobra_cli.report.chosen_colours import check_colours, parse_colours
from cobra_cli.results.single_cells import PREFIX
from cobra_cli.results.study_options import FigureOptions, StudyOptions


class StudyFiles:
    """Reads at once what needs no matrix."""

    def __init__(self, options: StudyOptions, figure: FigureOptions, journal: Journal) -> None:
        self._options, self._journal = options, journal
        self._colours = parse_colours(figure.colours)
        names = distinct([Path(file).name for file in options.gene_sets])
        files = zip(names, options.gene_sets, strict=True)
        self._gene_sets = {name: read_gene_sets(file, journal) for name, file in files}
        given = {name: getattr(figure, name) for name in ("trees", "panels", "figure_size")}
        self._look = {name: value for name, value in given.items() if value is not None}
        if isinstance(figure.label_genes, int):
            self._look |= {"label_genes": (), "label_markers": figure.label_genes}
        elif figure.label_genes is not None:
            genes = tuple(read_gene_list(figure.label_genes, journal))
            self._look |= {"label_genes": genes, "label_markers": 0}

    def study(self, earlier: Study, annotations: Annotations, data: Matrix, genes: Names) -> Study:
        """`earlier` with what was given in its place. `genes` are all that may need a symbol."""
        options, journal, study = self._options, self._journal, earlier
        titles = options.survival or earlier.survival
        if annotations:
            kept = () if options.survival else earlier.survival
            outcome = {
                title: earlier.annotations[title] for title in kept if title not in annotations
            }
            study = replace(study, annotations=dict(annotations) | outcome)
        if options.survival or (titles and annotations):
            with errors_naming(options.annotations or "the annotations"):
                time, event = titles_in(study.annotations, titles, "--survival")
                outcomes(study.annotations, time, event, journal)
            study = replace(study, survival=(time, event))
        if options.gene_names:
            study = replace(study, symbols=read_gene_names(options.gene_names, genes, journal))
        if self._gene_sets:
            study = replace(study, gene_sets=self._gene_sets)
        if self._gene_sets or options.gene_names:
            report_matches(data.genes, study, journal)
        return study

    def check_look(self, study: Study) -> None:
        check_colours(self._colours, study.facts)

    def look(self, earlier: Look, study: Study, data: Matrix) -> Look:
        self.check_look(study)
        look = replace(earlier, **self._look, colours=earlier.colours | self._colours)
        asked = look.label_genes
        found = set(match_genes(data.genes, study.symbols, asked) if asked else ())
        if absent := [gene for gene in asked if gene not in found]:
            self._journal.warn(
                f"--label-genes names genes that are not among the fitted ones: {listed(absent)}"
            )
        return look


def titles_in(annotations: Annotations, wanted: Sequence[str], option: str) -> list[str]:
    """The columns that an option names; in another case too, if that leaves only one."""
    titles = []
    for name in wanted:
        alike = [title for title in annotations if title.casefold() == name.casefold()]
        if name not in annotations and len(alike) != 1:
            present = shown_list(list(annotations), 12) or "none: give --annotations"
            raise InputError(
                f"{option} names {shown(name)}, but the columns with values are {present}"
            )
        titles.append(name if name in annotations else alike[0])
    return titles


def observations(path: Path, samples: Names, journal: Journal) -> Annotations:
    """The `obs` of an AnnData file, for these of its samples."""
    from cobra_cli.io.read.binary.anndata import read_observations

    names, columns = read_observations(path, journal) or ((), {})
    names = distinct(names)
    columns = {title: column for title, column in columns.items() if not title.startswith(PREFIX)}
    if not columns or not set(samples) <= set(names):
        return {}
    journal.note(f"took the annotations from obs: {shown_list(list(columns))}")
    return for_samples(columns, names, samples)


def for_samples(annotations: Annotations, samples: Names, wanted: Names) -> Annotations:
    """The annotations of `samples`, for those of them that are `wanted`."""
    places = positions(wanted, samples)
    return {
        title: column[places] if isinstance(column, np.ndarray) else [column[i] for i in places]
        for title, column in annotations.items()
    }


def by_sample(annotations: Annotations, titles: Sequence[str], samples: Names) -> dict[str, Any]:
    """Some columns in the form of `Settings.batch`."""
    return {
        title: {
            sample: cell if cell is None or isinstance(cell, str) else _number(cell)
            for sample, cell in zip(samples, annotations[title], strict=True)
        }
        for title in titles
    }


def _number(cell: float) -> float | None:
    return None if np.isnan(cell) else float(cell)
