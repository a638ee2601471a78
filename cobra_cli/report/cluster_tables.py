"""The page's tables about clusters: marker genes, gene sets, and agreement with annotations."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cobra_cli.base.naming import positions
from cobra_cli.findings.enrichment import Term
from cobra_cli.findings.modules import module_members, modules_of
from cobra_cli.findings.seriation import places_in
from cobra_cli.findings.study import Annotations
from cobra_cli.model import FloatArray, IntArray
from cobra_cli.report import colours
from cobra_cli.report.tracks import commonest
from cobra_cli.report.view import View
from cobra_cli.report.wording import measurement

MOST_CLUSTERS = 100
_MOST_MARKERS = {"higher": 10, "lower": 5}
_MOST_HUBS = 8
_MOST_COLUMNS = 20


@dataclass(frozen=True)
class Cluster:
    """One sample cluster, as the page introduces it."""

    number: int
    colour: str
    size: int
    markers: list[dict[str, Any]]  # the best, each with its `name` and its `place` in the heatmap
    all_markers: str  # as TSV

    @property
    def ink(self) -> str:
        return colours.ink_on(self.colour)


@dataclass(frozen=True)
class Module:
    """One gene cluster, as the page introduces it."""

    number: int
    size: int
    members: int  # the genes that are not background
    hubs: list[tuple[int, str, float]]  # the best members: place in the heatmap, name, membership
    terms: list[Term]
    sources: list[tuple[str, int]]  # how many of its genes each matrix gave


@dataclass(frozen=True)
class CrossTable:
    """One annotation against the clusters. An entry is its text and its share of the cluster."""

    name: str
    columns: list[str]
    rows: list[list[tuple[str, float]]]


def columns_tsv(columns: Mapping[str, Iterable[Any]]) -> str:
    """A table for the page's Copy and Download, as in the result files but to six digits."""
    rows = (map(_field, row) for row in zip(*columns.values(), strict=True))
    csv.writer(text := io.StringIO(), delimiter="\t", lineterminator="\n").writerows(
        [columns, *rows]
    )
    return text.getvalue()


def records_tsv(records: Sequence[Any]) -> str:
    """The same, from rows that are dataclasses or dictionaries."""
    rows = [row if isinstance(row, dict) else vars(row) for row in records]
    return columns_tsv({title: [row[title] for row in rows] for title in (rows or [{}])[0]})


def _field(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float | np.floating):
        return "NA" if np.isnan(value) else f"{value:.6g}"
    return "NA" if value is None else str(value)


def describe_clusters(view: View) -> list[Cluster]:
    """The largest sample clusters."""
    fit, places = view.fit, places_in(view.order.genes)
    rows = positions([marker["gene"] for marker in view.marker_rows], fit.data.genes)
    whole: dict[int, list[dict[str, Any]]] = {}
    best: dict[int, list[dict[str, Any]]] = {}
    for marker, row in zip(view.marker_rows, rows.tolist(), strict=True):
        whole.setdefault(marker["cluster"], []).append(marker)
        if marker["rank"] <= _MOST_MARKERS[marker["direction"]]:
            shown = {"name": marker["symbol"] or marker["gene"], "place": None}
            if row >= 0:
                shown = {"name": view.gene_names[row], "place": places[row]}
            best.setdefault(marker["cluster"], []).append(marker | shown)
    looks = zip(view.palette[:MOST_CLUSTERS], np.bincount(fit.sample_labels).tolist(), strict=False)
    return [
        Cluster(number, colour, size, best.get(number, []), records_tsv(whole.get(number, [])))
        for number, (colour, size) in enumerate(looks, 1)
    ]


def describe_modules(view: View) -> list[Module]:
    """The largest gene clusters."""
    fit, places, modules = view.fit, places_in(view.order.genes), []
    membership, sources = modules_of(fit).membership, np.array(view.gene_sources, dtype=object)
    for label, rows in enumerate(module_members(fit)[:MOST_CLUSTERS]):
        best = rows[np.lexsort((places[rows], -membership[rows].round(5)))[:_MOST_HUBS]]
        hubs = [(int(places[row]), view.gene_names[row], float(membership[row])) for row in best]
        inside, terms = fit.gene_labels == label, view.discoveries.get(label, [])
        origins = Counter(sources[inside] if len(sources) else ()).most_common()
        modules.append(Module(label + 1, int(inside.sum()), len(rows), hubs, terms, origins))
    return modules


def cross_tables(labels: IntArray, annotations: Annotations) -> list[CrossTable]:
    shown = range(min(labels.max() + 1, MOST_CLUSTERS))
    groups = [np.flatnonzero(labels == label) for label in shown]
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
        rows.append([(f"{count:,}", count / (len(members) or 1)) for count in counts])
    return CrossTable(name, [title for title, _ in columns], rows)


def _quartiles(name: str, values: FloatArray, groups: Sequence[IntArray]) -> CrossTable:
    rows = []
    for members in groups:
        known = values[members][np.isfinite(values[members])]
        cells = ["·", "·"]
        if known.size:
            lower, median, upper = map(measurement, np.percentile(known, (25, 50, 75)))
            cells = [median, f"{lower} to {upper}"]
        rows.append([(text, 0.0) for text in (*cells, f"{known.size:,}")])
    return CrossTable(name, ["median", "middle half", "with a value"], rows)
