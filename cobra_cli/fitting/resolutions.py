"""Other resolutions of one axis, with the clusters of the other held."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.base.metrics import contingency
from cobra_cli.base.naming import counted
from cobra_cli.core.ascent import Ascent
from cobra_cli.core.certificate import SMALL_ITERATIONS, Grouped
from cobra_cli.core.path import SEARCH_TOLERANCE
from cobra_cli.core.problem import Gammas, Labels, Solution, lift
from cobra_cli.errors import InputError
from cobra_cli.fitting import selection
from cobra_cli.fitting.cluster_count import CountSearch, Trial, Wanted
from cobra_cli.fitting.weighted_matrix import WeightedMatrix
from cobra_cli.journal import Journal
from cobra_cli.model import Alternative, Candidate, IntArray, Selection

NOUNS = ("gene", "sample")
# Where one axis is finer, the parts of the other's clusters lie farther apart. Its gamma is then
# at least this many times the first's.
HOLD = 10
SOLVES_PER_OFFER = 10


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
    if instance.ladder:
        grouped, limits = (
            instance.ladder.grouped,
            (instance.settings.tol, instance.settings.max_iter),
        )

        def solve(gammas: Gammas, _: Labels | None) -> Solution:
            return grouped.solve_small(gammas, *limits)[1]

    else:
        grouped = Grouped(
            instance.problem, (anchor.labels[GENES], search.candidates[0].sample_labels)
        )
        solver = Ascent(grouped.small, SEARCH_TOLERANCE / 10, SMALL_ITERATIONS)

        def solve(gammas: Gammas, _: Labels | None) -> Solution:
            return solver.solve(gammas)

    found = []
    for other in selection.alternatives(search.candidates, anchor.labels):
        wanted = anchor.count(GENES), other.sample_clusters
        start = _start(search, anchor, wanted)
        trial = CountSearch(solve, wanted, budget=SOLVES_PER_OFFER).run(start.gammas, None)
        genes, samples = lift(trial.solution.blocks, grouped.labels).labels
        if trial.solution.blocks.values.shape == wanted and anchor.keeps(GENES, genes):
            gene_gamma, gamma = trial.gammas
            found.append(
                Alternative(gamma, wanted[SAMPLES], wanted[GENES], other.score, gene_gamma, samples)
            )
    return tuple(found)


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
    start = _start(search, anchor, (genes, samples))
    solver = instance.solver()
    with instance.watching(journal) as watcher:
        trial = CountSearch(
            lambda gammas, expected: solver.solve(gammas, expected, watcher=watcher),
            (genes, samples),
            first,
        ).run(start.gammas, start.labels)
    for axis, count in enumerate(asked):
        _report(trial, anchor, axis, count, keeping, journal)
    return trial


def _start(search: Selection, anchor: Anchor, wanted: Wanted) -> Anchor:
    """Each axis as in the anchor, or as in the candidate that is nearest to its count."""
    gammas, labels = list(anchor.gammas), list(anchor.labels)
    for axis, count in enumerate(wanted):
        if count and count != anchor.count(axis):
            path = search.gene_candidates if axis == GENES else ()
            likeliest = _likeliest(path or search.candidates, axis, count)
            for moved in AXES if None in wanted else (axis,):
                gammas[moved], labels[moved] = likeliest.gamma, likeliest.labels[moved]
            if search.gene_candidates and count > anchor.count(axis) and None not in wanted:
                gammas[1 - axis] = max(gammas[1 - axis], HOLD * likeliest.gamma)
    genes, samples = (gamma or search.candidates[0].gamma for gamma in gammas)  # 0 cannot be scaled
    return Anchor((genes, samples), (labels[GENES], labels[SAMPLES]))


def _likeliest(candidates: Sequence[Candidate], axis: int, count: int) -> Candidate:
    misses = [abs(math.log(candidate.counts[axis] / count)) for candidate in candidates]
    nearest = [
        candidate for candidate, miss in zip(candidates, misses, strict=True) if miss == min(misses)
    ]
    return nearest[len(nearest) // 2]


def _report(
    trial: Trial, anchor: Anchor, axis: int, asked: int | None, keeping: bool, journal: Journal
) -> None:
    noun, found, labels = NOUNS[axis], trial.count(axis), trial.solution.blocks.labels[axis]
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
