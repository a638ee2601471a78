"""The record of how a matrix was preprocessed."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, fields
from typing import Any

from cobra_cli.errors import InputError

# A stored recipe that lacks one of these is damaged. Any other field takes its default, so that
# files from before it was added keep opening.
_ESSENTIAL = ("library", "pseudocount", "genes", "centers", "scales")
# Older releases skip fields that they do not know, and would place new samples without batches or
# parts. With the centres under this name, they refuse the recipe.
_CORRECTED_CENTERS = "corrected_centers"
# The kinds of raw values that are logged before a fit. The others are "logged" and "proportions".
LINEAR_KINDS = ("counts", "linear", "ratios")


@dataclass(frozen=True)
class Library:
    """How one sample's sequencing depth is measured, whichever of `genes` it has."""

    method: str  # "total" or "median-ratio"
    genes: tuple[str, ...] = field(repr=False)
    reference: tuple[float, ...] = field(repr=False)  # each gene in a typical normalised sample


@dataclass(frozen=True)
class BatchTerm:
    """One column of facts about the samples, whose effect was removed."""

    title: str
    levels: tuple[str, ...] | None  # the batches; None for a covariate
    values: tuple[str | float | None, ...] = field(repr=False)  # of each training sample


@dataclass(frozen=True)
class Batches:
    """Enough to correct any gene of the training samples."""

    terms: tuple[BatchTerm, ...]
    samples: tuple[str, ...] = field(repr=False)
    groups: tuple[int, ...] = field(repr=False)  # batches were compared within these

    @property
    def titles(self) -> list[str]:
        return [term.title for term in self.terms]


@dataclass(frozen=True)
class Recipe:
    """Enough to prepare new samples exactly as the training samples were.

    In order: merge repeated genes, divide by the library's size factor, take
    log2(max(x, 0) + pseudocount), keep `genes`, subtract the `effects` of the sample's batches,
    subtract `centers`, divide by `scales`.
    """

    decisions: tuple[str, ...] = ()
    kind: str = "logged"  # what the raw values were taken for
    duplicates: str = "keep"
    normalize: str = "none"  # as asked for; `library` says what came of it
    library: Library | None = None
    pseudocount: float | None = None  # None where no log is taken
    genes: tuple[str, ...] = field(default=(), repr=False)
    centers: tuple[float, ...] | None = field(default=None, repr=False)
    scales: tuple[float, ...] | None = field(default=None, repr=False)
    less_variable: int = 0  # how many genes were left out for varying too little
    missing_codes: tuple[float, ...] = ()  # raw numbers that stand for a missing value
    batches: Batches | None = None
    # For each gene: a number for each batch of each term, or one for a covariate.
    effects: tuple[tuple[float, ...], ...] | None = field(default=None, repr=False)
    # For each gene of counts: the variance that counting alone gives, to rank the genes again.
    noise: tuple[float, ...] | None = field(default=None, repr=False)
    by_length: bool = False  # whether counts were first corrected for effective lengths
    # For each sample that was not normalised: how high its typical gene is.
    levels: dict[str, float] = field(default_factory=dict, repr=False)
    chosen: tuple[str, ...] = ()  # the decisions that left out samples or genes beforehand
    # Several matrices that were stacked have a recipe each, and a source for each gene.
    parts: tuple[Recipe, ...] = field(default=(), repr=False)
    sources: tuple[str, ...] = field(default=(), repr=False)
    source: str = ""  # the name of a part
    weight: float = 1.0  # what a part was multiplied by, after its own steps

    @property
    def batch_titles(self) -> list[str]:
        recipes = self.parts or (self,)
        return next((recipe.batches.titles for recipe in recipes if recipe.batches), [])

    def summary(self) -> dict[str, Any]:
        """The steps without their per-gene numbers, for a report."""
        return {
            "decisions": list(self.decisions),
            "kind": self.kind,
            "normalize": self.library.method if self.library else "none",
            "log": self.pseudocount is not None,
            "pseudocount": self.pseudocount,
            "genes": len(self.genes),
            "center": self.centers is not None,
            "scale": self.scales is not None,
            "missing_codes": list(self.missing_codes),
            "batch": self.batch_titles or None,
        } | (
            {"sources": {part.source: part.summary() for part in self.parts}} if self.parts else {}
        )

    def to_json(self) -> str:
        stored = dict(vars(self))
        stored["parts"] = [part.to_json() for part in self.parts]
        if self.batches or self.parts:
            stored[_CORRECTED_CENTERS] = stored.pop("centers")
        return json.dumps(stored, default=vars)

    @classmethod
    def from_json(cls, text: str) -> Recipe:
        try:
            stored = _with_tuples(json.loads(text))
            if library := stored.get("library"):
                stored["library"] = Library(**_with_tuples(library))
            if batches := stored.get("batches"):
                terms = tuple(BatchTerm(**_with_tuples(term)) for term in batches["terms"])
                stored["batches"] = Batches(
                    terms, tuple(batches["samples"]), tuple(batches["groups"])
                )
                stored["effects"] = tuple(tuple(map(float, gene)) for gene in stored["effects"])
            stored["parts"] = tuple(map(cls.from_json, stored.get("parts", ())))
            if batches or stored["parts"]:
                stored["centers"] = stored[_CORRECTED_CENTERS]
            names = (item.name for item in fields(cls))
            recipe = cls(**{name: stored[name] for name in names if name in {*stored, *_ESSENTIAL}})
            recipe._check()
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise InputError(
                "the stored preprocessing recipe is damaged: run cobra preprocess again"
            ) from error
        return recipe

    def _check(self) -> None:
        columns = [(self.genes, self.centers), (self.genes, self.scales), (self.genes, self.noise)]
        if self.library:
            columns.append((self.library.genes, self.library.reference))
        for genes, numbers in columns:
            if numbers is not None and len(genes) != len([float(number) for number in numbers]):
                raise ValueError("not one number for each gene")
        if self.parts and len(self.sources) != len(self.genes):
            raise ValueError("not one source for each gene")
        if batches := self.batches:
            width = sum(len(term.levels) if term.levels else 1 for term in batches.terms)
            lengths = {len(batches.groups), *(len(term.values) for term in batches.terms)}
            widths = [len(gene) for gene in self.effects or ()]
            if lengths != {len(batches.samples)} or widths != [width] * len(self.genes):
                raise ValueError("the batches do not fit the samples or the genes")


def _with_tuples(stored: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(item) if isinstance(item, list) else item for key, item in stored.items()}
