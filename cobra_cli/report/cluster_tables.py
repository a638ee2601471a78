"""The page's tables about sample clusters: marker genes, and agreement with annotations."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cobra_cli.model import Fit, FloatArray, IntArray
from cobra_cli.report import colours
from cobra_cli.report.tracks import Annotations, commonest
from cobra_cli.report.wording import number

MOST_CLUSTERS = 100
_MOST_MARKERS = 10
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
class CrossTable:
    """One annotation against the clusters. A cell is its text and its share of the cluster."""

    name: str
    columns: list[str]
    rows: list[list[tuple[str, float]]]


def describe_clusters(fit: Fit, samples: IntArray, markers: Mapping[str, Any]) -> list[Cluster]:
    """The largest sample clusters, given the samples in display order."""
    shown = fit.sample_labels[samples]
    clusters = []
    for label, colour in enumerate(colours.cluster_palette(shown, coloured=True)[:MOST_CLUSTERS]):
        members = samples[shown == label]
        names = [fit.data.samples[member] for member in members[:_MOST_NAMES]]
        rows = np.flatnonzero(np.asarray(markers.get("cluster", ())) == label + 1)[:_MOST_MARKERS]
        best = [{column: values[row] for column, values in markers.items()} for row in rows]
        clusters.append(Cluster(label + 1, colour, len(members), names, best))
    return clusters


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
