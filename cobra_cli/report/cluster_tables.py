"""The page's tables about clusters: marker genes, gene sets, and agreement with annotations."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cobra_cli.findings.enrichment import Term
from cobra_cli.findings.modules import module_members, modules_of
from cobra_cli.findings.study import Annotations
from cobra_cli.model import Fit, FloatArray, IntArray
from cobra_cli.report import colours
from cobra_cli.report.tracks import commonest
from cobra_cli.report.view import View
from cobra_cli.report.wording import number

MOST_CLUSTERS = 100
_MOST_MARKERS = {"higher": 10, "lower": 5}
_MOST_TERMS = 5
_MOST_HUBS = 8
_MOST_COLUMNS = 20
_MOST_NAMES = 200


@dataclass(frozen=True)
class Cluster:
    """One sample cluster, as the page introduces it."""

    number: int
    colour: str
    size: int
    samples: list[str]  # the first few
    markers: list[dict[str, Any]] = field(default_factory=list)

    @property
    def ink(self) -> str:
        return colours.ink_on(self.colour)


@dataclass(frozen=True)
class Module:
    """One gene cluster, as the page introduces it."""

    number: int
    size: int
    genes: list[str]  # the first few, by falling membership
    hubs: list[tuple[str, float]]  # the very first, with their membership
    terms: list[Term]
    further_terms: int


@dataclass(frozen=True)
class CrossTable:
    """One annotation against the clusters. A cell is its text and its share of the cluster."""

    name: str
    columns: list[str]
    rows: list[list[tuple[str, float]]]


def describe_clusters(view: View) -> list[Cluster]:
    """The largest sample clusters."""
    fit, samples, markers = view.fit, view.order.samples, view.all_markers
    shown = fit.sample_labels[samples]
    name_of = view.study.symbols | dict(zip(fit.data.genes, view.gene_names, strict=True))
    best: dict[int, list[dict[str, Any]]] = {}
    for cells in zip(*markers.values(), strict=True):
        row = dict(zip(markers, cells, strict=True))
        if row["rank"] <= _MOST_MARKERS[row["direction"]]:
            name = name_of.get(row["gene"], row["gene"])
            best.setdefault(row["cluster"], []).append(row | {"name": name})
    clusters = []
    for label, colour in enumerate(view.palette[:MOST_CLUSTERS]):
        members = samples[shown == label]
        names = [fit.data.samples[member] for member in members[:_MOST_NAMES]]
        clusters.append(Cluster(label + 1, colour, len(members), names, best.get(label + 1, [])))
    return clusters


def describe_modules(view: View) -> list[Module]:
    """The largest gene clusters that have members."""
    membership, modules = modules_of(view.fit).membership, []
    filled = [pair for pair in enumerate(module_members(view.fit)) if len(pair[1])]
    for label, rows in filled[:MOST_CLUSTERS]:
        genes = [(view.gene_names[row], float(membership[row])) for row in rows]
        genes.sort(key=lambda gene: (-round(gene[1], 5), gene[0]))
        names, hubs = [name for name, _ in genes[:_MOST_NAMES]], genes[:_MOST_HUBS]
        terms = view.discoveries.get(label, [])
        further = len(terms[_MOST_TERMS:])
        modules.append(Module(label + 1, len(rows), names, hubs, terms[:_MOST_TERMS], further))
    return modules


def cross_tables(fit: Fit, annotations: Annotations) -> list[CrossTable]:
    labels = range(min(fit.sample_count, MOST_CLUSTERS))
    groups = [np.flatnonzero(fit.sample_labels == label) for label in labels]
    return [
        _quartiles(name, values, groups)
        if isinstance(values, np.ndarray)
        else _counts(name, values, groups)
        for name, values in annotations.items()
    ]


def _counts(name: str, values: Sequence[str | None], groups: Sequence[IntArray]) -> CrossTable:
    kept = commonest(values, _MOST_COLUMNS)
    columns: list[tuple[str, set[str | None]]] = [(value, {value}) for value in kept]
    if others := set(values) - {None, *kept}:
        columns.append((f"{len(others):,} more", others))
    if None in values:
        columns.append(("no value", {None}))
    rows = []
    for members in groups:
        tally = Counter(values[member] for member in members)
        counts = [sum(tally[value] for value in tally.keys() & held) for _, held in columns]
        rows.append([(f"{count:,}" if count else "·", count / len(members)) for count in counts])
    return CrossTable(name, [title for title, _ in columns], rows)


def _quartiles(name: str, values: FloatArray, groups: Sequence[IntArray]) -> CrossTable:
    rows = []
    for members in groups:
        known = values[members][np.isfinite(values[members])]
        cells = ["·", "·"]
        if known.size:
            lower, median, upper = map(number, np.percentile(known, (25, 50, 75)))
            cells = [median, f"{lower} to {upper}"]
        rows.append([(text, 0.0) for text in (*cells, f"{known.size:,}")])
    return CrossTable(name, ["median", "middle half", "with a value"], rows)
