"""Compare two clusterings, or a clustering and known classes, matching members by name."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array

from cobra_cli.base.metrics import Agreement, contingency, table_agreement
from cobra_cli.base.name_matching import Matches, match_genes, match_samples
from cobra_cli.base.naming import counted, listed, natural_order, positions, repeated
from cobra_cli.errors import InputError
from cobra_cli.journal import Journal
from cobra_cli.model import Fit, IntArray, Names

if TYPE_CHECKING:
    import pandas as pd

Labels = dict[str, str]

_MATCHERS: dict[str, Callable[[Names, Names], Matches]] = {
    "sample": match_samples,
    "gene": match_genes,
}


@dataclass(frozen=True)
class Labelling:
    """Labels by name. Where only one axis is given, the names decide which axis it really is."""

    samples: Labels | None = None
    genes: Labels | None = None


@dataclass(frozen=True)
class Match:
    """A cluster of the first side, and the cluster of the second that stands for it."""

    first: str
    second: str
    shared: int  # members
    jaccard: float


@dataclass(frozen=True)
class Crosstab:
    """One axis's contingency table over the names that both sides have."""

    rows: Names  # the first side's labels
    columns: Names  # the second side's
    counts: csr_array
    matched: int
    only_first: int
    only_second: int

    @property
    def matching(self) -> list[Match]:
        """Pairs of clusters, each cluster in one at most, in the first side's order.

        A pair shares at least half of its smaller cluster. Of the pieces of a split cluster, the
        one most like the whole is its match.
        """
        shared = self.counts.tocoo()
        first, second = self.counts.sum(axis=1)[shared.row], self.counts.sum(axis=0)[shared.col]
        jaccard = shared.data / (first + second - shared.data)
        close = 2 * shared.data >= np.minimum(first, second)
        pairs: dict[int, Match] = {}
        taken = set()
        for pair in np.lexsort((shared.col, shared.row, -jaccard)):
            row, column = int(shared.row[pair]), int(shared.col[pair])
            if close[pair] and row not in pairs and column not in taken:
                names = self.rows[row], self.columns[column]
                pairs[row] = Match(*names, int(shared.data[pair]), float(jaccard[pair]))
                taken.add(column)
        return [pairs[row] for row in sorted(pairs)]


@dataclass(frozen=True)
class Comparison:
    """Each part is None where the two sides do not both cover it."""

    samples: Agreement | None
    genes: Agreement | None
    biclusters: Agreement | None
    sample_table: Crosstab | None
    gene_table: Crosstab | None


def labelling_of(source: Fit | pd.Series | Mapping[Any, Any] | Labelling) -> Labelling:
    """A fit's clusters, numbered from 1, or a table of names and labels without its blanks."""
    if isinstance(source, Labelling):
        return source
    if isinstance(source, Fit):
        return Labelling(
            _numbered(source.data.samples, source.sample_labels),
            _numbered(source.data.genes, source.gene_labels),
        )
    import pandas as pd

    if not isinstance(source, Mapping | pd.Series):
        raise InputError(
            f"cannot compare a {type(source).__name__}: give a fit, or a Series or mapping "
            "from names to labels"
        )
    pairs = {(str(name), str(label)) for name, label in source.items() if not pd.isna(label)}
    if conflicts := repeated(sorted(name for name, _ in pairs)):
        raise InputError(f"more than one label for {listed(conflicts)}")
    labels = dict(sorted(pairs))
    of_genes = isinstance(source, pd.Series) and source.index.name == "gene"
    return Labelling(genes=labels) if of_genes else Labelling(samples=labels)


def compare_labellings(first: Labelling, second: Labelling, journal: Journal) -> Comparison:
    """Agreement on each axis that both sides cover, and over biclusters if that is both."""
    first, second = _on_common_axes(_composed(first), _composed(second))
    axes = {"sample": (first.samples, second.samples), "gene": (first.genes, second.genes)}
    pairs = {
        axis: (one, _named_like(other, one, axis, journal))
        for axis, (one, other) in axes.items()
        if one and other
    }
    if not any(one.keys() & other.keys() for one, other in pairs.values()):
        raise InputError(
            f"the two sides have no name in common: the first has {_examples(first)}, "
            f"the second {_examples(second)}"
        )
    tables = {axis: _crosstab(*pair, axis, journal) for axis, pair in pairs.items()}
    samples, genes = tables.get("sample"), tables.get("gene")
    return Comparison(
        table_agreement(samples.counts) if samples else None,
        table_agreement(genes.counts) if genes else None,
        table_agreement(genes.counts, samples.counts) if genes and samples else None,
        samples,
        genes,
    )


def _numbered(names: Names, labels: IntArray) -> Labels:
    return dict(zip(names, map(str, (labels + 1).tolist()), strict=True))


def _composed(side: Labelling) -> Labelling:
    """With accents spelt one way: macOS stores ü as u and a mark, and names come from files."""

    def compose(labels: Labels | None) -> Labels | None:
        composed = {
            unicodedata.normalize("NFC", name): label for name, label in (labels or {}).items()
        }
        return composed if labels and len(composed) == len(labels) else labels

    return Labelling(compose(side.samples), compose(side.genes))


def _named_like(labels: Labels, other: Labels, axis: str, journal: Journal) -> Labels:
    """With the other side's name wherever the two differ only in form."""
    names = tuple(other)
    matches = _MATCHERS[axis](tuple(labels), names)
    for note in matches.notes:
        journal.note(f"{axis}s: {note}")
    return {
        name if place < 0 else names[place]: label
        for (name, label), place in zip(labels.items(), matches.places.tolist(), strict=True)
    }


def _examples(side: Labelling) -> str:
    return listed(list(side.samples or side.genes or ())[:3]) or "none"


def _on_common_axes(first: Labelling, second: Labelling) -> tuple[Labelling, Labelling]:
    if first.samples and first.genes:
        return first, _towards(second, first)
    if second.samples and second.genes:
        return _towards(first, second), second
    if first.genes or second.genes:
        return (
            Labelling(genes=first.genes or first.samples),
            Labelling(genes=second.genes or second.samples),
        )
    return first, second


def _towards(side: Labelling, whole: Labelling) -> Labelling:
    """Put a bare table on the axis of `whole` that its names resemble most."""
    if side.samples and side.genes:
        return side
    labels = side.samples or side.genes or {}

    def overlap(axis: str, other: Labels) -> float:
        common = _MATCHERS[axis](tuple(labels), tuple(other)).count
        return common / (len(labels) + len(other) - common)

    samples, genes = overlap("sample", whole.samples or {}), overlap("gene", whole.genes or {})
    if samples == genes:
        return side
    return Labelling(samples=labels) if samples > genes else Labelling(genes=labels)


def _crosstab(first: Labels, second: Labels, axis: str, journal: Journal) -> Crosstab | None:
    names = [name for name in first if name in second]
    if not names:
        journal.warn(f"the two sides have no {axis} in common, so {axis}s are not compared")
        return None
    for which, own, other in (("first", first, second), ("second", second, first)):
        if alone := [name for name in own if name not in other]:
            journal.warn(
                f"left out {counted(len(alone), axis)} that only the {which} side has "
                f"({len(names):,} matched): {listed(alone)}"
            )
    labels = [[side[name] for name in names] for side in (first, second)]
    rows, columns = (tuple(sorted(set(side), key=natural_order)) for side in labels)
    counts = contingency(positions(labels[0], rows), positions(labels[1], columns))
    matched = len(names)
    return Crosstab(rows, columns, counts, matched, len(first) - matched, len(second) - matched)
