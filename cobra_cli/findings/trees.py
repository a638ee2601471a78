"""The path of one axis as nested groups that hold the fit's own clusters, to draw as a tree."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cobra_cli.base.axes import GENES
from cobra_cli.base.labels import renumbered
from cobra_cli.base.metrics import contingency
from cobra_cli.findings.seriation import places_in
from cobra_cli.model import Fit, FloatArray, IntArray


@dataclass(frozen=True)
class Tree:
    gammas: FloatArray  # increasing
    levels: list[IntArray]  # the labels at each; a group never parts at a later one

    def untangled(self, order: IntArray) -> IntArray:
        """As close to `order` as keeping every group in one piece allows."""
        places = places_in(order)
        keys: list[IntArray | FloatArray] = [places]
        for labels in self.levels:
            keys += [labels, (np.bincount(labels, places) / np.bincount(labels))[labels]]
        return np.lexsort(keys)


def path_tree(fit: Fit, axis: int) -> Tree | None:
    """Members join where they stay together. Above the fit, a cluster goes with its majority."""
    search = fit.selection
    if search is None or not search.candidates:
        return None
    own, gamma = (
        (fit.gene_labels, fit.gene_gamma) if axis == GENES else (fit.sample_labels, fit.gamma)
    )
    steps = [(gamma, own)]
    for candidate in (axis == GENES and search.gene_candidates) or search.candidates:
        labels = candidate.labels[axis]
        if candidate.gamma > gamma:
            steps.append((candidate.gamma, contingency(own, labels).argmax(axis=1).ravel()[own]))
        elif candidate.gamma < gamma:
            steps.append((candidate.gamma, labels))
    steps.sort(key=lambda step: step[0])
    levels: list[IntArray] = [np.zeros(len(own), dtype=np.int64)]
    for _, labels in steps[::-1]:
        levels.append(renumbered(levels[-1] * (int(labels.max()) + 1) + labels))
    levels = levels[:0:-1]
    changes = [0, *(i for i in range(1, len(levels)) if levels[i].max() < levels[i - 1].max())]
    return Tree(np.array([steps[i][0] for i in changes]), [levels[i] for i in changes])
