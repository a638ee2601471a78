"""The rules that score the candidates on a path, and the choice among them."""

import math
from collections.abc import Sequence

import numpy as np

from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.core.problem import Labels, Problem
from cobra_cli.fitting.weighted_matrix import WeightedMatrix
from cobra_cli.model import Alternative, Candidate

SCORE_NAMES = {
    "consensus": "disagreement with the pilot clusterings",
    "icl": "ICL",
    "holdout": "hold-out error of the block means",
}
# Users come for the subtypes first.
GENE_SHARE = 0.25
# Just above the gamma at which its clusters form, a solution is slow to certify and easily
# upset; far above, it is shrunk for nothing.
MARGIN = 1.4
FEWEST_ALTERNATIVES, MOST_ALTERNATIVES = 2, 3


def disagreement(instance: WeightedMatrix, labels: Labels) -> float:
    """0 where both axes' clusters are just what the pilots found, and about 1 for chance."""
    genes, samples = (instance.consensus[axis].agreement(labels[axis]) for axis in (GENES, SAMPLES))
    return 1 - GENE_SHARE * genes - (1 - GENE_SHARE) * samples


def icl(problem: Problem, labels: Labels) -> float:
    """The integrated completed likelihood of the blocks' plain means. Lower is better."""
    cells = problem.observed_cells
    sizes = problem.group_sizes(labels)
    entropy = -sum(size @ np.log(size / size.sum()) for size in sizes)
    squares = max(2 * problem.loss(problem.plain_means(labels)[0]), 1e-12)
    blocks = len(sizes[GENES]) * len(sizes[SAMPLES])
    return float(cells * math.log(squares / cells) + blocks * math.log(cells) + 2 * entropy)


def score(instance: WeightedMatrix, rule: str, labels: Labels) -> float:
    """NaN where the candidate may not compete."""
    if rule != "icl":
        return disagreement(instance, labels)
    genes, samples = (int(axis.max()) + 1 for axis in labels)
    # With nearly a block to a cell the likelihood is unbounded, and on weak real signal one block
    # can win, so whether there is any structure is left to a test of its own.
    structured = instance.consensus[SAMPLES].basis != "none"
    if genes * samples > max(instance.problem.observed_cells / 4, 1) or structured != (samples > 1):
        return math.nan
    return icl(instance.problem, labels)


def best_run(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The candidates with the best clusters, from a little above the gamma at which those form."""
    able = [each for each in candidates if not math.isnan(each.score)] or candidates[-1:]
    best = min(able, key=lambda each: each.score)
    run = [each for each in able if each.counts == best.counts]
    return [each for each in run if each.gamma >= MARGIN * best.gamma] or run[-1:]


def alternatives(candidates: Sequence[Candidate], chosen: Labels) -> tuple[Alternative, ...]:
    """The best other resolutions of the samples.

    Shedding a sample or two makes no new resolution, so those that only do that come last.
    """

    def resolution(labels: Labels) -> int:
        return int(np.sum(np.bincount(labels[SAMPLES]) > 2))

    counts = {1, int(chosen[SAMPLES].max()) + 1}
    resolutions = {0, 1, resolution(chosen)}
    distinct: list[Alternative] = []
    similar: list[Alternative] = []
    able = [each for each in candidates if not math.isnan(each.score)]
    for each in sorted(able, key=lambda each: each.score):
        (genes, samples), found = each.counts, resolution(each.labels)
        if samples not in counts and 2 * samples <= len(chosen[SAMPLES]):
            new = found not in resolutions and samples <= 2 * found
            (distinct if new else similar).append(
                Alternative(each.gamma, samples, genes, each.score)
            )
            counts.add(samples)
            resolutions.add(found if new else 0)
    offered = distinct[:MOST_ALTERNATIVES] + similar[: max(FEWEST_ALTERNATIVES - len(distinct), 0)]
    return tuple(sorted(offered, key=lambda each: each.score))
