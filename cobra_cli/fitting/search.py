"""Choosing gamma by a rule, and certifying the solution there."""

import math
from dataclasses import replace

import numpy as np

from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.fitting import selection
from cobra_cli.fitting.cluster_count import Trial
from cobra_cli.fitting.gamma_search import explore
from cobra_cli.fitting.holdout import hold_out, pool_folds
from cobra_cli.fitting.ladder import MARGIN, Ladder
from cobra_cli.fitting.weighted_matrix import WeightedMatrix
from cobra_cli.journal import Journal
from cobra_cli.model import Candidate, Selection
from cobra_cli.settings import Settings

# Clusters that take more sweeps than this to certify have barely formed.
PATIENCE = 60
RAISES = 9


def survey(
    instance: WeightedMatrix, rule: str, journal: Journal
) -> tuple[Selection, list[Candidate]]:
    """The scored candidates, and those of them to try, which all have the best clusters."""
    found = Selection(rule, selection.SCORE_NAMES[rule], (), ())
    if rule == "consensus" and (ladder := instance.ladder):
        genes, samples = (each.labels(each.finer) for each in ladder.hierarchies)
        steps = [Candidate(gamma, genes, each, math.nan) for gamma, each in ladder.steps(SAMPLES)]
        steps = [
            replace(step, score=selection.score(instance, rule, step.labels)) for step in steps
        ]
        modules = [Candidate(gamma, each, samples, math.nan) for gamma, each in ladder.steps(GENES)]
        chosen = ladder.hierarchies[SAMPLES].finer
        best = steps[chosen] = _borne_out(ladder, steps[chosen], instance.settings)
        return replace(found, candidates=tuple(steps), gene_candidates=tuple(modules)), [best]
    candidates = _explored(instance, rule, journal)
    if rule != "holdout":
        return replace(found, candidates=tuple(candidates)), selection.best_run(candidates)
    curve = pool_folds(hold_out(instance, np.array([each.gamma for each in candidates]), journal))
    scored = zip(candidates, curve.refit_error.tolist(), strict=True)
    candidates = [replace(each, score=score) for each, score in scored]
    return replace(found, candidates=tuple(candidates)), [candidates[curve.chosen]]


def _borne_out(ladder: Ladder, step: Candidate, settings: Settings) -> Candidate:
    """At a higher gamma if need be: each axis's rungs assume that the other has fused already."""
    for factor in MARGIN ** np.arange(RAISES):
        gamma = float(f"{factor * step.gamma:.4g}")
        found = ladder.grouped.solve_small((gamma, gamma), settings.tol, settings.max_iter)[1]
        if found.blocks.values.shape == step.counts:
            return replace(step, gamma=gamma)
    return step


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


def certify_first(instance: WeightedMatrix, run: list[Candidate], journal: Journal) -> Trial:
    """Solve at the first gamma of `run` whose clusters the full problem bears out, or its last."""
    solver = instance.fast_solver()
    with instance.watching(journal) as watcher:
        for candidate in run:
            gammas = candidate.gamma, candidate.gamma
            patience = None if candidate is run[-1] else PATIENCE
            solution = solver.solve(gammas, candidate.labels, patience, watcher)
            if solution.converged and solution.blocks.values.shape == candidate.counts:
                break
        if instance.settings.solver != "fast":
            del solver
            solution = instance.solver().solve(gammas, watcher=watcher)
    return Trial(gammas, solution)
