"""Choose samples by annotation or by name, and leave out genes, before any preprocessing."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cobra_cli.base.name_matching import match_genes, match_samples
from cobra_cli.base.naming import counted, listed, pick
from cobra_cli.errors import InputError, OptionError
from cobra_cli.journal import Journal
from cobra_cli.model import BoolArray, Names
from cobra_cli.prepare.batch_columns import as_labels
from cobra_cli.prepare.filtering import restricted
from cobra_cli.prepare.gene_families import FAMILIES, families_of
from cobra_cli.prepare.omics import Omics, Raw

_OPERATOR = re.compile(r"[!<>=]?=|[<>]")
_ORDERS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}


def chosen(
    raw: Raw,
    annotations: Mapping[str, Any],
    journal: Journal,
    where: Sequence[str] = (),
    samples: Sequence[str] | None = None,
    exclude_samples: Sequence[str] | None = None,
    exclude_genes: Sequence[str] = (),
    symbols: Mapping[str, str] | None = None,
) -> tuple[Raw, Names]:
    """What is left of `raw`, and a line for the recipe on each choice that left something out.

    `annotations` follow `raw.samples`. `exclude_genes` holds names of genes and of families.
    """
    tests = [(f"--where {text}", _meeting(text, annotations, journal)) for text in where]
    if samples is not None:
        tests.append(("--samples", _on_list(raw.samples, samples, "--samples", journal)))
    if exclude_samples is not None:
        option = "--exclude-samples"
        tests.append((option, ~_on_list(raw.samples, exclude_samples, option, journal)))
    keep, notes = np.logical_and.reduce([passed for _, passed in tests]), []
    if not keep.all():
        if keep.sum() < 2:
            each = "; ".join(f"{option} keeps {passed.sum():,}" for option, passed in tests)
            raise InputError(f"fewer than two of the {len(keep):,} samples are left: {each}")
        options = ", ".join(option for option, _ in tests)
        notes.append(f"kept {keep.sum():,} of {len(keep):,} samples ({options})")
    kept = pick(raw.samples, np.flatnonzero(keep)) if tests else raw.samples
    parts = raw.parts if isinstance(raw, Omics) else {"": raw}
    unwanted: set[str] = set()
    if exclude_genes:
        genes = tuple(dict.fromkeys(gene for part in parts.values() for gene in part.genes))
        found = dict(_excluded(genes, exclude_genes, symbols or {}, journal))
        if unwanted := set().union(*found.values()):
            each = ", ".join(f"{len(names):,} {kind}" for kind, names in found.items())
            notes.append(f"left out {counted(len(unwanted), 'gene')} (--exclude-genes: {each})")
    if not notes:
        return raw, ()
    for note in notes:
        journal.note(note)
    wanted = set(kept)
    parts = {
        source: restricted(
            part,
            np.flatnonzero([gene not in unwanted for gene in part.genes]),
            np.flatnonzero([sample in wanted for sample in part.samples]),
        )
        for source, part in parts.items()
    }
    rest = replace(raw, parts=parts, samples=kept) if isinstance(raw, Omics) else parts[""]
    return rest, tuple(notes)


def check_conditions(where: Sequence[str]) -> None:
    for text in where:
        if not re.fullmatch(r".+[<>=].*[^<>=\s].*", text):
            raise OptionError(
                f"--where takes COLUMN=A,B or COLUMN!=A,B, or compares a column with a number, "
                f"not {text!r}. In a shell, put quotes around a condition with < or >: 'age>60'"
            )


def _meeting(text: str, annotations: Mapping[str, Any], journal: Journal) -> BoolArray:
    """A sample without a value meets no condition, except COLUMN=NA."""
    title, operator, value = _parsed(text, list(annotations))
    column = annotations[title]
    numeric = isinstance(column, np.ndarray)
    cells = as_labels([None if cell != cell else cell for cell in column])
    sizes = Counter(cell for cell in cells if cell is not None)
    held = listed([f"{level} ({size:,})" for level, size in sizes.most_common()], 12)
    if numeric and len(sizes) > 12:
        held = f"numbers from {np.nanmin(column):g} to {np.nanmax(column):g}"
    if operator in _ORDERS:
        if not numeric or np.isnan(_number(value)):
            raise InputError(f"--where {text} needs numbers on both sides; {title} has {held}")
        meets = _ORDERS[operator](column, _number(value))
    else:
        named: set[Any] = set()
        absent = []
        for word in [value] if value in sizes else map(str.strip, value.split(",")):
            spelt = f"{_number(word):.15g}" if numeric else word.casefold()
            alike = {word} & sizes.keys() or {cell for cell in sizes if cell.casefold() == spelt}
            named |= alike or ({None} if word == "NA" else set())
            absent += [] if alike or word == "NA" else [word]
        named = sizes.keys() - named if operator == "!=" else named
        meets = np.array([cell in named for cell in cells])
        if absent and meets.any():
            journal.warn(f"--where {text}: no sample has {listed(absent)}; {title} has {held}")
    if not meets.any():
        raise InputError(f"no sample meets --where {text}: {title} has {held}")
    if unknown := sum(cell is None and not met for cell, met in zip(cells, meets, strict=True)):
        journal.note(f"--where {text} leaves out {counted(unknown, 'sample')} without a value")
    return meets


def _parsed(text: str, titles: list[str]) -> tuple[str, str, str]:
    """Cut at the last operator that follows a title, as titles and values may hold one too."""
    check_conditions([text])
    cuts = [
        (text[: at.start()].strip(), at[0], text[at.end() :]) for at in _OPERATOR.finditer(text)
    ]
    for name, operator, value in reversed(cuts):
        alike = [title for title in titles if title.casefold() == name.casefold()]
        if name in alike or len(alike) == 1:
            return name if name in alike else alike[0], operator, value.strip()
    there = f"the columns are {listed(titles, 20)}" if titles else "give it with --annotations"
    raise InputError(f"--where {text}: there is no column {cuts[0][0]!r}; {there}")


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan


def _on_list(samples: Names, given: Sequence[str], option: str, journal: Journal) -> BoolArray:
    if not (names := list(dict.fromkeys(given))) and option == "--samples":
        raise InputError("the list of --samples is empty")
    matches = match_samples(samples, names, shared=True)
    for note in matches.notes:
        journal.note(f"{option}: {note}")
    if absent := pick(names, np.setdiff1d(np.arange(len(names)), matches.places)):
        message = (
            f"{len(absent):,} of the {len(names):,} names given with {option} ({listed(absent)}) "
            f"are not among the samples, which are named like {listed(samples[:2])}"
        )
        if option == "--samples" and not matches.count:
            raise InputError(message)
        journal.warn(message)
    return matches.places >= 0


def _excluded(
    genes: Names, given: Sequence[str], symbols: Mapping[str, str], journal: Journal
) -> Iterator[tuple[str, set[str]]]:
    """Each family that was given, and "listed" for the other names, with the genes of each."""
    found: dict[str, set[str]] = {family: set() for family in FAMILIES if family in given}
    for gene, family in zip(genes, families_of(genes, symbols) if found else (), strict=False):
        found.get(family or "", set()).add(gene)
    if names := dict.fromkeys(name for name in given if name not in FAMILIES):
        places = match_genes(list(names), genes).places
        found["listed"] = {gene for gene in genes if symbols.get(gene) in names}
        found["listed"].update(pick(genes, places[places >= 0]))
    for kind, members in found.items():
        if members:
            yield kind, members
        else:
            journal.warn(
                f"--exclude-genes found no {kind} gene among names like {listed(genes[:2])}: "
                "families are known by human and mouse symbols and Ensembl ids"
            )
