"""Find and read the lists of genes and cells that lie beside a MatrixMarket file."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from cobra_cli.errors import InputError
from cobra_cli.io.read.loaded import named_column
from cobra_cli.io.read.messages import errors_naming
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.io.read.streams import PACKED, read_start, read_stored, unpack
from cobra_cli.io.read.text.decoding import normalise_text
from cobra_cli.io.read.text.delimited import text_grid
from cobra_cli.io.read.text.titles import is_name_title
from cobra_cli.journal import Journal

MATRIX_NAME = re.compile(rf"[^.].*\.(?:mtx(?:\.txt)?|mm){PACKED}", re.I)
# The words that name each list, the best first.
_ROLES = {
    "features": ("feature", "gene", "transcript", "peak", "var"),
    "barcodes": ("barcode", "cell", "sample", "spot", "obs", "metadata"),
    "rows": ("row",),
    "columns": ("column", "col"),
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words}
_ROLE_WORD = re.compile(rf"({'|'.join(_ROLE_OF)})s?(?:names?|ids?)?(?![a-z])")
_LIST_NAME = re.compile(
    rf"([^.].*?)(?:\.(?:tsv|txt|csv|tab)|(?:\.mtx)?([_.](?:row|col)(?:name)?s)){PACKED}"
)
_MOST_LISTS = 10
_FILLERS = {"all", "name", "names", "id", "ids", "list", "info", "meta", "data"}


@dataclass(frozen=True)
class NameList:
    titles: list[str]  # empty without a header
    rows: list[list[str]]
    file: str = ""

    def fitted(self, size: int) -> NameList | None:
        """The list with `size` rows, if need be by taking an unusual first line for a header."""
        if len(self.rows) == size:
            return self
        if self.titles and len(self.rows) == size - 1:
            return NameList([], [self.titles, *self.rows])
        shapes = [re.sub(r"\d+|[ACGT]{6,}", "0", row[0]) for row in self.rows[:20]]
        unusual = len(shapes) > 2 and len(set(shapes[1:])) == 1 and shapes[0] != shapes[1]
        if not self.titles and len(self.rows) == size + 1 and unusual:
            return NameList(self.rows[0], self.rows[1:])
        return None

    def column(self, wanted: str) -> list[str]:
        """By its title, its number, or 10x's name for it."""
        width = min(map(len, self.rows), default=1)
        fields = self.titles[:width] if wanted in self.titles else ["id", "name", "feature_type"]
        column = named_column(fields[:width], wanted)
        return [row[column] for row in self.rows]


def companions(matrix: Path) -> dict[str, Path]:
    """The lists of "features" and "barcodes", or else of "rows" and "columns"."""
    files = [path for path in sorted(matrix.parent.iterdir()) if path.is_file()]
    own = _words(matrix.name.lower())
    alone = len({_words(p.name.lower()) for p in files if MATRIX_NAME.fullmatch(p.name)}) < 2
    ranked: dict[str, list[tuple[bool, int, int, int, Path]]] = {}
    for path in files:
        name = _LIST_NAME.fullmatch(path.name.lower())
        stem = name[1] + (name[2] or "") if name else ""
        if found := _ROLE_WORD.findall(stem):
            word = found[-2] if found[-1] == "metadata" and len(found) > 1 else found[-1]
            words, role = _words(stem), _ROLE_OF[word]
            rank = not words <= own, -len(words & own), _ROLES[role].index(word), len(stem), path
            ranked.setdefault(role, []).append(rank)
    # A list named for something else will do only where it can belong to nothing else.
    best = {
        role: min(ranks)[-1]
        for role, ranks in ranked.items()
        if not min(ranks)[0] or (len(ranks) == 1 and (alone or role == "features"))
    }
    for roles in (("features", "barcodes"), ("rows", "columns")):
        if best.keys() >= set(roles):
            return {role: best[role] for role in roles}
    if alone and (found_by_length := _by_length(matrix, files, best)):
        return found_by_length
    lacking = "barcodes" if "features" in best else "features"
    raise InputError(f"a MatrixMarket file holds no names, and its {lacking}.tsv is not beside it")


def _by_length(matrix: Path, files: list[Path], named: dict[str, Path]) -> dict[str, Path] | None:
    """The only two lists that are as long as the matrix's sides, with or without a header."""
    sizes = re.search(rb"(?m)^ *(\d{1,15})\s+(\d{1,15})", read_start(matrix))
    lists = [p for p in files if _LIST_NAME.fullmatch(p.name.lower()) and p != matrix]
    if sizes is None or len(lists) > _MOST_LISTS:
        return None
    lengths = {path: len(unpack(read_stored(path)).splitlines()) for path in lists}
    rows, columns = ([p for p in lists if lengths[p] - int(n) in (0, 1)] for n in sizes.groups())
    if len(rows) != 1 or len(columns) != 1 or rows == columns:
        return None
    if named.get("features") in columns or named.get("barcodes") in rows:
        return {"features": columns[0], "barcodes": rows[0]}
    return {"rows": rows[0], "columns": columns[0]}


def _words(name: str) -> frozenset[str]:
    name = re.sub(rf"matrix|\.mtx(?:\.txt)?|\.mm\b|{PACKED}$", " ", _ROLE_WORD.sub(" ", name))
    return frozenset(re.findall(r"[^\W_]+", name)) - _FILLERS


def read_list(path: Path, options: ReadOptions, journal: Journal) -> NameList:
    with errors_naming(path.name):
        text = normalise_text(unpack(read_stored(path)), options.encoding, journal)
        spaced = re.match(rb'.*\n"[^"\t,]*" "', text)  # as write.table has it by default
        separator = options.sep or (" " if spaced else None)
        grid = text_grid(text, separator, journal, numeric=False, among="\t,")
        rows = [row.cells for row in grid.rows()]
    titled = rows and (rows[0][0] in ("", "x", "V1", "0", "bc_wells") or is_name_title(rows[0][0]))
    titles = rows.pop(0) if titled else []
    counted = [row[0] for row in rows[:50] if len(row) > 1]
    if counted and counted in ([str(start + i) for i in range(len(counted))] for start in (0, 1)):
        titles, rows = titles[len(titles) == len(rows[0]) :], [row[1:] or row for row in rows]
    return NameList(titles, rows, path.name)
