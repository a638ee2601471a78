"""Facts about samples that are not laid out as a table: GEO's, and GSEA's class files."""

import re
from collections import Counter

from cobra_cli.errors import InputError
from cobra_cli.io.read.side_tables.records import Records
from cobra_cli.io.read.text.delimited import split_line
from cobra_cli.io.read.text.grid import Row
from cobra_cli.journal import Journal
from cobra_cli.model import Names

GEO_NAMES = ("geo_accession", "title", "description")  # any of which may name the samples
_GEO_FIELDS = "|".join([*GEO_NAMES, "platform_id", "source_name_ch.", "characteristics_ch."])
_GEO_LINE = re.compile(rf'(?m)^"?(\^SAMPLE|!Sample_(?:{_GEO_FIELDS}))"?( = |[\t,;])(.*)'.encode())
_CLASS_FILE = re.compile(rb"\s*(\d+[ \t]+\d+[ \t]+1\s+#|#numeric\s)")


def geo_records(text: bytes) -> Records | None:
    """From a series matrix, with a line for each field, or from SOFT, with a block each sample."""
    samples: list[list[tuple[str, str]]] = []
    for line in _GEO_LINE.finditer(text):
        field, mark, rest = (part.decode() for part in line.groups())
        if field == "^SAMPLE":
            samples.append([])
            continue
        cells = [rest] if mark == " = " else split_line(rest, mark)
        samples += [[] for _ in cells[len(samples) :]]
        for facts, cell in zip(samples[-1:] if mark == " = " else samples, cells, strict=False):
            facts.append((field.removeprefix("!Sample_"), cell))
    if not samples:
        return None
    columns: dict[tuple[str, int], list[str]] = {}
    for row, facts in enumerate(samples):
        seen: Counter[str] = Counter()
        for field, cell in facts:
            columns.setdefault((field, seen[field]), [""] * len(samples))[row] = cell
            seen[field] += 1
    kept = [key for key in columns if "characteristics" in key[0] or len(set(columns[key])) > 1]
    rows = [Row(row + 1, [columns[key][row] for key in kept]) for row in range(len(samples))]
    return Records([field for field, _ in kept], rows)


def class_records(text: bytes, samples: Names, journal: Journal) -> Records | None:
    """A .cls file names no samples: it follows the order of the matrix's columns."""
    if not _CLASS_FILE.match(text):
        return None
    _, *blocks = text.decode().strip().split("#", 1)[1].split("\n#")
    if text.lstrip().startswith(b"#"):
        columns = {b.partition("\n")[0].strip(): b.partition("\n")[2].split() for b in blocks}
    else:
        legend, _, rest = text.decode().partition("#")[2].partition("\n")
        classes, labels = legend.split(), rest.split()
        used = list(dict.fromkeys(labels))
        if set(used) <= set(map(str, range(len(classes)))) and not set(used) <= set(classes):
            if used != sorted(used, key=int):
                journal.warn(f"took 0 for {classes[0]!r}, where GSEA would take {used[0]} for it")
            labels = [classes[int(label)] for label in labels]
        elif len(used) == len(classes) and not set(used) & set(classes):
            labels = [classes[used.index(label)] for label in labels]
        columns = {"class": labels}
    if odd := [len(cells) for cells in columns.values() if len(cells) != len(samples)]:
        raise InputError(
            f"this .cls file has {odd[0]:,} labels and no names, and the matrix has "
            f"{len(samples):,} samples: give a table with the samples' names"
        )
    journal.note("a .cls file names no samples, so it was taken in the order of the matrix")
    rows = [Row(3, list(cells)) for cells in zip(samples, *columns.values(), strict=True)]
    return Records(["sample", *columns], rows)
