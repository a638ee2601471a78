"""How firmly each sample belongs to its cluster."""

import numpy as np

from cobra_cli.base.row_access import row_chunks
from cobra_cli.base.threads import run_all
from cobra_cli.graphs.ensemble import Ensemble, group_totals
from cobra_cli.model import FloatArray, IntArray


def confidence(labels: IntArray, ensemble: Ensemble) -> FloatArray:
    """The mean of a sample's chance of its own cluster, and of the ensemble's support for that.

    The support is the share of its company, or of its cluster if that is smaller, that is in both.
    """
    if labels.max() == 0:
        return np.ones(len(labels))
    chances, own = _own_chances(ensemble.points, labels), labels[ensemble.panel]
    company = group_totals(ensemble.together, own, int(labels.max()) + 1)
    smaller = np.minimum(np.bincount(own)[own], company.sum(axis=0))
    support = (company[own, np.arange(len(own))] - 1) / np.maximum(smaller - 1, 1)
    chances[ensemble.panel] = (chances[ensemble.panel] + np.clip(support, 0, 1)) / 2
    return chances


def _own_chances(points: FloatArray, labels: IntArray) -> FloatArray:
    """Against the nearest other centre, with its own found without the sample."""
    sizes = np.bincount(labels)
    centres = group_totals(points, labels, len(sizes)) / sizes[:, None]
    rivals = np.argsort(-sizes, kind="stable")[:100]  # a small gamma may leave thousands

    def distances(rows: slice) -> FloatArray:
        some, own = points[rows], labels[rows]
        keys = np.sum(centres[rivals] ** 2, axis=1) - 2 * some @ centres[rivals].T
        keys[own[:, None] == rivals] = np.inf
        return np.linalg.norm(some - centres[[own, rivals[keys.argmin(axis=1)]], :], axis=2)

    near, far = np.hstack(run_all(distances, row_chunks(*points.shape)))
    near *= (sizes / np.maximum(sizes - 1, 1))[labels]
    # A sample twice as far from the next centre as from its own has odds of 16 to 1.
    near, far = near**4, far**4
    return np.where(sizes[labels] > 1, far / np.maximum(near + far, 1e-300), 0)
