"""Join a folder with a file for each sample, as salmon, kallisto, RSEM, STAR and HTSeq leave."""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cobra_cli.base.memory import require_memory
from cobra_cli.base.naming import counted
from cobra_cli.errors import InputError
from cobra_cli.io.read.folders import once_each, relative
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import errors_naming, shown, shown_list
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.selection import divided, matching_columns, selected_samples
from cobra_cli.io.read.streams import PACKED, read_start, read_stored, unpack
from cobra_cli.io.read.text.cell_matrix import grid_head, read_columns
from cobra_cli.io.read.text.columns import choose_columns
from cobra_cli.io.read.text.decoding import normalise_text
from cobra_cli.io.read.text.delimited import text_grid
from cobra_cli.io.read.text.grid import Grid
from cobra_cli.io.read.text.header import UNTITLED
from cobra_cli.io.read.text.numbers import is_word
from cobra_cli.io.read.text.titles import titled_axis
from cobra_cli.io.read.text.vocabulary import WORD, best_quantity, is_all_known, names_measure
from cobra_cli.io.read.text.workbook import is_workbook, sheet_grid
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray

_STRANDS = ["unstranded", "stranded_first", "stranded_second"]
_STRANDED_SHARE = 0.8
_NO_TABLE = re.compile(
    r".*\.(?:json|ya?ml|log|out|err|sh|md|html?|pdf|png|bam|bai|sam|cram|f(?:ast)?[aq]|g[tf]f3?|"
    rf"h5|bw|bigwig|bedgraph|wig|summary|md5|zip){PACKED}",
    re.I,
)
_LOG_ROWS = 25  # a list this short beside a longer one is a tool's statistics


@dataclass(frozen=True)
class _Kind:
    """What the files of one tool's output share."""

    titles: tuple[str, ...]  # with * for the one that may name the sample
    measures: tuple[int, ...]  # the columns to read
    names: int


def read_sample_files(
    folder: Path, files: list[Path], options: ReadOptions, journal: Journal
) -> tuple[Loaded, list[Path]]:
    """The matrix, and the files that it came from."""
    files = once_each(
        [path for path in files if options.dataset or not _NO_TABLE.fullmatch(path.name)]
    )
    kind, chosen = _choose_files(folder, files, options, journal)
    outer = divided(options, kind.titles)[1]
    places: dict[tuple[str, int], int] = {}
    columns: list[tuple[np.ndarray, FloatArray]] = []
    names: list[str] = []
    remarks: dict[str, str] = {}
    for number, path in enumerate(chosen):
        own = Journal()
        with errors_naming(relative(path, folder)):
            grid = _grid(unpack(read_stored(path)), options, own)
            loaded = read_columns(grid, kind.names, list(kind.measures), options, own)
        if not columns:
            require_memory(
                8 * len(chosen) * (loaded.values.size + len(loaded.rows)), "joining them"
            )
            for note in own.notes:
                journal.note(note)
        rows = columns[-1][0] if loaded.rows == names else _places(loaded.rows, places)
        names = loaded.rows
        columns.append((rows, loaded.values))
        for warning in own.warnings:
            if "no header" not in warning:
                remarks.setdefault(
                    re.sub(r"\d+", "", warning[:30]), f"{relative(path, folder)}: {warning}"
                )
        journal.progress("reading", number + 1, len(chosen))
    for warning in remarks.values():
        journal.warn(warning)
    _check_genes(
        [relative(path, folder) for path in chosen],
        [rows for rows, _ in columns],
        len(places),
        journal,
    )
    measure = _strand([values for _, values in columns], journal) if len(kind.measures) > 1 else 0
    values = np.full((len(places), len(chosen)), np.nan)
    for sample, (rows, cells) in enumerate(columns):
        values[rows, sample] = cells[:, measure]
    title = kind.titles[kind.measures[measure]]
    what = (
        f"column {kind.measures[0] + 1}"
        if title == "*" or title.startswith(UNTITLED)
        else shown(title)
    )
    journal.note(
        f"joined {counted(len(chosen), 'file')} such as {shown(relative(chosen[0], folder))}, "
        f"with values from {what} (--sample-columns takes another column)"
    )
    genes = [name for name, _ in places]
    joined = Loaded(values, genes, sample_names(chosen, folder), "a file per sample", oriented=True)
    return selected_samples(joined, outer), chosen


def _grid(data: bytes, options: ReadOptions, journal: Journal) -> Grid:
    if is_workbook(data):
        return sheet_grid(data, options.sheet, journal, numeric=False)
    text = normalise_text(data, options.encoding, journal)
    return text_grid(text, options.sep, journal, numeric=True)


def _kind(path: Path, options: ReadOptions) -> tuple[_Kind, int] | None:
    """The kind of a file with names and one sample's values, and the rows at its start."""
    quiet = Journal()
    try:
        start = read_start(path)
        grid = _grid(read_stored(path) if is_workbook(start) else start, options, quiet)
        header, head = grid_head(grid, options, quiet)
        inner = replace(divided(options, header.titles)[0], transpose=False, keep_columns=())
        asked = sorted(matching_columns(header.titles, inner.sample_columns))
        columns = choose_columns(header, [row.cells for row in head], inner, quiet)
    except (InputError, OSError):
        return None
    titles = {column: header.titles[column] for column in columns.values}
    if columns.names is None or titled_axis(header.titles[columns.names]) == "sample":
        return None
    if not asked and set(_STRANDS) <= set(titles.values()):
        measures = [header.titles.index(title) for title in _STRANDS]
    elif len(titles) == 1:
        measures = list(titles)
    elif (best := best_quantity(titles)) is not None and len(asked) < 2:
        measures = [best]
    else:
        return None
    if 2 * sum(is_word(row.cells[measures[0]]) for row in head) > len(head):
        return None
    general = list(header.titles)
    if not is_all_known(general[measures[0]]) and not general[measures[0]].startswith(
        (UNTITLED, *_STRANDS)
    ):
        general[measures[0]] = "*"
    return _Kind(tuple(general), tuple(measures), columns.names), len(head)


