"""The record of how a matrix was preprocessed."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, fields
from typing import Any

from cobra_cli.errors import InputError

# A stored recipe that lacks one of these is damaged. Any other field takes its default, so that
# files from before it was added keep opening.
_ESSENTIAL = ("library", "pseudocount", "genes", "centers", "scales")


@dataclass(frozen=True)
class Library:
    """How one sample's sequencing depth is measured, whichever of `genes` it has."""

    method: str  # "total" or "median-ratio"
    genes: tuple[str, ...] = field(repr=False)
    reference: tuple[float, ...] = field(repr=False)  # each gene in a typical normalised sample


@dataclass(frozen=True)
class Recipe:
    """Enough to prepare new samples exactly as the training samples were.

    In order: merge repeated genes, divide by the library's size factor, take
    log2(max(x, 0) + pseudocount), keep `genes`, subtract `centers`, divide by `scales`.
    """

    decisions: tuple[str, ...] = ()
    kind: str = "logged"  # what the raw values were taken for: counts, linear, ratios or logged
    duplicates: str = "keep"
    normalize: str = "none"  # as asked for; `library` says what came of it
    library: Library | None = None
    pseudocount: float | None = None  # None where no log is taken
    genes: tuple[str, ...] = field(default=(), repr=False)
    centers: tuple[float, ...] | None = field(default=None, repr=False)
    scales: tuple[float, ...] | None = field(default=None, repr=False)
    less_variable: int = 0  # how many genes were left out for varying too little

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
        }

    def to_json(self) -> str:
        return json.dumps(self, default=vars)

    @classmethod
    def from_json(cls, text: str) -> Recipe:
        try:
            stored = _with_tuples(json.loads(text))
            if library := stored.get("library"):
                stored["library"] = Library(**_with_tuples(library))
            names = (item.name for item in fields(cls))
            recipe = cls(**{name: stored[name] for name in names if name in {*stored, *_ESSENTIAL}})
            recipe._check()
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise InputError(
                "the stored preprocessing recipe is damaged: run cobra preprocess again"
            ) from error
        return recipe

    def _check(self) -> None:
        columns = [(self.genes, self.centers), (self.genes, self.scales)]
        if self.library:
            columns.append((self.library.genes, self.library.reference))
        for genes, numbers in columns:
            if numbers is not None and len(genes) != len([float(number) for number in numbers]):
                raise ValueError("not one number for each gene")


def _with_tuples(stored: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(item) if isinstance(item, list) else item for key, item in stored.items()}
