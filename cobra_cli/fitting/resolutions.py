"""Other resolutions of one axis, with the clusters of the other held."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.base.metrics import contingency
from cobra_cli.base.naming import counted
from cobra_cli.core.certificate import Grouped
from cobra_cli.core.problem import Gammas, Labels, Solution, lift
from cobra_cli.errors import InputError
from cobra_cli.fitting import selection
from cobra_cli.fitting.cluster_count import CountSearch, Trial, Wanted
from cobra_cli.fitting.weighted_matrix import WeightedMatrix
from cobra_cli.journal import Journal
from cobra_cli.model import Alternative, Candidate, IntArray, Selection

Solver = Callable[[Gammas, Labels | None], Solution]

NOUNS = ("gene", "sample")


@dataclass(frozen=True)
class Anchor:
    """The resolution that others are reached from."""

    gammas: Gammas
    labels: Labels

    def count(self, axis: int) -> int:
        return int(self.labels[axis].max()) + 1

    def keeps(self, axis: int, labels: IntArray) -> bool:
        return bool(
            contingency(self.labels[axis], labels).nnz == labels.max() + 1 == self.count(axis)
        )


def offers(instance: WeightedMatrix, search: Selection, anchor: Anchor) -> tuple[Alternative, ...]:
    """The best other resolutions of the samples that a solve bears out, with the modules kept."""
    limits = instance.settings.tol, instance.settings.max_iter
    finest = anchor.labels[GENES], search.candidates[0].sample_labels
    grouped = instance.paths.grouped if instance.paths else Grouped(instance.problem, finest)

    def uncertified(gammas: Gammas, expected: Labels | None) -> Solution:
        if instance.paths:  # as `assign` will solve it
            blocks = grouped.solve_small(gammas, expected, *limits)[1].blocks
        else:
            blocks = grouped.solve_within(gammas, finest, *limits)
        return Solution(lift(blocks, grouped.labels), math.nan, 1.0, False, 0)

    found = []
    for other in selection.alternatives(search.candidates, anchor.labels):
        wanted = anchor.count(GENES), other.sample_clusters
        start = _start(search, anchor, wanted, held=not instance.paths)
        finder = CountSearch(partial(trial_of, instance, solve=uncertified), wanted, budget=3)
        trial = finder.run(start.gammas, None)
        genes, samples = reported(instance, trial)
        if samples.max() + 1 == wanted[SAMPLES] and anchor.keeps(GENES, genes):
            gene_gamma, gamma = trial.gammas
            found.append(
                Alternative(gamma, wanted[SAMPLES], wanted[GENES], other.score, gene_gamma, samples)
            )
        if len(found) == 3:
            break
    return tuple(sorted(found, key=lambda each: each.score))


def reported(instance: WeightedMatrix, trial: Trial) -> Labels:
    return with_counts(instance, trial.solution.blocks.labels, trial.kept)


def with_counts(instance: WeightedMatrix, labels: Labels, counts: Wanted) -> Labels:
    """An optimum's labels, with all but so many of the largest clusters moved into those."""
    moved = list(labels)
    for axis, count in enumerate(counts):
        if count and count <= labels[axis].max() < len(instance.evidence.ensembles[axis].panel):
            pooled = instance.evidence.ensembles[axis].pooled(labels[axis], graded=True)
            moved[axis] = pooled.hosts(pooled.largest()[:count])[labels[axis]]
    return moved[GENES], moved[SAMPLES]


def trial_of(
    instance: WeightedMatrix, gammas: Gammas, expected: Labels | None, solve: Solver
) -> Trial:
    """Solve, starting from what the axes' own paths expect, and report as many as they do."""
    if not (paths := instance.paths):
        return Trial(gammas, solve(gammas, expected))
    solution, kept = solve(gammas, paths.expected(gammas[GENES])), list(paths.counts_at(gammas))
    for axis, labels in enumerate(solution.blocks.labels):
        # With the other axis far from its own choice, this one may not have fused as expected.
        if 2 * np.sort(np.bincount(labels))[::-1][: kept[axis]].sum() < len(labels):
            kept[axis] = None
    return Trial(gammas, solution, (kept[GENES], kept[SAMPLES]))


