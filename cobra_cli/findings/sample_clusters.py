"""The sample clusters: how far each can be trusted, and those at other resolutions."""

from typing import Any

import numpy as np

from cobra_cli.model import Alternative, Fit, IntArray, Selection, Subtypes


def subtypes_of(fit: Fit) -> Subtypes:
    assert fit.subtypes is not None, "the fit has not been assessed"
    return fit.subtypes


def cluster_summary(fit: Fit) -> dict[str, Any]:
    """The columns of cluster_summary.tsv."""
    subtypes, sizes = subtypes_of(fit), np.bincount(fit.sample_labels)
    groups = [-1] * len(sizes) if subtypes.groups is None else subtypes.groups.tolist()
    return {
        "cluster": np.arange(len(sizes)) + 1,
        "size": sizes,
        "confidence": np.bincount(fit.sample_labels, subtypes.confidence) / sizes,
        "nearest": [label + 1 if label >= 0 else None for label in subtypes.nearest.tolist()],
        "p_value": subtypes.p_values,
        "verdict": subtypes.verdicts,
        "group": [group + 1 if group >= 0 else None for group in groups],
    }


def resolutions(fit: Fit) -> dict[int, IntArray]:
    """The labels of the fit and of each offer by their number of clusters, coarsest first."""
    search = fit.selection
    offered = [offered_labels(search, one) for one in search.alternatives] if search else []
    found = {int(labels.max()) + 1: labels for labels in (*offered, fit.sample_labels)}
    return dict(sorted(found.items()))


def offered_labels(search: Selection, offer: Alternative) -> IntArray:
    if offer.sample_labels is not None:
        return offer.sample_labels
    # Release 0.1.0 offered candidates as they were.
    return next(one.sample_labels for one in search.candidates if one.gamma == offer.gamma)
