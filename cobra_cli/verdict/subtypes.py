"""Whether the sample clusters are real: all together, each beside its nearest, and each label."""

import numpy as np

from cobra_cli.base.labels import membership
from cobra_cli.base.threads import run_all
from cobra_cli.graphs.evidence import Evidence
from cobra_cli.graphs.pilots.cloud_test import pair_p_value
from cobra_cli.model import FloatArray, IntArray, Subtypes

DISTINCT_OVERALL, DISTINCT_PAIR = 0.01, 0.05
# With fewer samples, the test fails on groups that are plainly there.
FEWEST_FOR_CONTINUUM = 12
FEWEST_TO_JUDGE = 3
# So few samples apart from a cohort this many times as large are outliers.
MOST_OUTLIERS, COHORT_PER_OUTLIER = 3, 15
MOST_OUTLYING_SHARE = 0.2
MOST_RIVALS = 100


def assess_subtypes(labels: IntArray, evidence: Evidence) -> Subtypes:
    points, sizes = evidence.spectrum.leading_samples, np.bincount(labels)
    verdict = _overall(evidence, len(labels))
    nearest = _nearest_clusters(points, labels)

    def test(pair: tuple[int, int]) -> float:
        both = np.isin(labels, pair)
        return pair_p_value(points[both], labels[both] == pair[0], evidence.seed)

    pairs = [(min(own, other), max(own, other)) for own, other in enumerate(nearest.tolist())]
    judged = (sizes >= FEWEST_TO_JUDGE) & (nearest >= 0)
    needed = sorted({pair for pair, able in zip(pairs, judged, strict=True) if able})
    found = dict(zip(needed, run_all(test, needed), strict=True))
    p_values = np.where(judged, [found.get(pair, np.nan) for pair in pairs], np.nan)
    few = sizes <= min(MOST_OUTLIERS, len(labels) // COHORT_PER_OUTLIER)
    words = np.select(
        [
            nearest < 0,
            few & (sizes[few].sum() <= MOST_OUTLYING_SHARE * len(labels)),
            np.isnan(p_values),
            (p_values <= DISTINCT_PAIR) & (verdict == "distinct"),
        ],
        ["all", "outliers", "too small", "distinct"],
        "not distinct",
    )
    confidence = evidence.confidence(labels)
    return Subtypes(verdict, evidence.p_value, confidence, nearest, p_values, tuple(words.tolist()))


def _overall(evidence: Evidence, samples: int) -> str:
    if np.isnan(evidence.p_value):
        return "untested"
    if not evidence.structured:
        return "none"
    if evidence.p_value <= DISTINCT_OVERALL:
        return "distinct"
    return "continuum" if samples >= FEWEST_FOR_CONTINUUM else "untested"


def _nearest_clusters(points: FloatArray, labels: IntArray) -> IntArray:
    """By their centres. A cluster too small to judge is passed over, if there are others."""
    sizes = np.bincount(labels)
    if len(sizes) == 1:
        return np.array([-1])
    able = np.flatnonzero(sizes >= FEWEST_TO_JUDGE)
    if len(able) < 2:
        able = np.argsort(-sizes, kind="stable")[:MOST_RIVALS]
    centres = membership(labels) @ points / sizes[:, None]
    keys = np.sum(centres[able] ** 2, axis=1) - 2 * centres @ centres[able].T
    keys[able, np.arange(len(able))] = np.inf
    return able[keys.argmin(axis=1)]
