"""A matrix on its way to the solver, from a file, an AnnData object, a data frame or an array."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cobra_cli import options as groups
from cobra_cli.api.study import batch_columns
from cobra_cli.base.threads import thread_count
from cobra_cli.errors import InputError
from cobra_cli.findings.study import Annotations
from cobra_cli.fitting.footprint import require_room
from cobra_cli.io import study_files
from cobra_cli.io.file_names import EDGE_FILES
from cobra_cli.io.objects import by_name, matrix_of_anndata, matrix_of_values
from cobra_cli.io.read.messages import source_name
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.reading import read_matrix
from cobra_cli.io.read.side_tables import lists
from cobra_cli.io.single_cells import PREFIX, is_anndata
from cobra_cli.io.write.report_json import input_record, joint_record, preprocessing_record
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, Matrix, Names, SparseMatrix
from cobra_cli.options.kinds import is_file
from cobra_cli.prepare import omics, subset
from cobra_cli.prepare.footprint import expected
from cobra_cli.prepare.gene_families import FAMILIES
from cobra_cli.prepare.preprocessing import fittable, prepare
from cobra_cli.prepare.transform import Transformed
from cobra_cli.results.look import genes_to_label
from cobra_cli.results.run import Run
from cobra_cli.settings import Settings, require

if TYPE_CHECKING:
    from cobra_cli.fitting.weighted_matrix import WeightedMatrix


@dataclass(frozen=True)
class Input:
    """A matrix as it was given, with what is known about it."""

    matrix: Any  # a Matrix, a SparseMatrix, or an Omics of several
    record: dict[str, Any]  # "input" in report.json
    annotations: Annotations = field(default_factory=dict)  # in the order of its samples
    warnings: tuple[str, ...] = ()  # from reading it
    file: Path | None = None
    symbols: dict[str, str] = field(default_factory=dict)  # by gene id
    choices: Names = ()  # a line for the recipe on each choice of samples or genes

    def prepared(self, settings: Settings, run: Run) -> Matrix:
        run.progress("preprocessing", 0, 1)
        with self.named_in_errors(), run.timing("read"):
            data = prepare(self.matrix, settings, run, self.choices)
        run.progress("preprocessing", 1, 1)
        return data

    def fittable(self, settings: Settings, run: Run) -> Matrix:
        """Prepared, and without the genes and samples that have no value."""
        require_room(expected(self.matrix, settings))
        data = self.prepared(settings, run)
        with self.named_in_errors():
            data = fittable(data, run)
        run.records["preprocessing"] = preprocessing_record(data)
        return data

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        """Name the file in the errors of code that sees only its values."""
        try:
            yield
        except InputError as error:
            if self.file is None:
                raise
            raise InputError(f"{source_name(self.file)}: {error}") from error


class FileMatrix(Matrix):
    """What `read` returns. Sparse values are made dense only if someone asks for `values`."""

    source: Input | None = None

    @classmethod
    def of(cls, source: Input) -> FileMatrix:
        matrix = cls.__new__(cls)
        vars(matrix).update(vars(source.matrix), source=source)
        if isinstance(source.matrix, SparseMatrix):
            del vars(matrix)["values"]
        return matrix

    @cached_property
    def values(self) -> FloatArray:  # type: ignore[override]
        assert self.source is not None
        return Transformed(self.source.matrix.values).rows(np.arange(len(self.genes)))

    def __repr__(self) -> str:
        doubts = self.source.warnings if self.source else ()
        return "\n".join([super().__repr__(), *(f"Warning: {doubt}" for doubt in doubts)])


def with_files_read(options: Mapping[str, Any], run: Run) -> dict[str, Any]:
    """The options with values in place of small files, so that a bad one is refused at once."""
    given = dict(options)
    subset.check_conditions(given.get("where", ()))
    with run.timing("read"):
        for name in given.keys() & {"genes", "samples", "exclude_samples"}:
            read_list = lists.read_gene_list if name == "genes" else lists.read_sample_list
            names = read_list(given[name], run) if is_file(given[name]) else given[name]
            given[name] = list(map(str, names))
        if "exclude_genes" in given:
            given["excluded"] = [g for each in given["exclude_genes"] for g in _excluded(each, run)]
        if is_file(folder := given.get("weights", ())):
            given["weights"] = [lists.read_edges(Path(folder, name), run) for name in EDGE_FILES]
        if "label_genes" in given:
            given["label_genes"] = genes_to_label(given["label_genes"], run)
    return given


def _excluded(item: str | Path, run: Run) -> list[str]:
    """A family's name, the genes in a file, or (only in Python) one gene's name."""
    if str(item) in FAMILIES or (isinstance(item, str) and not Path(item).is_file()):
        return [str(item)]
    if not Path(item).exists():
        raise InputError(f"--exclude-genes {item} is no file, nor one of {', '.join(FAMILIES)}")
    return lists.read_gene_list(item, run)


def take(source: Any, options: Mapping[str, Any], run: Run, with_obs: bool = False) -> Input:
    """The chosen samples and genes of one or several matrices, with their annotations.

    `options` are from `with_files_read`. The `obs` of a file is read only if it will be used.
    """
    tables = options.get("annotations")
    with_obs = not tables and bool(with_obs or options.get("batch") or options.get("where"))
    with run.timing("read"):
        if len(sources := by_name(source)) == 1:
            found = _one(next(iter(sources.values())), options, run, with_obs)
        else:
            found = _several(sources, options, run, with_obs)
        if run.command is None and not isinstance(source, FileMatrix):
            for doubt in (each for each in run.warnings if "--keep-columns" in each):
                warnings.warn_explicit(doubt, UserWarning, "cobra", 0)  # samples may be missing
        raw, annotations, symbols = found.matrix, found.annotations, found.symbols
        with run.topic("gene_names"):
            if (names := options.get("gene_names")) is not None and len(sources) == 1:
                raw, symbols = study_files.with_gene_names(raw, names, run)
            elif names is not None:
                symbols = study_files.symbols_for(raw.genes, names, run)
        if tables:
            with run.topic("annotations"):
                annotations = study_files.annotations_for(tables, raw.samples, raw.genes, run)
        wanted = groups.only(options, groups.SUBSET) | {
            "exclude_genes": options.get("excluded", ())
        }
        rest, choices = subset.chosen(raw, annotations, run, symbols=symbols, **wanted)
        annotations = study_files.for_samples(annotations, raw.samples, rest.samples)
    run.expect(len(rest.genes), len(rest.samples))
    run.records["input"] = found.record
    return replace(found, matrix=rest, annotations=annotations, symbols=symbols, choices=choices)


def settings_of(options: Mapping[str, Any], source: Input) -> Settings:
    """`options` are from `with_files_read`."""
    given = {each.name: options[each.name] for each in fields(Settings) if each.name in options}
    if isinstance(given.get("log"), bool):
        given["log"] = "yes" if given["log"] else "no"
    batch = batch_columns(
        given.pop("batch", ()), source.annotations, source.matrix.samples, options
    )
    record = {
        name: len(value) if name.endswith("samples") else list(map(str, value))
        for name, value in groups.only(options, groups.SUBSET).items()
    }
    return Settings(**given, batch=batch or None, subset=record)


@contextmanager
def fitting_input(
    matrix: Any, options: Mapping[str, Any], run: Run
) -> Iterator[tuple[Matrix, Settings]]:
    """The matrix to fit. The raw values are freed before the solver needs the room."""
    options = with_files_read(options, run)
    source = take(matrix, options, run)
    settings = settings_of(options, source)
    source = replace(source, matrix=(data := source.fittable(settings, run)))
    with source.named_in_errors():
        yield data, settings


@contextmanager
def weighted(matrix: Any, options: Mapping[str, Any], run: Run) -> Iterator[WeightedMatrix]:
    """The matrix to fit, with its two graphs."""
    from cobra_cli.fitting.unit_matrix import UnitMatrix
    from cobra_cli.fitting.weighted_matrix import WeightedMatrix

    with fitting_input(matrix, options, run) as (data, settings):
        with run.timing("weights"):
            instance = WeightedMatrix.of(UnitMatrix.of(data), settings, run)
        yield instance


def _several(
    sources: dict[str, Any], options: Mapping[str, Any], run: Run, with_obs: bool
) -> Input:
    parts = {}
    for name, source in sources.items():
        with omics.about(name, run) as journal:
            parts[name] = _one(source, options, Run(journal), with_obs)
    raw: Any = omics.matched({name: part.matrix for name, part in parts.items()}, run)
    record = joint_record({name: part.record for name, part in parts.items()}, raw)
    tables = [
        (raw.parts[n].samples, part.annotations) for n, part in parts.items() if part.annotations
    ]
    if not tables:
        return Input(raw, record)
    import pandas as pd

    frames = [pd.DataFrame(columns, list(samples)) for samples, columns in tables]
    return Input(raw, record, study_files.annotations_for(frames, raw.samples, (), run))


def _one(source: Any, options: Mapping[str, Any], run: Run, with_obs: bool) -> Input:
    reading, layer = groups.only(options, groups.READING), options.get("layer")
    reading |= {name: str(reading[name]) for name in reading.keys() & {"sheet", "id_column"}}
    reading |= {n: tuple(map(str, titles)) for n, titles in reading.items() if "_columns" in n}
    if is_file(source):
        require(not (layer and "dataset" in reading), "give either layer or dataset, not both")
        reading.setdefault("dataset", layer)
        return _of_file(Path(source), ReadOptions(**reading), run, with_obs)
    for name, value in reading.items():
        usable = not value or ("_columns" in name and hasattr(source, "columns"))
        require(usable, f"{name} is for a file, and this matrix is a {type(source).__name__}")
    if is_anndata(source):
        return _of_anndata(source, layer, run)
    require(not layer, "layer is for an AnnData object or its file")
    return _of_values(source, ReadOptions(**reading), run)


def _of_file(path: Path, options: ReadOptions, run: Run, with_obs: bool) -> Input:
    notes, doubts = len(run.notes), len(run.warnings)
    run.progress("reading", 0, 1)
    matrix, source = read_matrix(str(path), options, run, thread_count())
    run.progress("reading", 1, 1)
    record = input_record(matrix, source.name, source.format)
    record |= {"checksum": source.checksum, "decisions": run.notes[notes:]}
    if isinstance(matrix, Matrix) and matrix.recipe is not None:
        run.note("the matrix is already preprocessed, so its steps are not repeated")
    obs: Annotations = {}
    if source.format == "AnnData":
        obs = study_files.observations(path, matrix.samples, run) if with_obs else {}
        record |= {"id_column": options.id_column} if options.id_column else {}  # for --write-h5ad
    return Input(matrix, record, obs, tuple(run.warnings[doubts:]), path)


def _of_values(source: Any, options: ReadOptions, journal: Journal) -> Input:
    if isinstance(source, Input):
        return source
    if isinstance(source, FileMatrix) and source.source:
        journal.warnings += source.source.warnings
        return replace(source.source, matrix=source) if "values" in vars(source) else source.source
    matrix = matrix_of_values(source, options, journal)
    return Input(matrix, input_record(matrix, "matrix", type(source).__name__))


def _of_anndata(adata: Any, layer: str | None, journal: Journal) -> Input:
    matrix = matrix_of_anndata(adata, layer, journal)
    own = [title for title in adata.obs if not str(title).startswith(PREFIX)]
    facts = study_files.frame_annotations(adata.obs[own], journal)
    return Input(matrix, input_record(matrix, "adata", "AnnData"), facts)
