"""How numbers and missing values are spelled in cells."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from cobra_cli.base.naming import counted
from cobra_cli.io.read import limits
from cobra_cli.io.read.formats import words
from cobra_cli.io.read.messages import AdvisedError, shown
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray

ABSENT = frozenset({"", "na", "nan", "n/a", "#n/a", "#na", "<na>", "null"})
_MISSING = ABSENT | {"none", "-nan", "n.a.", "\\n", "missing"}
# Missing too, but with a warning: a dash may have meant zero, and an error a broken formula.
_DOUBTFUL = frozenset(
    {"-", "--", "---", "–", "—", ".", "?", "#div/0!", "#num!", "#value!", "#ref!", "#name?"}
    | {"#null!", "'--", "[not available]", "filtered"}  # of SPSS, the GDC, TCGA and Spectronaut
)
_UNKNOWN = words("unknown")
# Codes that are known by their marks: of cBioPortal, R, BioSample and Stata.
_UNKNOWN_MARKS = re.compile(r"\[(completed|null|redacted|restricted)\]|na_\w+_|missing:.*|\.[a-z]")
MISSING_SPELLINGS = sorted(
    {"NaN", *(spell(word) for word in _MISSING for spell in (str.lower, str.upper, str.title))}
)
_AS_NAN = dict.fromkeys(MISSING_SPELLINGS, "nan")
_LOOSE_NUMBER = re.compile(
    r"[-+]?(?:[.,]?\d(?:[\d.,]|['\u2019 ]\d{3})*(?:e[-+]?\d+)?|inf|infinity)", re.I | re.A
)


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+|\d+"
    number = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+]?(?:(?:{number})(?:e[-+]?\d+)?|inf|infinity)", re.I | re.A)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ", '\u2019"), ",": str.maketrans(",", ".", ". '\u2019")}


class Exact(str):
    """A number that was stored as one, so that no decimal convention applies to it."""


def is_missing(cell: str) -> bool:
    folded = cell.strip().lower()
    return folded in _MISSING or folded in _DOUBTFUL


def is_unknown(cell: str) -> bool:
    """Whether this is missing even among labels, as "None" and a single dash need not be."""
    text = cell.strip().lower()
    coded = bool(_UNKNOWN.fullmatch(re.sub(r"[\W_]", "", text)) or _UNKNOWN_MARKS.fullmatch(text))
    return coded or (is_missing(text) and text not in ("none", "-", "filtered"))


def is_number(cell: str) -> bool:
    """Whether this looks like a number under any convention."""
    return (cell.isdigit() and cell.isascii()) or _LOOSE_NUMBER.fullmatch(_tidy(cell)) is not None


def is_word(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def _tidy(cell: str) -> str:
    if not cell.isascii():
        # Full-width digits and no-break spaces, but not superscripts: 10² is not 102.
        cell = re.sub(r"[\s\uff01-\uff5e]", lambda c: unicodedata.normalize("NFKC", c[0]), cell)
        cell = cell.replace("−", "-").replace("–", "-")
    return cell.strip()


def evident_decimal(cells: Iterable[str]) -> str | None:
    """The decimal mark, from the first cell that is a number under one convention only."""
    for cell in cells:
        if ("," in cell or "." in cell) and not isinstance(cell, Exact):
            marks = [mark for mark, form in _GRAMMARS.items() if form.fullmatch(_tidy(cell))]
            if len(marks) == 1:
                return marks[0]
    return None


class CellError(AdvisedError):
    """A cell that is not a number. The caller knows where it lies."""

    def __init__(self, index: int, cause: str, advice: str) -> None:
        super().__init__(cause, advice)
        self.index = index

    def at(self, place: str) -> AdvisedError:
        return AdvisedError(f"{place}: {self.cause}", self.advice)


class NumberParser:
    """Reads cells under one decimal convention. With None, `1,120` is refused as ambiguous."""

    def __init__(self, decimal: str | None) -> None:
        self.decimal = decimal
        self.wants_evidence = False  # a cell failed that knowing the decimal mark may save
        self._doubtful: list[str] = []
        self._grouped: tuple[str, float] | None = None

    def parse(self, cells: Sequence[str]) -> FloatArray:
        joined = "".join(cells)
        # Python's float would take 1_000, and 1.000 beside decimal commas for one.
        if "_" not in joined and not (self.decimal == "," and "." in joined):
            plain = [cell.replace(",", ".") for cell in cells] if self.decimal == "," else cells
            try:
                return np.fromiter(map(float, map(_AS_NAN.get, plain, plain)), float, len(cells))
            except ValueError:
                pass
        limits.spend(len(cells), "cells of text")
        return np.array([self._parse_cell(index, cell) for index, cell in enumerate(cells)], float)

    def _parse_cell(self, index: int, cell: str) -> float:
        if isinstance(cell, Exact):
            return float(cell)
        if is_missing(cell):
            if cell.strip().lower() in _DOUBTFUL:
                self._doubtful.append(cell)
            return math.nan
        text, mark = _tidy(cell), self.decimal or "."
        if not any(form.fullmatch(text) for form in _GRAMMARS.values()):
            advice = "correct it, write NA, or leave the column out with --drop-columns"
            raise CellError(index, f"{shown(cell)} is not a number", advice)
        if not _GRAMMARS[mark].fullmatch(text):
            self.wants_evidence = self.decimal is None
            cause = f"{shown(cell)} is not a number where the decimal mark is {mark!r}"
            raise CellError(index, cause, "correct it, or name the mark with --decimal")
        if self.decimal is None and "," in text:
            self.wants_evidence = True
            cause = f"{shown(cell)} may hold a thousands separator or a decimal comma"
            advice = "say which with --decimal . or --decimal ,"
            raise CellError(index, f"{cause}, and no other cell settles it", advice)
        value = float(text.translate(_TO_PLAIN[mark]))
        if self._grouped is None and ("." if mark == "," else ",") in text:
            self._grouped = cell, value
        return value

    def report(self, journal: Journal) -> None:
        """Say what was assumed in the cells read so far."""
        if self.decimal == ",":
            journal.note("read numbers with a decimal comma")
        if self._grouped:
            cell, value = self._grouped
            read = f"read {shown(cell)} as {value:.15g}, with a thousands separator"
            journal.warn(f"{read}: in a matrix, --decimal can say otherwise")
        if self._doubtful:
            cells = counted(len(self._doubtful), "cell")
            journal.warn(f"took {cells} such as {shown(self._doubtful[0])} as missing")
