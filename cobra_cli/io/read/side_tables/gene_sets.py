"""Read gene sets in the GMT format: on each line a name, a description and genes, with tabs."""

from __future__ import annotations

import re
from pathlib import Path

from cobra_cli.base.naming import distinct, repeated
from cobra_cli.errors import InputError
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.side_tables.records import reading_table
from cobra_cli.io.read.streams import read_stored, unpack
from cobra_cli.io.read.text.decoding import normalise_text
from cobra_cli.journal import Journal

_WEIGHT = re.compile(r",-?[\d.]+(?=\t|$)")  # Enrichr writes TP53,1.0
_MEASUREMENT = re.compile(r"-?\d*\.\d+(e[-+]?\d+)?")
_LAYOUT = "a GMT file has on each line a name, a description and genes, separated by tabs"


def read_gene_sets(path: str | Path, journal: Journal) -> dict[str, list[str]]:
    with reading_table(path, journal) as journal:
        text = bytes(normalise_text(unpack(read_stored(path)), None, journal)).decode()
        names, members = [], []
        for number, line in enumerate(text.split("\n"), 1):
            if not line.strip() or (line.startswith("#") and "\t" not in line):
                continue
            name, _, rest = line.partition("\t")
            cells = _WEIGHT.sub("", rest.partition("\t")[2]).split("\t")
            genes = list(filter(None, dict.fromkeys(cell.strip(' "') for cell in cells)))
            if not name.strip() or not genes:
                lack = "no genes" if name.strip() else "no name"
                raise InputError(f"line {number} ({shown(line)}) has {lack}: {_LAYOUT}")
            if _MEASUREMENT.fullmatch(genes[-1]):
                raise InputError(f"line {number} has {genes[-1]} for a gene: {_LAYOUT}")
            names.append(name.strip())
            members.append(genes)
        if not names:
            raise InputError(f"it holds no gene sets: {_LAYOUT}")
        if twice := repeated(names):
            journal.warn(f"numbered the sets that share a name: {shown_list(twice)}")
    return dict(zip(distinct(names), members, strict=True))
