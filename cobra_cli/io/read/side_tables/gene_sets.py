"""Read gene sets: a set to a line (GMT), to a column (GMX), a gene to a line, or MSigDB's JSON."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from pathlib import Path

from cobra_cli.base.naming import counted, distinct, repeated
from cobra_cli.errors import InputError
from cobra_cli.io.read import limits
from cobra_cli.io.read.formats import folded
from cobra_cli.io.read.messages import damage_reported, shown, shown_list
from cobra_cli.io.read.side_tables.records import read_content, reading_table, rows_of
from cobra_cli.io.read.text.grid import Row
from cobra_cli.io.read.text.numbers import is_missing, is_number
from cobra_cli.io.read.text.titles import titled_axis
from cobra_cli.journal import Journal

Sets = list[tuple[str, Sequence[str]]]  # each name with the cells that hold its genes
_WEIGHT = re.compile(r",-?(\d*\.\d+|\d{1,3})(?=\t|$)")  # Enrichr writes TP53,1.0
_BETWEEN_GENES = re.compile(r" ?(?:///|[,;]) ?")
_MEASUREMENT = re.compile(r"-?\d*\.\d*[1-9]\d*(e[-+]?\d+)?")
# The titles of a long table's sets, best first: of msigdbr, clusterProfiler, decoupler and Seurat.
_SET_TITLES = (
    re.compile(r"(gs|(gene)?set|term|pathway|signature)(name)?"),
    re.compile(r"source|tf|ont|cell(type|name)|(gene)?(cluster|module)|(gs|go|term|pathway)id"),
)
_MEMBERS = ("target", "marker")
_LAYOUT = "a GMT file has on each line a name, a description and genes, separated by tabs"


def read_gene_sets(
    path: str | Path, journal: Journal, genes: Iterable[str] = ()
) -> dict[str, list[str]]:
    """`genes`, the matrix's ids and symbols, help to tell a set's name from its members."""
    with reading_table(path, journal) as journal:
        data = read_content(path, journal)
        limits.spend(sum(map(data.count, (b"\t", b",", b";", b"/", b"\n"))), "cells of text")
        if re.match(rb'\s*\{\s*"', data):
            with damage_reported("JSON"):
                listed = json.loads(data).items()
                lists = [(n, s["geneSymbols"] if isinstance(s, dict) else s) for n, s in listed]
                found: Sets = [(name, list(map(str, members))) for name, members in lists]
        else:
            found = _from_rows(_rows(data, journal), set(map(str.upper, genes)), path, journal)
        sets = [(name, _members(cells)) for name, cells in found]
        if empty := [name for name, members in sets if not members]:
            journal.warn(f"skipped {counted(len(empty), 'set')} without genes: {shown_list(empty)}")
        if not (sets := [(name, members) for name, members in sets if members]):
            raise InputError(f"it holds no gene sets: {_LAYOUT}")
        names = [name for name, _ in sets]
        if twice := repeated(names):
            journal.warn(f"numbered the sets that share a name: {shown_list(twice)}")
    return {str(name): members for name, (_, members) in zip(distinct(names), sets, strict=True)}


def _rows(data: bytes, journal: Journal) -> list[Row]:
    if b"\0" in data or b"\t" not in data:
        return [row for row in rows_of(data, journal, ",;") if not row.commented]
    return [  # GMT has no quoting, so a description's stray quote must not join lines
        Row(number, [cell.strip(' "') for cell in line.split("\t")])
        for number, line in enumerate(data.decode().split("\n"), 1)
        if line.strip() and (not line.startswith("#") or "\t" in line)
    ]


def _members(cells: Sequence[str]) -> list[str]:
    """Commas part genes only where one cell holds them all, since a probe's name may have some."""
    text = _WEIGHT.sub("", "\t".join(filter(None, cells)))
    between = "\t| ?/// ?" if "\t" in text else _BETWEEN_GENES
    return list(filter(None, dict.fromkeys(re.split(between, text))))


def _describes(cell: str) -> bool:
    return is_missing(cell) or "://" in cell or " " in _BETWEEN_GENES.sub("", cell)


def _share(cells: Sequence[str], known: set[str]) -> float:
    names = _members(cells[:1000])
    return sum(name.upper().removesuffix(".0") in known for name in names) / max(1, len(names))


