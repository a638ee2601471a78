"""The rules that score the candidates on a path, and the choice among them."""

import math
from collections.abc import Sequence

import numpy as np

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.core.problem import Labels, Problem
from cobra_cli.fitting.axis_paths import LONG, MARGINS
from cobra_cli.fitting.weighted_matrix import WeightedMatrix
from cobra_cli.model import Alternative, Candidate

SCORE_NAMES = {
    "consensus": "disagreement with the ensemble of partitions",
    "icl": "ICL",
    "holdout": "hold-out error of the block means",
}
# Users come for the subtypes first.
GENE_SHARE = 0.25


def disagreement(instance: WeightedMatrix, labels: Labels) -> float:
    """0 where both axes' clusters are just the ensembles', and about 1 for chance."""
    genes, samples = (instance.evidence.ensembles[axis].agreement(labels[axis]) for axis in AXES)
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
    structured = instance.evidence.structured
    if genes * samples > max(instance.problem.observed_cells / 4, 1) or structured != (samples > 1):
        return math.nan
    return icl(instance.problem, labels)


def best_run(candidates: Sequence[Candidate], rule: str = "consensus") -> list[Candidate]:
    """The candidates with the best clusters, from a little above the gamma at which those form."""
    able = [each for each in candidates if not math.isnan(each.score)] or candidates[-1:]
    best, spans = min(able, key=lambda each: each.score), dict[tuple[int, int], list[Candidate]]()
    for each in able:
        if 1 < each.counts[SAMPLES] < len(each.sample_labels):
            spans.setdefault(each.counts, []).append(each)
    lifetimes = {counts: run[-1].gamma / run[0].gamma for counts, run in spans.items()}
    # Weights that single out one step know something, as those that earlier releases wrote do.
    *_, second, first = [1.0, 1.0, *sorted(lifetimes.values())]
    if rule == "consensus" and first > LONG and second < 3:
        best = spans[max(lifetimes, key=lifetimes.__getitem__)][0]
    run = [each for each in able if each.counts == best.counts]
    return [each for each in run if each.gamma >= MARGINS[SAMPLES] * best.gamma] or run[-1:]


def alternatives(candidates: Sequence[Candidate], chosen: Labels) -> tuple[Alternative, ...]:
    """The best few other resolutions of the samples.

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
    return (*distinct[:5], *similar[: max(2 - len(distinct), 0)])
