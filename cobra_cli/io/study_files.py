"""A study's tables, from files or from Python, checked against the matrix before any long work."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from cobra_cli.base.name_matching import match_samples
from cobra_cli.base.naming import counted, distinct, listed, pick, positions, repeated
from cobra_cli.errors import InputError
from cobra_cli.findings.gene_matching import match_genes
from cobra_cli.findings.joining import joined
from cobra_cli.findings.outcomes import outcomes
from cobra_cli.findings.study import Annotations, GeneSets, Study
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.side_tables.gene_names import read_gene_names
from cobra_cli.io.read.side_tables.gene_sets import read_gene_sets
from cobra_cli.io.read.side_tables.lists import read_annotations
from cobra_cli.io.read.side_tables.tracks import typed_columns
from cobra_cli.io.single_cells import PREFIX
from cobra_cli.journal import Journal
from cobra_cli.model import Names
from cobra_cli.prepare.transcripts import Read, summed_to_genes
from cobra_cli.settings import require


def annotations_for(
    tables: Sequence[Any], samples: Names, genes: Names, journal: Journal
) -> Annotations:
    """Files, data frames or Series, joined, in the order of `samples`."""
    aligned = [
        (Path(table).name, read_annotations(Path(table), samples, journal, genes))
        if isinstance(table, str | PathLike)
        else ("annotations", frame_annotations(_aligned(table, samples, journal), journal))
        for table in tables
    ]
    return joined(aligned, journal)


def _aligned(table: Any, samples: Names, journal: Journal) -> Any:
    import pandas as pd

    require(
        isinstance(table, pd.DataFrame | pd.Series),
        "annotations must be a data frame indexed by sample, or a file",
    )
    frame = pd.DataFrame(table)
    names = tuple(map(str, frame.index))
    if distinct(names) == samples:
        return frame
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
    return frame.reset_index(drop=True).reindex(matches.places)


def frame_annotations(frame: Any, journal: Journal) -> Annotations:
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
            entries = zip(column.tolist(), missing.tolist(), strict=True)
            columns[title] = [None if absent else str(entry) or None for entry, absent in entries]
    return typed_columns(columns, journal)


def with_annotations(
    earlier: Study,
    annotations: Annotations,
    samples: Names,
    journal: Journal,
    survival: Sequence[str] = (),
    follow_up: str | None = None,
    event: Sequence[str] = (),
    adjust: Sequence[str] = (),
) -> Study:
    """`earlier` with what was given in its place. New annotations keep its survival columns."""
    titles = (*(survival or earlier.survival[:2]), *([follow_up] if follow_up else ()))
    if not survival:
        titles += () if follow_up else earlier.survival[2:]
        event, adjust = event or earlier.event_values, adjust or earlier.adjust
    for option, given in (("--follow-up", follow_up), ("--event", event), ("--adjust", adjust)):
        require(len(titles) > 1 or not given, f"{option} needs --survival")
    kept = {t: column for t, column in earlier.annotations.items() if t in (*titles, *adjust)}
    columns = dict(annotations or earlier.annotations)
    columns |= {title: column for title, column in kept.items() if title not in columns}
    titles = (
        *titles_in(columns, titles[:2], "--survival"),
        *titles_in(columns, titles[2:], "--follow-up"),
    )
    covariates = tuple(dict.fromkeys(titles_in(columns, adjust, "--adjust")))
    require(set(covariates).isdisjoint(titles), "--adjust cannot name a column of --survival")
    marks = tuple(map(str, event))
    if titles and (survival or annotations or follow_up or marks != earlier.event_values):
        outcomes(columns, titles, marks, journal, samples)
    return replace(
        earlier, annotations=columns, survival=titles, event_values=marks, adjust=covariates
    )


def with_gene_names(matrix: Read, names: Any, journal: Journal) -> tuple[Read, dict[str, str]]:
    """The matrix with any transcripts summed to genes, and the symbols of its rows."""
    symbols, gene_of = _namings(matrix.genes, names, journal)
    summed = summed_to_genes(matrix, gene_of, journal)
    if summed is not matrix:
        symbols = {gene: symbols.get(name, gene) for name, gene in gene_of.items()}
        symbols = {gene: symbol for gene, symbol in symbols.items() if symbol != gene}
    return summed, symbols


def symbols_for(genes: Names, names: Any, journal: Journal) -> dict[str, str]:
    return _namings(genes, names, journal)[0]


def _namings(genes: Names, names: Any, journal: Journal) -> tuple[dict[str, str], dict[str, str]]:
    if isinstance(names, str | PathLike):
        return read_gene_names(Path(names), genes, journal)
    require(
        hasattr(names, "items") and getattr(names, "ndim", 1) == 1,
        "gene_names must be a Series or a mapping from id to symbol, or a file",
    )
    known = {str(gene): name for gene, name in names.items() if name and isinstance(name, str)}
    pairs = zip(genes, match_genes(genes, {}, known), strict=True)
    if not (symbols := {gene: known[match] for gene, match in pairs if match}):
        raise InputError(f"gene_names has no symbol for any gene, such as {listed(genes[:2])}")
    return symbols, symbols


def gene_sets_for(
    sets: Any, genes: Names, symbols: Mapping[str, str], journal: Journal
) -> dict[str, GeneSets]:
    """From files, or from a mapping of each set's name to its genes."""
    if isinstance(sets, Mapping):
        require(
            not any(isinstance(members, str) for members in sets.values()),
            "gene_sets must map each set's name to a list of genes",
        )
        return {"gene_sets": {str(n): list(dict.fromkeys(map(str, sets[n]))) for n in sets}}
    files = list(map(Path, [sets] if isinstance(sets, str | PathLike) else sets))
    names, known = distinct([file.name for file in files]), (*genes, *symbols.values())
    return {n: read_gene_sets(file, journal, known) for n, file in zip(names, files, strict=True)}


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
    return typed_columns(for_samples(columns, names, samples), journal)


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
            sample: entry if entry is None or isinstance(entry, str) else _number(entry)
            for sample, entry in zip(samples, annotations[title], strict=True)
        }
        for title in titles
    }


def _number(entry: float) -> float | None:
    return None if np.isnan(entry) else float(entry)
