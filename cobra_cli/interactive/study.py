"""Annotations, batches, gene sets and the figure's options, as values or as files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from cobra_cli.base.name_matching import match_samples
from cobra_cli.base.naming import counted, distinct, listed, pick, repeated
from cobra_cli.errors import InputError
from cobra_cli.findings.enrichment import report_matches
from cobra_cli.findings.gene_matching import match_genes
from cobra_cli.findings.study import Annotations, Look, Study
from cobra_cli.io.read.side_tables.lists import read_annotations
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix, Names
from cobra_cli.results.study_files import StudyFiles, by_sample, titles_in
from cobra_cli.results.study_options import PANELS, FigureOptions, StudyOptions
from cobra_cli.settings import BatchColumns, require


def frame_columns(frame: Any) -> dict[str, Any]:
    """The columns that have values: floats with NaN, or text with None."""
    columns: dict[str, Any] = {}
    titles = distinct(list(map(str, frame.columns)))
    for title, (_, column) in zip(titles, frame.items(), strict=True):
        column, missing = column.infer_objects(), column.isna().to_numpy()
        if missing.all():
            continue
        if column.dtype.kind in "fiu":
            numbers = column.to_numpy(dtype=float, na_value=np.nan)
            columns[title] = np.where(np.isinf(numbers), np.nan, numbers)
        else:
            cells = zip(column.tolist(), missing.tolist(), strict=True)
            columns[title] = [None if absent else str(cell) or None for cell, absent in cells]
    return columns


def annotations_for(table: Any, samples: Names, genes: Names, journal: Journal) -> Annotations:
    """From a file, a data frame or a Series, in the order of `samples`."""
    import pandas as pd

    if isinstance(table, str | PathLike):
        return read_annotations(Path(table), samples, journal, genes)
    require(
        isinstance(table, pd.DataFrame | pd.Series),
        "annotations must be a data frame indexed by sample, or a file",
    )
    frame = pd.DataFrame(table)
    names = tuple(map(str, frame.index))
    if distinct(names) == samples:
        return frame_columns(frame)
    if twice := repeated(names):
        raise InputError(f"the annotations have several rows for {listed(twice)}")
    matches = match_samples(samples, names, shared=True)
    if not matches.count:
        raise InputError(
            f"the annotations' index ({listed(names, 2)}) names none of the samples "
            f"({listed(samples, 2)}): use set_index"
        )
    for note in matches.notes:
        journal.note(f"annotations: {note}")
    if absent := pick(samples, np.flatnonzero(matches.places < 0)):
        journal.warn(f"no annotation for {counted(len(absent), 'sample')}: {listed(absent)}")
    return frame_columns(frame.reset_index(drop=True).reindex(matches.places))


def batch_columns(batch: Any, annotations: Annotations, samples: Names) -> BatchColumns | None:
    if getattr(batch, "ndim", 0) == 1 and hasattr(batch, "to_frame"):
        return {"batch" if batch.name is None else batch.name: batch}
    titles = [batch] if isinstance(batch, str) else batch
    if not isinstance(titles, list | tuple):
        require(
            batch is None or hasattr(batch, "items"),
            "batch must be titles of annotations, or a Series or data frame indexed by sample",
        )
        return batch
    require(
        not titles or bool(annotations), "batch names a column of annotations: give that table too"
    )
    return by_sample(annotations, titles_in(annotations, list(map(str, titles)), "batch"), samples)


def study_with(
    earlier: Study,
    annotations: Annotations,
    options: Mapping[str, Any],
    data: Matrix,
    genes: Names,
    journal: Journal,
) -> Study:
    """`earlier` with what was given in its place. `genes` are all that may need a symbol."""
    survival, sets, names = map(options.get, ("survival", "gene_sets", "gene_names"))
    survival = survival.split(",") if isinstance(survival, str) else survival or ()
    require(len(survival) in (0, 2), "survival takes two titles: of the time, and of the event")
    study = earlier
    if isinstance(sets, Mapping):
        require(
            not any(isinstance(members, str) for members in sets.values()),
            "gene_sets must map each set's name to a list of genes",
        )
        listing = {str(name): list(dict.fromkeys(map(str, sets[name]))) for name in sets}
        study, sets = replace(study, gene_sets={"gene_sets": listing}), None
    if names is not None and not isinstance(names, str | PathLike):
        study, names = replace(study, symbols=_symbols(names, genes)), None
    files = [sets] if isinstance(sets, str | PathLike) else sets or ()
    if study is not earlier and not files and not names:
        report_matches(data.genes, study, journal)
    given = StudyOptions(None, survival, list(map(Path, files)), Path(names) if names else None)
    return StudyFiles(given, FigureOptions(), journal).study(study, annotations, data, genes)


def _symbols(names: Any, genes: Names) -> dict[str, str]:
    require(
        hasattr(names, "items") and getattr(names, "ndim", 1) == 1,
        "gene_names must be a Series or a mapping from id to symbol, or a file",
    )
    known = {str(gene): name for gene, name in names.items() if name and isinstance(name, str)}
    pairs = zip(genes, match_genes(genes, {}, known), strict=True)
    if not (symbols := {gene: known[match] for gene, match in pairs if match}):
        raise InputError(f"gene_names has no symbol for any gene, such as {listed(genes[:2])}")
    return symbols


def look_with(
    earlier: Look, options: Mapping[str, Any], study: Study, data: Matrix, journal: Journal
) -> Look:
    given = {name: value for name, value in options.items() if value is not None}
    require(given.get("panels", "both") in PANELS, f"panels must be one of {', '.join(PANELS)}")
    size = given.get("figure_size", (2, 2))
    require(len(size) == 2 and 2 <= min(size) <= max(size) <= 50, "figure_size is 2 to 50 inches")
    genes = given.pop("label_genes", None)
    if isinstance(genes, int | np.integer):
        require(int(genes) >= 0, "label_genes must be a list of names, or a number from 0")
        given["label_genes"] = int(genes)
    elif genes is not None:
        names = (genes,) if isinstance(genes, str) else tuple(map(str, genes))
        earlier = replace(earlier, label_genes=names, label_markers=0)
    given["colours"] = [f"{what}={_spelt(c)}" for what, c in given.get("colours", {}).items()]
    return StudyFiles(StudyOptions(), FigureOptions(**given), journal).look(earlier, study, data)


def _spelt(colours: Any) -> str:
    if isinstance(colours, Mapping):
        colours = [f"{category}:{colour}" for category, colour in colours.items()]
    return colours if isinstance(colours, str) else ",".join(map(str, colours))
