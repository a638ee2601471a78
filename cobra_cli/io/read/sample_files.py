"""Join a folder with a file for each sample, as salmon, kallisto, RSEM, STAR and HTSeq leave."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from cobra_cli.base.memory import require_memory
from cobra_cli.base.naming import counted
from cobra_cli.errors import InputError
from cobra_cli.io.read import limits
from cobra_cli.io.read.file_kinds import STRANDS, choose_files, file_grid, sample_names
from cobra_cli.io.read.folders import once_each, relative
from cobra_cli.io.read.formats import Tool, folded, tools_of, words
from cobra_cli.io.read.loaded import Loaded, divided, selected_samples
from cobra_cli.io.read.messages import errors_naming, shown, shown_list
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.streams import PACKED, read_stored, unpack
from cobra_cli.io.read.text.cell_matrix import read_columns
from cobra_cli.io.read.text.header import UNTITLED
from cobra_cli.io.read.text.spare_lines import blank_zeros
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, Origin

_STRANDED_SHARE = 0.8
_NO_TABLE = re.compile(rf"({words('no_table').pattern}){PACKED}", re.I)


def read_sample_files(
    folder: Path, files: list[Path], options: ReadOptions, journal: Journal
) -> tuple[Loaded, list[Path]]:
    """The matrix, and the files that it came from."""
    files = once_each([p for p in files if options.dataset or not _NO_TABLE.fullmatch(p.name)])
    kind, chosen = choose_files(folder, files, options, journal)
    outer = divided(options, kind.titles)[1]
    keys, wanted = list(map(folded, kind.titles)), list(kind.measures)
    tool = next((tool for tool in tools_of(kind.titles) if tool.counts), Tool(""))
    if estimated := bool(tool.counts) and keys[wanted[0]] == tool.counts:
        wanted.append(keys.index(tool.lengths))
    places: dict[tuple[str, int], int] = {}
    columns: list[tuple[np.ndarray, FloatArray]] = []
    names: list[str] = []
    remarks: dict[str, str] = {}
    for number, path in enumerate(chosen):
        own = Journal()
        with errors_naming(relative(path, folder)):
            grid = file_grid(unpack(read_stored(path)), options, own)
            loaded = read_columns(grid, kind.names, wanted, options, own)
        if not columns:
            require_memory(16 * len(chosen) * loaded.values.size, "joining them")
            for note in own.notes:
                journal.note(note)
        rows = columns[-1][0] if loaded.rows == names else _places(loaded.rows, places)
        names = loaded.rows
        columns.append((rows, loaded.values))
        for warning in own.warnings:
            if "no header" not in warning:
                gist = re.sub(r"\d+", "", warning[:30])
                remarks.setdefault(gist, f"{relative(path, folder)}: {warning}")
        journal.progress("reading", number + 1, len(chosen))
    for warning in remarks.values():
        journal.warn(warning)
    shown_files = [relative(path, folder) for path in chosen]
    _check_genes(shown_files, [rows for rows, _ in columns], len(places), journal)
    choose = _strand if STRANDS[0] in kind.titles else _varying
    measure = choose([values for _, values in columns], journal) if len(kind.measures) > 1 else 0
    limits.spend(len(places) * len(chosen), "values")
    values = np.full((1 + estimated, len(places), len(chosen)), np.nan)
    for sample, (rows, cells) in enumerate(columns):
        values[:, rows, sample] = cells[:, measure : measure + 1 + estimated].T
    title = kind.titles[wanted[measure]]
    what = f"column {wanted[measure] + 1}" if title.startswith(("*", UNTITLED)) else shown(title)
    journal.note(
        f"joined {counted(len(chosen), 'file')} such as {shown(shown_files[0])}, "
        f"with values from {what} (--sample-columns takes another column)"
    )
    names, samples = [name for name, _ in places], sample_names(chosen, folder)
    joined = Loaded(values[0], names, samples, "a file per sample", True, keys[kind.names])
    origin = Origin(estimated, tool.transcripts and ".genes." not in chosen[0].name)
    joined = replace(joined, origin=origin, lengths=values[1] if estimated else None)
    return selected_samples(blank_zeros(joined, kind.titles, journal), outer), chosen


def _places(names: list[str], places: dict[tuple[str, int], int]) -> np.ndarray:
    """Each row's place in the joined matrix. A name that a file repeats keeps its rows apart."""
    seen: Counter[str] = Counter()
    rows = []
    for name in names:
        rows.append(places.setdefault((name, seen[name]), len(places)))
        seen[name] += 1
    return np.array(rows, np.int64)


def _check_genes(files: list[str], rows: list[np.ndarray], total: int, journal: Journal) -> None:
    short = [file for file, own in zip(files, rows, strict=True) if len(own) < total]
    for file, own in zip(files, rows, strict=True):
        if short and 5 * np.isin(own, rows[0]).sum() < min(len(own), len(rows[0])):
            cause = f"{shown(files[0])} and {shown(file)} list different genes"
            raise InputError(f"{cause}: choose files of one kind with --dataset and a pattern")
    if short:
        cause = f"some of the {total:,} genes are missing from {shown_list(short)}"
        journal.warn(f"{cause}: the files may be cut off, or counted with different annotations")


def _varying(samples: list[FloatArray], journal: Journal) -> int:
    """Of untitled columns, the first that is not the same in all files, as lengths are."""
    totals = np.array([np.nansum(values, axis=0) for values in samples])
    varying = np.flatnonzero(~np.isclose(totals, totals[0], rtol=1e-12).all(axis=0))
    if len(varying) in (0, totals.shape[1]):
        cause = "its files have several columns of numbers and no header"
        raise InputError(f"{cause}: give the number of the one to take in --sample-columns")
    if len(varying) > 1:
        journal.warn("several untitled columns differ between the files, and the first was taken")
    return int(varying[0])


def _strand(samples: list[FloatArray], journal: Journal) -> int:
    """Which of STAR's three columns fits the libraries."""
    totals = np.array([np.nansum(values, axis=0) for values in samples])
    totals = totals[totals[:, 1:].sum(axis=1) > 0]
    shares = totals[:, 1] / totals[:, 1:].sum(axis=1)
    calls = set((shares > _STRANDED_SHARE) + 2 * (shares < 1 - _STRANDED_SHARE))
    if len(calls) > 1:
        journal.warn("the samples differ in strandedness, so the unstranded counts were taken")
    elif calls:
        journal.note(
            f"{shares.mean():.0%} of the stranded reads are on the first strand, so the counts "
            f"are {shown(STRANDS[min(calls)])} (STAR's column {min(calls) + 2})"
        )
    return int(min(calls)) if len(calls) == 1 else 0