def _choose_files(
    folder: Path, files: list[Path], options: ReadOptions, journal: Journal
) -> tuple[_Kind, list[Path]]:
    kinds: dict[tuple[_Kind, str], list[Path]] = defaultdict(list)
    rows: Counter[_Kind] = Counter()
    for path in files:
        if found := _kind(path, options):
            level = re.search(r"(?i)(?<![a-z])(gene|isoform|transcript|exon)s?(?![a-z])", path.name)
            kinds[found[0], level[1].lower() if level else ""].append(path)
            rows[found[0]] = max(rows[found[0]], found[1])
    largest = max(map(len, kinds.values()), default=0)
    if largest < 2:
        raise InputError(
            "this folder holds no 10x matrix (matrix.mtx), and no two files of one kind with "
            "names and a sample's values: name a file in it, or the column with --sample-columns"
        )

    def merit(key: tuple[_Kind, str]) -> tuple[bool, bool, bool, bool, int, int]:
        kind, level = key
        many = 2 * len(kinds[key]) >= largest and len(kinds[key]) > 1
        measured = len(kind.measures) > 1 or is_all_known(kind.titles[kind.measures[0]])
        genes = level == "gene" or "gene" in kind.titles[kind.names].lower()
        size = sum(path.stat().st_size for path in kinds[key])
        return many, rows[kind] > _LOG_ROWS, measured, genes, len(kinds[key]), size

    best = max(kinds, key=merit)
    chosen = kinds.pop(best)
    # Files that differ only by a word such as "gene" in the sample's own name belong together.
    for key in [key for key in kinds if key[0] == best[0] and len(kinds[key]) != len(chosen)]:
        if _ending(kinds[key] + chosen) == _ending(chosen):
            chosen = sorted(chosen + kinds.pop(key), key=files.index)
    others = [paths for paths in kinds.values() if len(paths) == len(chosen)]
    if others:
        names = [relative(paths[0], folder) for paths in others]
        journal.note(f"passed over files such as {shown_list(names)}: --dataset takes a pattern")
    _warn_of_gaps(folder, chosen, set(files).difference(chosen, *others), options, journal)
    return best[0], chosen


def _ending(paths: list[Path]) -> str:
    """What all names end with, from a word's start."""
    names = [re.sub(rf"{PACKED}$", "", path.name) for path in paths]
    ending = os.path.commonprefix([name[::-1] for name in names])[::-1]  # noqa: RUF071
    if len(set(names)) == 1:
        return ending
    return re.sub(r"^[^\W_]*?(?=ReadsPerGene|[\W_]|$)", "", ending, count=1)


def _warn_of_gaps(
    folder: Path, chosen: list[Path], rest: set[Path], options: ReadOptions, journal: Journal
) -> None:
    """A sample whose file is absent, empty or of another layout must not go unnoticed."""
    ending, depths = _ending(chosen), {len(path.parts) for path in chosen}
    lost = [
        p
        for p in rest
        if len(p.parts) in depths and re.search(rf"{re.escape(ending)}{PACKED}$", p.name)
    ]
    if lost:
        journal.warn(
            f"left out {shown_list(sorted(relative(path, folder) for path in lost))}, named like "
            "the samples' files but empty, damaged or laid out otherwise"
        )
    tops = {path.relative_to(folder).parts[0] for path in (*chosen, *lost)}
    if (
        len(tops) >= len(chosen)
        and all(path.parent != folder for path in chosen)
        and not options.dataset
    ):
        bare = [
            p.name
            for p in folder.iterdir()
            if p.is_dir() and p.name not in tops and p.name[0] not in "._"
        ]
        if bare:
            journal.warn(f"found no sample's file in {shown_list(sorted(bare))}")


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
            raise InputError(
                f"{shown(files[0])} and {shown(file)} list different genes: choose files of one "
                "kind with --dataset and a pattern"
            )
    if short:
        journal.warn(
            f"some of the {total:,} genes are missing from {shown_list(short)}: the files may be "
            "cut off, or counted with different annotations"
        )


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
            f"are {shown(_STRANDS[min(calls)])} (STAR's column {min(calls) + 2})"
        )
    return int(min(calls)) if len(calls) == 1 else 0


def sample_names(files: list[Path], folder: Path) -> list[str]:
    """The first part of the paths that tells them apart, without what the tool added."""
    ending = _ending(files)
    # In A1_liver_counts.txt, only the words from "counts" on are the tool's.
    added = (
        word.start()
        for word in WORD.finditer(ending)
        if ending[: word.start()].endswith(".")
        or names_measure(word[0])
        or re.match(r"(?i)readspergene|htseq|featurecounts|quant|gene|star|rsem", word[0])
    )
    tail = ending[next(added, len(ending)) :]
    paths = []
    for path in files:
        name = re.sub(rf"{PACKED}$", "", path.name)
        name = name.removesuffix(tail).rstrip("._- ") if tail else Path(name).stem
        paths.append([*path.relative_to(folder).parts[:-1], name or path.stem])
    if len(set(map(len, paths))) == 1:
        levels = [level for level in zip(*paths, strict=True) if len(set(level)) > 1]
        if telling := next((level for level in levels if len(set(level)) == len(files)), None):
            return list(telling)
        paths = [list(parts) for parts in zip(*levels, strict=True)] or paths
    return ["_".join(parts) for parts in paths]
