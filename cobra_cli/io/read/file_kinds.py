"""Find, among all that a tool leaves in a folder, the file of each sample and its name."""

import os
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from cobra_cli.errors import InputError
from cobra_cli.io.read import limits
from cobra_cli.io.read.folders import relative
from cobra_cli.io.read.loaded import divided, matching_columns
from cobra_cli.io.read.messages import shown_list
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.streams import PACKED, read_start, read_stored
from cobra_cli.io.read.text import titles as vocabulary
from cobra_cli.io.read.text.cell_matrix import grid_head
from cobra_cli.io.read.text.columns import choose_columns
from cobra_cli.io.read.text.decoding import normalise_text
from cobra_cli.io.read.text.delimited import text_grid
from cobra_cli.io.read.text.grid import Grid
from cobra_cli.io.read.text.header import UNTITLED
from cobra_cli.io.read.text.numbers import is_word
from cobra_cli.io.read.text.titles import WORD, is_all_known, is_amount, names_measure
from cobra_cli.io.read.text.workbook import is_workbook, sheet_grid
from cobra_cli.journal import Journal

STRANDS = ["unstranded", "stranded_first", "stranded_second"]
_LOG_ROWS = 25  # a list this short beside a longer one is a tool's statistics
_MOST_UNTITLED = 8  # columns of numbers in a file without a header


@dataclass(frozen=True)
class Kind:
    """What the files of one tool's output share."""

    titles: tuple[str, ...]  # with * for the one that may name the sample
    measures: tuple[int, ...]  # the columns to read
    names: int


def file_grid(data: bytes, options: ReadOptions, journal: Journal, numeric: bool = False) -> Grid:
    if is_workbook(data):
        return sheet_grid(data, options.sheet, journal, numeric=numeric)
    text = normalise_text(data, options.encoding, journal)
    return text_grid(text, options.sep, journal, numeric=True)


@limits.limited()  # a look at one file, which does not count against the folder
def _kind(path: Path, options: ReadOptions) -> tuple[Kind, int] | None:
    """The kind of a file with names and one sample's values, and the rows at its start."""
    quiet = Journal()
    try:
        start = read_start(path)
        grid = file_grid(read_stored(path) if is_workbook(start) else start, options, quiet)
        header, head = grid_head(grid, options, quiet)
        general = [_without_own_name(title, path) for title in header.titles]
        amounts = [str(c + 1) for c, t in enumerate(general) if is_all_known(t) and is_amount(t)]
        inner = replace(divided(options, header.titles)[0], transpose=False, keep_columns=amounts)
        asked = sorted(matching_columns(header.titles, inner.sample_columns))
        columns = choose_columns(header, [row.cells for row in head], inner, quiet)
    except (InputError, OSError):
        return None
    titles = {column: general[column] for column in asked or columns.values}
    if columns.names is None or vocabulary.titled_axis(header.titles[columns.names]) == "sample":
        return None
    untitled = 1 < len(titles) <= _MOST_UNTITLED and general[0].startswith(UNTITLED)
    if not asked and set(STRANDS) <= set(titles.values()):
        measures = [header.titles.index(title) for title in STRANDS]
    elif len(titles) == 1 or (untitled and not asked):
        measures = list(titles)
    elif (best := vocabulary.best_quantity(titles)) is not None and len(asked) < 2:
        measures = [best]
    else:
        return None
    if 2 * sum(is_word(row.cells[measures[0]]) for row in head) > len(head):
        return None
    if not (is_all_known(title := general[measures[0]]) or title.startswith((UNTITLED, *STRANDS))):
        general[measures[0]] = "*"
    return Kind(tuple(general), tuple(measures), columns.names), len(head)


def _without_own_name(title: str, path: Path) -> str:
    """S1_TPM in S1.txt is of one kind with S2_TPM in S2.txt."""
    for name in (path.name.split(".")[0], path.parent.name):
        rest = title.removeprefix(name) if title.startswith(name) else title.removesuffix(name)
        if name and is_all_known(rest) and not is_all_known(title):
            return rest.strip("._- ")
    return title


def choose_files(
    folder: Path, files: list[Path], options: ReadOptions, journal: Journal
) -> tuple[Kind, list[Path]]:
    kinds: dict[tuple[Kind, str], list[Path]] = defaultdict(list)
    rows: Counter[Kind] = Counter()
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

    def merit(key: tuple[Kind, str]) -> tuple[int, ...]:
        kind, level = key
        many = 2 * len(kinds[key]) >= largest and len(kinds[key]) > 1
        measured = STRANDS[0] in kind.titles or is_all_known(kind.titles[kind.measures[0]])
        genes = level == "gene" or "gene" in kind.titles[kind.names].lower()
        rank = vocabulary.preference(kind.titles[kind.measures[0]]) or 0
        size = sum(path.stat().st_size for path in kinds[key])
        return many, rows[kind] > _LOG_ROWS, measured, genes, len(kinds[key]), -rank, size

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
    alike = re.compile(rf"{re.escape(_ending(chosen))}{PACKED}$")
    depths = {len(path.parts) for path in chosen}
    if lost := sorted(
        path for path in rest if len(path.parts) in depths and alike.search(path.name)
    ):
        cause = "named like the samples' files but empty, damaged or laid out otherwise"
        journal.warn(f"left out {shown_list([relative(path, folder) for path in lost])}, {cause}")
    tops = {path.relative_to(folder).parts[0] for path in (*chosen, *lost)}
    nested = len(tops) >= len(chosen) and all(path.parent != folder for path in chosen)
    bare = {p.name for p in folder.iterdir() if p.is_dir() and p.name[0] not in "._"} - tops
    if nested and bare and not options.dataset:
        journal.warn(f"found no sample's file in {shown_list(sorted(bare))}")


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
