"""Match names that differ only in form, where that is unambiguous."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from cobra_cli.base.naming import counted, positions
from cobra_cli.model import IntArray

_PUNCTUATION = re.compile(r"[^\w+]|_")
_BARCODE = r"(?i)((?:TCGA|TARGET)\W\w\w\W\w{4,6}%s)"
_FILE_TYPES = (
    r"(?:[._-](?:bam|sam|cram|cel|f(?:ast)?q|txt|tsv|csv|tab|gz|raw|mzml|counts?|sorted|markdup|"
    r"sortedbycoord|totranscriptome|out|quant|sf|genes|results|dedup)|"
    r"[._-]?(?:aligned|readspergene))"  # STAR adds these to a prefix as it is
)


@dataclass(frozen=True)
class _Form:
    """A shorter way to write some names: the first group of `pattern`."""

    how: str
    pattern: str
    of_both: bool = False  # whether two long names with one short form are the same thing
    shared: bool = False  # whether several long names may belong to one short one


_GENE_FORMS = (
    _Form("ignoring versions", r"((?:ENS[A-Z]*|[NX][MRP]_)\d+)\.\d+(?:_\d+)?", of_both=True),
    _Form("as whole numbers", r"(\d+)\.0+"),  # as pandas writes ids beside a gap
    _Form("by the first of two ids", r"(.+?)(?:\|[^|]+| \([^()]+\)| ?///.+)"),
    _Form("by the second of two ids", r"[^|]+\|([^|]+)|.+ \(([^()]+)\)"),
)
_SAMPLE_FORMS = (
    _Form("by the barcode's vial", _BARCODE % r"\W\d\d[A-Z]" + r"(?:\W.*)?", True, True),
    _Form("by the barcode's sample", _BARCODE % r"\W\d\d" + r"[A-Z]?(?:\W.*)?", True, True),
    _Form("by the barcode's patient", _BARCODE % "" + r"\W\d\d.*", shared=True),
    _Form("ignoring folders and file types", rf"(?i)(?:.*/)?([^/]+?){_FILE_TYPES}+", of_both=True),
    _Form("by the file's folder", r"(?:.*/)?([^/]+)/[^/]+\.\w+"),
    _Form("as whole numbers", r"0*(\d+)(?:\.0+)?", of_both=True),
    _Form("ignoring a cell barcode's suffix", r"(.*[ACGT]{12,})[-.]1"),
)


@dataclass(frozen=True)
class Matches:
    places: IntArray  # of each wanted name among the others, or -1
    notes: tuple[str, ...]  # a line for each way in which names that differ were matched

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.places >= 0))


def match_genes(wanted: Sequence[str], names: Sequence[str]) -> Matches:
    """Also across R's make.names, versions of Ensembl and RefSeq ids, and pairs like TP53|7157.

    Case tells some genes apart, so it is ignored only where that doubles the matches.
    """
    exact = _match(wanted, names, _GENE_FORMS, _plain, "ignoring punctuation")
    if 2 * exact.count >= min(len(wanted), len(names)):
        return exact
    loose = _match(wanted, names, _GENE_FORMS, _caseless, "ignoring case and punctuation")
    return loose if loose.count > 2 * exact.count else exact


def match_samples(wanted: Sequence[str], names: Sequence[str], shared: bool = False) -> Matches:
    """Also across case, R's make.names, file names, and TCGA barcodes of different lengths.

    With `shared`, several wanted barcodes may match one name, such as that of their patient.
    """
    return _match(wanted, names, _SAMPLE_FORMS, _caseless, "ignoring case and punctuation", shared)


def _plain(name: str) -> str:
    """Without what R's make.names changes: punctuation, and an X before a digit."""
    name = name if name.isalnum() else _PUNCTUATION.sub(".", name)
    return name[1:] if name[:1] in "Xx" and name[1:2].isdigit() else name


def _caseless(name: str) -> str:
    return _plain(unicodedata.normalize("NFKC", name).casefold())


def _match(
    wanted: Sequence[str],
    names: Sequence[str],
    forms: Sequence[_Form],
    spelling: Callable[[str], str],
    how: str,
    shared: bool = False,
) -> Matches:
    places = positions(wanted, names)
    lacking = {name for name, place in zip(wanted, places.tolist(), strict=True) if place < 0}
    spare = set(names).difference(wanted) if lacking else set()
    if not spare:
        return Matches(places, ())
    spell = cache(spelling)
    found: dict[str, str] = {}
    notes = []

    def whole(pool: set[str]) -> dict[str, str]:
        return {name: spell(name) for name in pool}

    def short(pool: set[str], form: _Form) -> dict[str, str]:
        hits = filter(None, map(re.compile(form.pattern).fullmatch, pool))
        return {hit.string: spell(hit[hit.lastindex or 0]) for hit in hits}

    def accept(pairs: dict[str, str], how: str) -> None:
        if pairs:
            example = f"{pairs[min(pairs)]!r} to {min(pairs)!r}"
            notes.append(f"matched {counted(len(pairs), 'name')} {how}, such as {example}")
            found.update(pairs)
            lacking.difference_update(pairs)
            spare.difference_update(pairs.values())

    accept(_pairs(whole(lacking), whole(spare), False), how)
    for form in forms:
        ours, theirs = (short(lacking, form), short(spare, form)) if lacking else ({}, {})
        if not ours and not theirs:
            continue
        many = shared and form.shared
        if form.of_both:
            accept(_pairs(whole(lacking) | ours, whole(spare) | theirs, many), form.how)
        else:
            pairs = _pairs(ours, whole(spare), many) | _pairs(whole(lacking), theirs, False)
            accept(pairs, form.how)
    return Matches(positions([found.get(name, name) for name in wanted], names), tuple(notes))


def _pairs(ours: dict[str, str], theirs: dict[str, str], many: bool) -> dict[str, str]:
    """Our names whose key only one of theirs has, and unless `many`, only one of ours."""
    rivals, offers = Counter(ours.values()), Counter(theirs.values())
    owners = {key: name for name, key in theirs.items()}
    return {
        name: owners[key]
        for name, key in ours.items()
        if offers[key] == 1 and (many or rivals[key] == 1)
    }
