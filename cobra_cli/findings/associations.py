"""Test each annotation against the sample clusters, and notice those that should not matter."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from cobra_cli.base.metrics import agreement, contingency
from cobra_cli.findings.significance import overlap_chances, q_values
from cobra_cli.findings.study import Annotations
from cobra_cli.findings.survival import FEWEST_TESTED, Survival
from cobra_cli.journal import Journal
from cobra_cli.model import BoolArray, FloatArray, IntArray

MOST_NUMBERED_CLASSES = 10  # a column with more distinct numbers is a measurement
_LEAST_EXPECTED = 5
_TECHNICAL = re.compile(
    r"batch|(?<![a-z])(plate|plex|run|lane|flow ?cell|chip|slide|pool|site|cent(er|re)|lab|kit|"
    r"protocol|platform|instrument|sequencer|chemistry|operator|study|dataset)"
    r"(id|no|number)?(?![a-z])"
)
# Clusters follow a batch at a strong effect that is significant, or a moderate one beyond doubt.
_FOLLOWING = ((0.5, 0.05), (0.3, 0.001))
_DEPTH_SHARE, _DEPTH_RATIO = 0.5, 2


@dataclass(frozen=True)
class Association:
    """The fields are the columns of associations.tsv."""

    annotation: str
    test: str
    effect_size: float = math.nan
    p_value: float = math.nan
    q_value: float = math.nan
    samples: int = 0
    note: str | None = None


def _known(column: Sequence[str | None] | FloatArray) -> tuple[BoolArray, np.ndarray]:
    if isinstance(column, np.ndarray):
        return ~np.isnan(column), column[~np.isnan(column)]
    known = np.array([cell is not None for cell in column])
    return known, np.array([cell for cell in column if cell is not None])


def agreements(labels: IntArray, annotations: Annotations) -> dict[str, float]:
    """The clusters' adjusted Rand index with each annotation that names classes."""
    found = {}
    for title, column in annotations.items():
        known, values = _known(column)
        most = MOST_NUMBERED_CLASSES if isinstance(column, np.ndarray) else len(column)
        if 1 < len(np.unique(values)) <= min(most, len(values) - 1):
            found[title] = agreement(labels[known], values).ari
    return found


def associations(
    labels: IntArray, annotations: Annotations, survival: Survival | None
) -> list[Association]:
    """A row for each annotation, and one for survival. Their false discoveries are shared."""
    rows = [_tested(title, labels, column) for title, column in annotations.items()]
    if survival:
        title = f"{survival.time_title},{survival.event_title}"
        count = sum(len(one.times) for one in survival.curves if len(one.times) >= FEWEST_TESTED)
        note = "nothing to compare" if math.isnan(survival.p_value) else None
        effect, p_value = survival.hazard_ratio, survival.p_value
        rows.append(Association(title, "logrank", effect, p_value, samples=count, note=note))
    if tested := [place for place, row in enumerate(rows) if not math.isnan(row.p_value)]:
        adjusted = q_values(np.array([rows[place].p_value for place in tested]))
        for place, q_value in zip(tested, adjusted.tolist(), strict=True):
            rows[place] = replace(rows[place], q_value=q_value)
    return rows


def _tested(title: str, labels: IntArray, column: Sequence[str | None] | FloatArray) -> Association:
    known, values = _known(column)
    labels, count, levels = labels[known], len(values), len(np.unique(values))
    groups = np.unique(labels)
    measured = isinstance(column, np.ndarray) and levels > 2
    if measured and _is_technical(title) and not (values % 1).any():
        measured = False  # batches that were numbered
    for untestable, note in (
        (len(groups) < 2, "its samples are in one cluster"),
        (levels < 2, "it has one value"),
        (len(groups) == count, "each of its samples is a cluster"),
        (not measured and levels == count, "each sample has its own value"),
    ):
        if untestable:
            return Association(title, "none", samples=count, note=note)
    if measured:
        effect = _rank_share(labels, values)
        p_value = float(chdtrc(len(groups) - 1, effect * (count - 1)))
        return Association(title, "kruskal-wallis", effect, p_value, samples=count)
    table = contingency(labels, values).toarray()
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / count
    statistic = np.sum((table - expected) ** 2 / expected)
    effect = min(1.0, math.sqrt(statistic / count / (min(table.shape) - 1)))
    p_value = float(chdtrc((len(groups) - 1) * (levels - 1), statistic))
    row = Association(title, "chi-squared", effect, p_value, samples=count)
    if np.mean(expected < _LEAST_EXPECTED) <= 0.2:  # Cochran's rule
        return row
    if table.shape == (2, 2):
        chances = overlap_chances(int(table[0].sum()), int(table[:, 0].sum()), count)
        as_rare = chances <= chances[int(table[0, 0])] * (1 + 1e-7)
        return replace(row, test="fisher", p_value=min(float(chances[as_rare].sum()), 1.0))
    return replace(row, note="approximate: many expected counts are under 5")


def _rank_share(labels: IntArray, values: FloatArray) -> float:
    """The share of the variance of the values' ranks that lies between the clusters."""
    ordered = np.sort(values)
    ranks = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")
    centred = ranks - ranks.mean()
    between = np.bincount(labels, centred) ** 2 / np.maximum(np.bincount(labels), 1)
    return float(between.sum() / (centred @ centred))


def _is_technical(title: str) -> bool:
    return bool(_TECHNICAL.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold()))


def warn_of_batches(
    rows: Sequence[Association], removed: Collection[str], journal: Journal
) -> None:
    for row in rows:
        if (
            row.test in ("chi-squared", "fisher")
            and _is_technical(row.annotation)
            and row.annotation not in removed
            and any(row.effect_size >= size and row.p_value < p for size, p in _FOLLOWING)
        ):
            journal.warn(
                f"the sample clusters follow {row.annotation!r} (Cramér's V "
                f"{row.effect_size:.2f}), which is titled like a batch: if it is one, remove it "
                "with `cobra fit --batch`"
            )


def warn_of_depth(labels: IntArray, depths: FloatArray, journal: Journal) -> None:
    """Warn if the clusters explain most of the ranks of the depths, and differ widely in them."""
    sizes, count = np.bincount(labels), len(labels)
    notable = np.flatnonzero(sizes >= max(3, count / 50))
    if len(notable) < 2:
        return
    medians = np.array([np.median(depths[labels == label]) for label in notable])
    if medians.max() <= _DEPTH_RATIO * medians.min():
        return
    if (1 - _rank_share(labels, depths)) * (count - 1) <= (1 - _DEPTH_SHARE) * (count - len(sizes)):
        deep, shallow = notable[medians.argmax()] + 1, notable[medians.argmin()] + 1
        journal.warn(
            f"the sample clusters follow the sequencing depth (a median of {medians.max():,.0f} "
            f"counts in cluster {deep}, and {medians.min():,.0f} in cluster {shallow}): unless "
            "the samples truly differ in RNA content, leave out the shallow ones, or add the "
            "log depth to the annotations and remove it with `cobra fit --batch`"
        )