def solve_for_counts(
    instance: WeightedMatrix, search: Selection, anchor: Anchor, asked: Wanted, journal: Journal
) -> Trial:
    """The certified solution with the counts `asked`, or the nearest, with a warning."""
    for axis, count in enumerate(asked):
        if count and count > (size := instance.standard.values.shape[axis]):
            raise InputError(
                f"cannot make {count:,} {NOUNS[axis]} clusters from {size:,} {NOUNS[axis]}s"
            )
    first = SAMPLES if asked[SAMPLES] else GENES
    # One cluster on either axis leaves the other little or nothing to differ by.
    keeping = not asked[1 - first] and asked[first] != 1 and anchor.count(1 - first) > 1
    genes, samples = (asked[axis] or (anchor.count(axis) if keeping else None) for axis in AXES)
    start = _start(search, anchor, (genes, samples), held=not instance.paths)
    solver = instance.solver()
    with instance.watching(journal) as watcher:
        solve = partial(trial_of, instance, solve=partial(solver.solve, watcher=watcher))
        finder = CountSearch(solve, (genes, samples), first, movable=bool(instance.paths))
        for offer in search.alternatives:
            if (genes, samples) == (
                offer.gene_clusters,
                offer.sample_clusters,
            ) and offer.gene_gamma:
                trial = replace(solve((offer.gene_gamma, offer.gamma), None), kept=(genes, samples))
                if (trial.count(GENES), trial.count(SAMPLES)) == (genes, samples):
                    break
        else:
            trial = finder.run(start.gammas, start.labels)
    if instance.paths:  # where several fuse at once, the smallest are moved
        trial = replace(trial, kept=(genes or trial.kept[GENES], samples or trial.kept[SAMPLES]))
    for axis, labels in enumerate(reported(instance, trial)):
        _report(labels, anchor, axis, asked[axis], keeping, journal)
    return trial


def _start(search: Selection, anchor: Anchor, wanted: Wanted, held: bool) -> Anchor:
    """Each axis as in the anchor, or as in the candidate that is nearest to its count."""
    gammas, labels = list(anchor.gammas), list(anchor.labels)
    for axis, count in enumerate(wanted):
        if count and count != anchor.count(axis):
            path = search.gene_candidates if axis == GENES else ()
            likeliest = _likeliest(path or search.candidates, axis, count)
            for moved in AXES if None in wanted and held else (axis,):
                gammas[moved], labels[moved] = likeliest.gamma, likeliest.labels[moved]
            # Where one axis is finer, the parts of the other's clusters lie farther apart.
            if held and search.gene_candidates and count > anchor.count(axis) and all(wanted):
                gammas[1 - axis] = max(gammas[1 - axis], 10 * likeliest.gamma)
    genes, samples = (gamma or search.candidates[0].gamma for gamma in gammas)  # 0 cannot be scaled
    return Anchor((genes, samples), (labels[GENES], labels[SAMPLES]))


def _likeliest(candidates: Sequence[Candidate], axis: int, count: int) -> Candidate:
    misses = [abs(math.log(candidate.counts[axis] / count)) for candidate in candidates]
    nearest = [
        candidate for candidate, miss in zip(candidates, misses, strict=True) if miss == min(misses)
    ]
    return nearest[len(nearest) // 2]


def _report(
    labels: IntArray, anchor: Anchor, axis: int, asked: int | None, keeping: bool, journal: Journal
) -> None:
    noun, found = NOUNS[axis], int(labels.max()) + 1
    if asked is None:
        if keeping and not anchor.keeps(axis, labels):
            journal.warn(f"the {noun} clusters could not be kept as they were at that resolution")
    elif found != asked:
        journal.warn(
            f"no gamma was found that gives exactly {asked:,} {noun} clusters, as "
            f"several fuse at once; the nearest is {found:,}"
        )
    elif anchor.count(axis) < found < len(labels):
        alone = [int(np.sum(np.bincount(each) == 1)) for each in (anchor.labels[axis], labels)]
        if alone[1] > alone[0]:
            journal.warn(
                f"{asked:,} {noun} clusters cannot be had by splitting clusters alone: "
                f"{counted(alone[1], 'cluster')} of a single {noun}"
            )