def _from_rows(rows: list[Row], genes: set[str], path: str | Path, journal: Journal) -> Sets:
    if not rows:
        return []
    width = max(row.extent for row in rows)
    if width == 1 and not (
        rows[2:] and _describes(rows[1].cells[0]) and " " not in rows[2].cells[0]
    ):
        if spaced := next((row for row in rows[-1:] if " " in row.cells[0]), None):
            raise InputError(f"line {spaced.line} ({shown(spaced.cells[0])}) has no tab: {_LAYOUT}")
        return [(Path(path).name.split(".")[0], [row.cells[0] for row in rows])]
    if long := width > 1 and _from_long(rows, width, genes, journal):
        return long
    lines = [row.cells[: row.extent] for row in rows]
    known = genes | {cell.upper() for cells in lines[2:2000] for cell in cells[2:]}
    known = {name for name in known if not _describes(name)}
    if _in_columns(lines, known):
        journal.note("took each column for a set, as in GMX")
        lines = [list(cells) for cells in zip_longest(*lines, fillvalue="") if cells[0]]
    elif faulty := [r for r in rows if not r.cells[0] or _MEASUREMENT.fullmatch(r.cells[-1])]:
        cause = f"{faulty[0].cells[-1]} for a gene" if faulty[0].cells[0] else "no name"
        raise InputError(f"line {faulty[0].line} has {cause}: {_LAYOUT}")
    # A description may repeat the name, or the gene whose targets the set holds.
    seconds = [cells[1] for cells in lines if cells[1:] and cells[1] not in cells[0]]
    thirds = [cell for cells in lines[:100] for cell in cells[2:12]]
    elsewhere = genes or {cell.upper() for cells in lines for cell in cells[2:]}
    usual = _share(thirds, elsewhere) if thirds else 1.0
    alike = _share(seconds, elsewhere) > usual / 2 and not any(map(_describes, seconds[:100]))
    if undescribed := (alike and 2 * len(seconds) > len(lines)) or max(map(len, lines)) == 2:
        journal.note(f"the sets have no descriptions, so {shown_list(seconds[:1])} is a gene")
    return [(cells[0], cells[2 - undescribed :]) for cells in lines]


def _in_columns(lines: list[list[str]], known: set[str]) -> bool:
    """Whether the descriptions lie in the second line, or the names in the first."""
    if len(lines) < 3 or len(lines[0]) < max(map(len, lines)):
        return False
    if not all(cells[0] for cells in lines[1:]) or set(lines[1][2:]) == {"na"}:
        return True
    down = _share([cells[0] for cells in lines[2:]], known)
    described = all(map(_describes, lines[1])) and not any(map(_describes, lines[2][1:2]))
    return described or (down > 2 * _share(lines[0][1:], known) and down > 0.2)


def _from_long(rows: list[Row], width: int, genes: set[str], journal: Journal) -> Sets | None:
    """A table in which one column repeats the sets' names, and another lists their genes."""
    lines = [(row.cells + [""] * width)[:width] for row in rows if row.extent >= width / 2]
    if rows[0].extent == width - 1 and all(row.extent == width for row in rows[1:]):
        lines[0] = ["", *lines[0][:-1]]  # R gives its row names no title
    titles = list(map(folded, lines[0][:50]))
    named = [c for form in _SET_TITLES for c, title in enumerate(titles) if form.fullmatch(title)]
    listing = [c for c, t in enumerate(titles) if titled_axis(t) == "gene" or t in _MEMBERS]
    listing = [column for column in listing if column not in named]
    columns = list(zip(*lines[bool(listing) :], strict=True))[:50] if listing or width < 4 else []
    if not columns:
        return None
    variety = [len(set(cells)) for cells in columns]
    listing = listing or [c for c in range(width) if width == 2 or c != 1]
    members = max(
        listing,
        key=lambda c: (_share(columns[c], genes), not is_number(columns[c][0]), variety[c], c),
    )
    others = [c for c in range(len(columns)) if c != members and not is_number(columns[c][0])]
    sets = (named or others or [1 - min(members, 1)])[0]
    if not named and variety[sets] > len(columns[sets]) / 2:
        return None
    journal.note(f"took the sets from column {sets + 1} and their genes from column {members + 1}")
    found = defaultdict(list)
    for name, cell in zip(columns[sets], columns[members], strict=True):
        found[name].append(cell)
    found.pop("", None)
    return list(found.items())
