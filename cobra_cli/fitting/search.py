"""Choosing gamma by a rule, and certifying the solution there."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.base.metrics import agreement
from cobra_cli.core.problem import Gammas
from cobra_cli.fitting import selection
from cobra_cli.fitting.axis_paths import AxisPaths
from cobra_cli.fitting.cluster_count import Trial
from cobra_cli.fitting.gamma_search import explore
from cobra_cli.fitting.holdout import hold_out, pool_folds
from cobra_cli.fitting.resolutions import trial_of
from cobra_cli.fitting.weighted_matrix import WeightedMatrix
from cobra_cli.journal import Journal
from cobra_cli.model import Candidate, Selection

# Clusters that take more sweeps than this to certify have barely formed.
PATIENCE = 60
# Leaving out one sample moves a score by about this much.
CLOSE = 0.01
# The genes' gamma over the samples' where a path collapses. Nearer to 1, it nearly collapses still.
LOWER_GAMMA = 0.1


@dataclass(frozen=True)
class Survey:
    selection: Selection
    run: list[Candidate]  # to try in turn; all have the best clusters
    gene_scale: float = 1.0  # the genes' gamma over the samples'

    def gammas(self, candidate: Candidate) -> Gammas:
        return self.gene_scale * candidate.gamma, candidate.gamma


def survey(instance: WeightedMatrix, rule: str, journal: Journal) -> Survey:
    """Score the candidates along the path."""
    found = Selection(rule, selection.SCORE_NAMES[rule], (), ())
    if rule == "consensus" and instance.paths:
        return _of_paths(instance.paths, found)
    candidates, scale = _explored(instance, rule, journal), 1.0
    if not instance.paths and instance.evidence.structured:
        candidates, scale = _past_collapse(instance, rule, candidates, journal)
    if rule != "holdout":
        run = selection.best_run(candidates, rule)
        return Survey(replace(found, candidates=tuple(candidates)), run, scale)
    gammas = np.array([each.gamma for each in candidates])
    curve = pool_folds(hold_out(instance.with_gene_scale(scale), gammas, journal))
    scored = zip(candidates, curve.refit_error.tolist(), strict=True)
    candidates = [replace(each, score=score) for each, score in scored]
    return Survey(replace(found, candidates=tuple(candidates)), [candidates[curve.chosen]], scale)


def _of_paths(paths: AxisPaths, found: Selection) -> Survey:
    genes, samples = (
        {count: each.labels[groups] for count, each in path.resolutions.items()}
        for path, groups in zip(paths.axes, paths.grouped.labels, strict=True)
    )
    modules, subtypes = (path.count for path in paths.axes)
    gammas = [path.gammas for path in paths.axes]
    steps = {
        count: Candidate(gammas[SAMPLES][count], genes[modules], samples[count], 1 - each.score)
        for count, each in paths.axes[SAMPLES].resolutions.items()
    }
    gene_steps = [
        Candidate(gamma, genes[count], samples[subtypes], math.nan)
        for count, gamma in gammas[GENES].items()
    ]
    first, second = (sorted(each, key=lambda c: c.gamma) for each in (steps.values(), gene_steps))
    return Survey(
        replace(found, candidates=tuple(first), gene_candidates=tuple(second)), [steps[subtypes]]
    )


def _past_collapse(
    instance: WeightedMatrix, rule: str, candidates: list[Candidate], journal: Journal
) -> tuple[list[Candidate], float]:
    """With a lower gamma for the genes, if their fusion takes the samples' clusters with it."""
    ensemble = instance.evidence.ensembles[SAMPLES]

    def reached(path: list[Candidate]) -> float:
        distinct = {each.counts: each.sample_labels for each in path}
        return max(map(ensemble.agreement, distinct.values()))

    if (merit := reached(candidates)) > 0.5:  # most of what the ensemble sees is on the path
        return candidates, 1.0
    path = _explored(instance.with_gene_scale(LOWER_GAMMA), rule, journal)
    if reached(path) < merit + 0.1:  # two gammas must earn their place
        return candidates, 1.0
    journal.warn(
        "with one gamma for both axes the path collapses, as the samples fuse all at once when "
        f"the genes do. So the genes were given {LOWER_GAMMA:g} times the samples' gamma, at "
        "which few of them may fuse"
    )
    return path, LOWER_GAMMA


def warn_of_doubts(instance: WeightedMatrix, found: Survey, journal: Journal) -> None:
    """Say so if another number of clusters was nearly as good, or more might be better."""
    chosen = found.run[0]
    if found.selection.rule != "consensus":
        return
    rivals = [
        each.counts[SAMPLES]
        for each in sorted(found.selection.candidates, key=lambda each: each.score)
        if each.score < chosen.score + CLOSE
        and each.counts[SAMPLES] not in (1, chosen.counts[SAMPLES])
        and agreement(each.sample_labels, chosen.sample_labels).ari < 0.9
    ]
    if rivals and chosen.counts[SAMPLES] > 1:
        journal.warn(
            f"the choice of {chosen.counts[SAMPLES]} sample clusters was close: {rivals[0]} are "
            "nearly as well supported, and a small change of the data could tip it "
            f"(`cobra assign --sample-clusters {rivals[0]}` gives them)"
        )
    for axis, noun in ((SAMPLES, "sample"), (GENES, "gene")):
        if instance.evidence.ensembles[axis].crowded:
            journal.warn(
                f"there may be more {noun} clusters than were found, as the most that were tried "
                "scored best: fit the members of one cluster alone to look inside it"
            )


def _explored(instance: WeightedMatrix, rule: str, journal: Journal) -> list[Candidate]:
    candidates: list[Candidate] = []
    for stage in explore(instance, journal):
        labels = stage.blocks.labels
        if candidates and candidates[-1].counts == stage.counts:
            candidates.append(replace(candidates[-1], gamma=stage.gamma))
        else:
            score = math.nan if rule == "holdout" else selection.score(instance, rule, labels)
            candidates.append(Candidate(stage.gamma, *labels, score))
    return candidates


def certify_first(instance: WeightedMatrix, found: Survey, journal: Journal) -> Trial:
    """Solve at the run's first gamma whose clusters the full problem bears out, or at its last."""
    if instance.paths and found.selection.rule == "consensus":
        return solve_at(instance, instance.paths.gammas, True, journal)
    solver = instance.fast_solver()
    with instance.watching(journal) as watcher:
        for candidate in found.run:
            gammas = found.gammas(candidate)
            patience = None if candidate is found.run[-1] else PATIENCE
            solution = solver.solve(gammas, candidate.labels, patience, watcher)
            if solution.converged and solution.blocks.values.shape == candidate.counts:
                break
        if instance.settings.solver != "fast":
            del solver
            solution = instance.solver().solve(gammas, watcher=watcher)
    if found.gene_scale != 1:  # such a path sheds single samples to its very end
        large = int(np.sum(np.bincount(solution.blocks.sample_labels) > 2))
        return Trial(gammas, solution, (None, large if large > 1 else None))
    paths = instance.paths if instance.settings.weights is None else None
    return Trial(gammas, solution, paths.counts_at(gammas) if paths else (None, None))


def solve_at(instance: WeightedMatrix, gammas: Gammas, own: bool, journal: Journal) -> Trial:
    """The certified solution. With `own`, it is to be reported as the axes' paths have it."""
    with instance.watching(journal) as watcher:
        solve = partial(instance.solver().solve, watcher=watcher)
        return trial_of(instance, gammas, None, solve) if own else Trial(gammas, solve(gammas))
