"""Split text into rows and cells, finding the separator where it is not given."""

import io
import re
from collections.abc import Iterator
from functools import cache, partial
from itertools import islice

from cobra_cli.errors import InputError
from cobra_cli.io.read import limits
from cobra_cli.io.read.options import SEPARATOR_NAMES
from cobra_cli.io.read.text.decoding import line_at
from cobra_cli.io.read.text.grid import NEVER_DATA, Grid, Row, commonest
from cobra_cli.io.read.text.numbers import is_number
from cobra_cli.journal import Journal

SEPARATORS = "\t;,| "  # the earlier wins a tie
LINES_IN_CELL = 50
_SNIFFED_LINES = 200
_SNIFFED_BYTES = 1 << 18
_GEO_START = re.compile(rb'\s*"?[!^](series|database|dataset)', re.I)
_GEO_TABLE = re.compile(rb"!(series_matrix|dataset)_table_begin.*")
_RCC_TABLE = re.compile(rb"(?s)<Code_Summary>[^\n]*(.*?)(?:</Code_Summary>|\Z)")  # NanoString's


def text_grid(
    text: bytes, separator: str | None, journal: Journal, *, numeric: bool, among: str = SEPARATORS
) -> Grid:
    """`numeric` says that most cells should be numbers, which helps to find the separator."""
    limits.spend(text.count(b"\n"), "names or lines")
    geo = _GEO_START.match(text) is not None
    if geo:
        text = _geo_table(text, journal)
    elif text.startswith(b"<Header>") and (counts := _RCC_TABLE.search(text)):
        text = b"\n" * (line_at(text, counts.start(1)) - 1) + counts[1]
    separator = separator or _find_separator(_sniffed_lines(text), among, numeric)
    if limits.is_small() and (len(text) > limits.SMALL_BYTES or not numeric):
        limits.spend(text.count(separator.encode()), "values" if numeric else "cells of text")
    name = f"{SEPARATOR_NAMES.get(separator, repr(separator))}-separated text"
    rows = partial(_rows, text, separator)
    return Grid(rows, "GEO series matrix" if geo else name, separator, text)


def _geo_table(text: bytes, journal: Journal) -> bytes:
    """The text between GEO's markers, with the lines before it blanked to keep line numbers."""
    begin = _GEO_TABLE.search(text)
    if begin is None:
        raise InputError("this GEO file has no table: it is cut off, or is not a series matrix")
    end = text.find(b"!" + begin[1] + b"_table_end", begin.end())
    if end < 0:
        journal.warn("the GEO table has no end marker: the file may be cut off")
    table = text[begin.end() : len(text) if end < 0 else text.rfind(b"\n", 0, end)]
    return b"\n" * (line_at(text, begin.end()) - 1) + table


def _sniffed_lines(text: bytes) -> list[str]:
    """Some early lines, without the first third, where titles are."""
    lines: list[str] = []
    size = 0
    for line in io.BytesIO(text):
        if line.strip() and not line.startswith((b"#", b"```")):
            lines.append(line.decode().rstrip("\n"))
            size += len(line)
        if len(lines) >= _SNIFFED_LINES or (size > _SNIFFED_BYTES and len(lines) >= 12):
            break
    return lines[len(lines) // 3 :]


def _find_separator(lines: list[str], among: str, numeric: bool) -> str:
    scores = {}
    for separator in among:
        rows = [split_line(line, separator) for line in lines]
        width = commonest(map(len, rows))
        if 2 * sum(len(row) > 1 for row in rows) < max(1, len(rows)):
            continue
        numbers = sum(is_number(cell) for row in rows[-10:] for cell in row[1:50])
        if separator == "\t" and (numbers or not numeric):
            return separator
        scores[separator] = (numbers if numeric else 0, sum(len(row) == width for row in rows))
    if not numeric and len(scores) > 1:
        scores.pop(" ", None)  # labels and descriptions hold spaces
    return max(scores, key=scores.__getitem__, default="\t")


@cache
def _field_pattern(separator: str) -> re.Pattern[str]:
    """A field and what ends it: quoted as in CSV, quoted as by R's write.table, or bare."""
    quoted = r'"((?:[^"]|"")*+)"|"((?:[^"\\]|\\.)*+)"'
    if separator == " ":
        return re.compile(rf"(?:{quoted}|([^ \t]*))([ \t]+|\Z)")
    mark = re.escape(separator)
    return re.compile(rf"(?: *(?:{quoted}) *|([^{mark}]*))({mark}|\Z)")


def _split_bare(line: str, separator: str) -> list[str]:
    if separator == " ":
        return list(filter(None, line.replace("\t", " ").split(" ")))
    return list(map(str.strip, line.split(separator)))


def _split(line: str, separator: str) -> tuple[list[str], bool]:
    """The cells, and whether one opens a quote that it does not close. That quote is kept."""
    if len(line) > limits.LONGEST_NAME:  # a column costs as much as several names
        limits.spend(max(8 * line.count(separator), len(line) // 8), "names or lines", kept=False)
    if separator == " ":
        line = line.strip(" \t")
    cells, unclosed, position = [], False, 0
    last_quote = line.rfind('"')
    while position <= last_quote and (field := _field_pattern(separator).match(line, position)):
        doubled, escaped, bare, end = field.groups()
        if doubled is not None:
            cells.append(doubled.replace('""', '"'))
        elif escaped is not None:
            cells.append(escaped.replace('\\"', '"'))
        else:
            cells.append(bare.strip())
            unclosed |= bare.startswith('"')
        if not end:
            return cells, unclosed
        position = field.end()
    return cells + _split_bare(line[position:], separator), unclosed


def split_line(line: str, separator: str) -> list[str]:
    return _split(line, separator)[0]


def _rows(text: bytes, separator: str) -> Iterator[Row]:
    stream = io.BytesIO(text)
    number = width = 0
    while raw := stream.readline():
        number += 1
        line = raw.decode().rstrip("\n")
        cells, unclosed = _split(line, separator)
        row = Row(number, cells, line.lstrip(" ").startswith("#"))
        if unclosed and not row.commented:
            cells, extra_lines = _continued(line, stream, separator, width)
            row = Row(number, cells)
            number += extra_lines
        if any(cells) and not NEVER_DATA.match(cells[0]):
            width = len(cells)
            yield row


def _continued(line: str, stream: io.BytesIO, separator: str, width: int) -> tuple[list[str], int]:
    """The cells of a row whose quoted cell holds line breaks, and the further lines it took."""
    start, alone = stream.tell(), split_line(line, separator)
    for taken, raw in enumerate(islice(stream, LINES_IN_CELL), 1):
        following = raw.decode().rstrip("\n")
        if taken == 1 and len(alone) == width == len(split_line(following, separator)):
            break  # two whole rows, so the quote is part of a name
        line += "\n" + following
        cells, unclosed = _split(line, separator)
        if not unclosed:
            return cells, taken
    stream.seek(start)
    return alone, 0
