"""Choosing gamma by the integrated completed likelihood (ICL)."""

import math
from collections.abc import Sequence

import numpy as np

from cobra_cli.analysis.instance import Instance
from cobra_cli.core.problem import Labels
from cobra_cli.journal import Journal
from cobra_cli.model import Alternative, Candidate

SCORE_NAME = "ICL"
ALTERNATIVES = 3


def icl(instance: Instance, labels: Labels) -> float:
    problem = instance.problem
    cells = problem.data.size - (0 if problem.holes is None else len(problem.holes.rows))
    sizes = problem.group_sizes(labels)
    entropy = -sum(size @ np.log(size / size.sum()) for size in sizes)
    blocks = len(sizes[0]) * len(sizes[1])
    if blocks > cells / 4 and blocks > 6:
        return math.nan
    return (
        cells * math.log(max(2 * problem.loss(problem.plain_means(labels)[0]), 1e-12) / cells)
        + blocks * math.log(cells)
        + 2 * entropy
    )


def choose(instance: Instance, candidates: Sequence[Candidate], journal: Journal) -> Candidate:
    able = [each for each in candidates if each.counts[1] > 1 and not math.isnan(each.score)]
    return min(able, key=lambda each: each.score) if able else candidates[-1]


def alternatives(candidates: Sequence[Candidate], chosen_count: int) -> tuple[Alternative, ...]:
    """The best candidates with other numbers of sample clusters, each number once."""
    best: dict[int, Alternative] = {}
    for each in sorted(
        (each for each in candidates if not math.isnan(each.score)), key=lambda each: each.score
    ):
        genes, samples = each.counts
        if samples not in (1, chosen_count):
            best.setdefault(samples, Alternative(each.gamma, samples, genes, each.score))
    return tuple(best.values())[:ALTERNATIVES]
