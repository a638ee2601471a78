"""What tables of mass spectrometry hold beside proteins, and what they mean by zero."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from cobra_cli.base.naming import counted
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.text.titles import folded, title_form
from cobra_cli.io.read.text.vocabulary import is_all_known, names_measure
from cobra_cli.journal import Journal

_SIGN = re.compile(
    r"peptides|peptide(?:count|prob)|psm|spectralcount|msms|^pg(?:protein|gene|q)|pgquantity|"
    r"proteingroup|majorityprotein|proteotypic|lfq|ibaq|reporterintensity|^(?:row)?mz$|"
    r"abundances?(?:normalized)?f\d"
)
_MEASURE = re.compile(r"(?i)lfq|ibaq|intensity|quantity|abundance|count")
_DECOY = re.compile(r"(?i:rev|con|contam|cont|decoy|reverse|crap)[_-]|##")


def is_spectrometry(titles: Sequence[str]) -> bool:
    """A sample may be named "peptides_1", so the word must be in a measure or stand alone."""
    return any(
        _SIGN.search(folded(title))
        and (_MEASURE.search(title) or (not title[-1].isdigit() and _is_plain(title)))
        for title in set(map(title_form, titles))
    )


def is_fact(title: str) -> bool:
    """Whether this is about the protein and names no sample, such as N.Sequences."""
    return is_all_known(title) and names_measure(title) and not title[-1].isdigit()


def _is_plain(title: str) -> bool:
    return is_fact(title) or re.search("(?i)protein|^pg|m/z", title) is not None


def is_decoy(name: str) -> bool:
    return _DECOY.match(name.removeprefix("sp|")) is not None


def blank_zeros(loaded: Loaded, journal: Journal) -> None:
    """An intensity of 0 was not measured. Counts of spectra and log ratios do reach 0."""
    values = loaded.values
    if not isinstance(values, np.ndarray) or not (zeros := values == 0).any():
        return
    smallest = np.min(values, where=~zeros & ~np.isnan(values), initial=np.inf)
    if smallest > 0 and not (smallest < 10 and not (np.nan_to_num(values) % 1).any()):
        values[zeros] = np.nan
        journal.note(
            f"took {counted(int(zeros.sum()), 'zero')} as missing, since in mass spectrometry 0 "
            "means not measured"
        )
