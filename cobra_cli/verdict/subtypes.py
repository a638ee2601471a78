"""Whether the samples hold distinct groups, and which clusters the gaps between those part."""

import numpy as np

from cobra_cli.base.labels import membership, renumbered
from cobra_cli.graphs.evidence import Evidence
from cobra_cli.model import LEAST_P_VALUE, BoolArray, FloatArray, IntArray, Subtypes
from cobra_cli.verdict.copies import find_copies
from cobra_cli.verdict.gaps import FEWEST_FOR_CONTINUUM, FEWEST_ON_A_SIDE, LEVEL, Cut, find_cuts

PANEL, GENES_COMPARED = 1200, 2000
MOST_CLUSTERS = 200
FEWEST_TO_TEST = 2 * FEWEST_ON_A_SIDE
FEWEST_FOR_NOT_DISTINCT = 5
# Once a gap is proved, the best border between clusters need not allow for the search again.
SEARCH_FACTOR = 20
ON_ONE_SIDE = 0.8  # the share of a cluster that puts it there
# So few samples apart from a cohort this many times as large are outliers.
MOST_OUTLIERS, COHORT_PER_OUTLIER = 3, 15
MOST_OUTLYING_SHARE = 0.2


def assess_subtypes(labels: IntArray, evidence: Evidence) -> Subtypes:
    """For any labels, in the order of the samples of `evidence`."""
    panel, copies, cuts = _panel(evidence)
    points, own = evidence.spectrum.leading_samples, labels[panel]
    sizes = np.bincount(own, minlength=labels.max() + 1)
    largest = np.argsort(-sizes, kind="stable")[:MOST_CLUSTERS]
    judged, any_gap = largest[:0], np.nan
    if len(panel) >= FEWEST_TO_TEST:
        judged = largest[sizes[largest] > 1]
        clusters = [np.flatnonzero(own == k) for k in judged if sizes[k] >= FEWEST_ON_A_SIDE]
        cuts = cuts + find_cuts(points[panel], clusters) if evidence.structured else []
        any_gap = max(min([1.0, *(cut.p_value for cut in cuts)]), LEAST_P_VALUE)
    between = _between(cuts, own, sizes, judged)
    if any_gap <= LEVEL and len(judged) > 1:
        between[between == between.min()] /= SEARCH_FACTOR
    between = np.clip(between, any_gap, 1)
    # The verdict is on these clusters: a gap that parts none of them does not make them distinct.
    p_value = float(between.min()) if len(judged) > 1 else any_gap
    nearest = _nearest(points, labels, largest)
    p_values, groups = np.full(len(sizes), np.nan), np.full(len(sizes), -1)
    if len(judged) > 1:
        # A cluster too small for a verdict must not pass for a bridge between two others.
        firm = sizes[judged] >= FEWEST_FOR_NOT_DISTINCT
        firm |= not (between[np.ix_(firm, firm)] <= LEVEL).any()
        keys = np.where(firm & ~np.eye(len(judged), dtype=bool), between, -1)
        p_values[judged] = keys.max(axis=1)
        keys[judged == nearest[judged, None]] += 1e-9  # to break ties
        nearest[judged] = judged[keys.argmax(axis=1)]
        groups[judged] = _chained((between > LEVEL) & np.outer(firm, firm))
        groups[judged[~firm & (p_values[judged] > LEVEL)]] = -1
        groups[groups >= 0] = renumbered(groups[groups >= 0])
        if groups.max() == 0:  # each gap is bridged by a cluster that lies across it
            p_value = float(between[between > LEVEL].min())
    p_values[(p_values > LEVEL) & (sizes < FEWEST_FOR_NOT_DISTINCT)] = np.nan
    return Subtypes(
        _overall(p_value, evidence.structured, len(panel)),
        p_value,
        evidence.confidence(labels),
        nearest,
        p_values,
        _words(np.bincount(labels), p_values),
        groups,
        copies,
        gap_within=any_gap <= LEVEL < p_value,
    )


def _panel(evidence: Evidence) -> tuple[IntArray, IntArray | None, list[Cut]]:
    """The samples that are tested, with one of each set of near-copies; those sets; replicates."""
    genes, samples = evidence.values.shape
    drawn = np.sort(np.random.default_rng(evidence.seed).permutation(samples)[:PANEL])
    values = evidence.values[:: -(-genes // GENES_COMPARED), drawn].astype(np.float64)
    firsts, replicates = find_copies(values.T - values.mean(axis=1))
    copies = np.full(samples, -1)
    copies[drawn] = np.where(np.bincount(firsts)[firsts] > 1, firsts, -1)
    return drawn[np.unique(firsts)], copies if copies.max() >= 0 else None, replicates


def _overall(p_value: float, structured: bool, samples: int) -> str:
    if np.isnan(p_value):
        return "untested"
    if not structured:
        return "none"
    if p_value <= LEVEL:
        return "distinct"
    return "continuum" if samples >= FEWEST_FOR_CONTINUUM else "untested"


def _between(cuts: list[Cut], labels: IntArray, sizes: IntArray, judged: IntArray) -> FloatArray:
    """For each two judged clusters, the least p-value of a cut that parts them."""
    found = np.full((len(judged), len(judged)), np.inf)
    for cut in cuts:
        shares = np.bincount(labels[cut.members], minlength=len(sizes))[judged] / sizes[judged]
        parted = np.ix_(shares >= ON_ONE_SIDE, 1 - shares >= ON_ONE_SIDE)
        found[parted] = np.minimum(found[parted], cut.p_value)
    return np.minimum(found, found.T)


def _chained(joined: BoolArray) -> IntArray:
    """For each cluster, the first that a chain of joins leads to."""
    firsts = np.arange(len(joined))
    for _ in joined:
        firsts = np.where(joined, firsts, firsts[:, None]).min(axis=1)
    return firsts


def _nearest(points: FloatArray, labels: IntArray, rivals: IntArray) -> IntArray:
    """By their centres."""
    if labels.max() == 0:
        return np.array([-1])
    centres = membership(labels) @ points / np.bincount(labels)[:, None]
    nearest = []
    for first in range(0, len(centres), PANEL):  # there may be as many clusters as samples
        own = np.arange(first, min(first + PANEL, len(centres)))
        keys = np.sum(centres[rivals] ** 2, axis=1) - 2 * centres[own] @ centres[rivals].T
        nearest.append(rivals[np.where(own[:, None] == rivals, np.inf, keys).argmin(axis=1)])
    return np.concatenate(nearest)


def _words(sizes: IntArray, p_values: FloatArray) -> tuple[str, ...]:
    if len(sizes) == 1:
        return ("all",)
    few = sizes <= min(MOST_OUTLIERS, sizes.sum() // COHORT_PER_OUTLIER)
    outlying = few & (sizes[few].sum() <= MOST_OUTLYING_SHARE * sizes.sum())
    conditions = [p_values <= LEVEL, outlying, np.isnan(p_values)]
    return tuple(
        np.select(conditions, ["distinct", "outliers", "too small"], "not distinct").tolist()
    )
