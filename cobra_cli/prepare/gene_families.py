"""Families of human and mouse genes that often split samples for reasons beside the question."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files

FAMILIES = ("sex", "mitochondrial", "ribosomal", "haemoglobin")
_PARTS = re.compile(r"[|()\s;,:]+|(?<=ENSG\d{11})_|(?<=ENSMUSG\d{11})_|_(?=ENS[A-Z]*G\d|\d+ )")
_VERSION = re.compile(r"\.\d+(?:_.*)?$")  # also the suffix that a repeated name was given


def families_of(genes: Sequence[str], symbols: Mapping[str, str] | None = None) -> list[str | None]:
    """The family of each gene, or None: by symbol or Ensembl id, alone or as in `XIST|7503`.

    "sex" is XIST, TSIX and the Y chromosome. "mitochondrial" is the mitochondrial genome, and
    "ribosomal" the proteins of the cytosolic ribosome. `symbols` gives genes a second name.
    """
    known, symbols = _members(), symbols or {}

    def family(gene: str) -> str | None:
        parts = _PARTS.split(f"{gene} {symbols.get(gene, '')}".upper())
        keys = (key for part in parts for key in (part, _VERSION.sub("", part)))
        return next((known[key] for key in keys if key in known), None)

    return [family(gene) for gene in genes]


@cache
def _members() -> dict[str, str]:
    lines = files(__package__).joinpath("gene_families.tsv").read_text().splitlines()[1:]
    members = {name: family for family, name in (line.split("\t") for line in lines)}
    # R's make.names writes MT-CO1 as MT.CO1, and other tools as MT_CO1.
    return {name.replace("-", mark): family for name, family in members.items() for mark in "-._"}
