"""One fit from end to end: graphs, the choice of gamma, a certified solve, and any refinement."""

import math
import time
from dataclasses import replace

import numpy as np

from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.core.fast import FastSolver
from cobra_cli.fitting import refinement, selection
from cobra_cli.fitting.cluster_count import Trial, solve_for_counts
from cobra_cli.fitting.gamma_search import explore
from cobra_cli.fitting.holdout import hold_out, pool_folds
from cobra_cli.fitting.unit_matrix import UnitMatrix
from cobra_cli.fitting.weighted_matrix import WeightedMatrix
from cobra_cli.journal import Journal
from cobra_cli.model import Alternative, Candidate, Fit, Matrix, Selection
from cobra_cli.settings import Choice, Settings, as_parameters, require

# Clusters that take more sweeps than this to certify have barely formed.
PATIENCE = 60


def fit_prepared(data: Matrix, settings: Settings, choice: Choice, journal: Journal) -> Fit:
    """Fit a matrix that needs no more preprocessing."""
    adaptive = choice.refine == "adaptive"
    require(
        not adaptive or settings.weights is None,
        "refine adaptive rebuilds the graphs, so it cannot keep to the given weights",
    )
    started = time.perf_counter()
    instance = WeightedMatrix.of(UnitMatrix.of(data), settings, journal)
    weighed = time.perf_counter()
    if adaptive:
        pilot, _ = _settle(instance, choice, Journal())
        instance = instance.reweighted(pilot.solution.blocks)
        journal.note("rebuilt both graphs from a first fit (--refine adaptive)")
    fit = _fit_instance(instance, choice, journal)
    seconds = {"weights": weighed - started, "solve": time.perf_counter() - weighed}
    return replace(fit, parameters=as_parameters(settings, choice), seconds=seconds)


def reassign(
    fit: Fit,
    threshold: float | None,
    sample_clusters: int | None,
    gene_clusters: int | None,
    journal: Journal,
) -> Fit:
    """Other labels from a finished fit, keeping its matrix and its graphs."""
    require(threshold is None or 0 <= threshold < math.inf, "threshold must be zero or more")
    counted = sample_clusters is not None or gene_clusters is not None
    require(
        threshold is None or not counted, "give either threshold or a number of clusters, not both"
    )
    if threshold is None and not counted:
        return fit
    solving = {name: fit.parameters[name] for name in ("solver", "tol", "max_iter", "seed")}
    instance = WeightedMatrix.with_graphs(
        UnitMatrix.of(fit.data), Settings(**solving), fit.gene_graph, fit.sample_graph
    )
    if threshold is not None:
        return _with_threshold(fit, instance, threshold)
    started = time.perf_counter()
    choice = Choice(sample_clusters=sample_clusters, gene_clusters=gene_clusters)
    parameters = fit.parameters | vars(choice) | {"refine": fit.parameters["refine"]}
    if parameters["refine"] == "threshold":  # rebuilt graphs carry over, but thresholding does not
        parameters["refine"] = "none"
    refit = _fit_instance(instance, choice, journal)
    return replace(
        refit,
        parameters=parameters,
        seconds={"weights": 0.0, "solve": time.perf_counter() - started},
    )


def _fit_instance(instance: WeightedMatrix, choice: Choice, journal: Journal) -> Fit:
    trial, search = _settle(instance, choice, journal)
    solution, standard = trial.solution, instance.standard
    if not solution.converged:
        journal.warn(
            f"stopped after {solution.iterations:,} iterations at a duality gap of "
            f"{solution.gap:.1e}, above {instance.settings.tol:g}: raise `cobra fit --max-iter`"
        )
    if search is not None:
        candidates = (
            Candidate(each.gamma, *standard.input_labels(each.labels), each.score)
            for each in search.candidates
        )
        search = replace(search, candidates=tuple(candidates))
    blocks = standard.input_blocks(solution.blocks)
    gene_graph, sample_graph = instance.input_graphs()
    fit = Fit(
        data=standard.data,
        gene_graph=gene_graph,
        sample_graph=sample_graph,
        gamma=trial.gammas[SAMPLES],
        gene_gamma=trial.gammas[GENES],
        solution=blocks,
        gene_labels=blocks.gene_labels,
        sample_labels=blocks.sample_labels,
        objective=solution.objective,
        duality_gap=solution.gap,
        converged=solution.converged,
        selection=search,
    )
    if choice.refine == "threshold":
        return _with_threshold(fit, instance, refinement.DEFAULT_THRESHOLD)
    return fit


def _with_threshold(fit: Fit, instance: WeightedMatrix, threshold: float) -> Fit:
    standard = instance.standard
    labels = refinement.thresholded(
        instance.problem, standard.sorted_blocks(fit.solution), threshold
    )
    genes, samples = standard.input_labels(labels)
    return replace(
        fit, gene_labels=genes, sample_labels=samples, post_steps=(refinement.describe(threshold),)
    )


def _settle(
    instance: WeightedMatrix, choice: Choice, journal: Journal
) -> tuple[Trial, Selection | None]:
    """Choose gamma as `choice` says, and solve the full problem there."""
    if not isinstance(choice.gamma, str):
        gamma = float(choice.gamma)
        gammas = gamma if choice.gene_gamma is None else float(choice.gene_gamma), gamma
        journal.progress("solving", 0, 1)
        solution = instance.solver().solve(gammas)
        journal.progress("solving", 1, 1)
        return Trial(gammas, solution), None
    candidates = _candidates(instance, choice.select, journal)
    rule = choice.select
    if choice.sample_clusters or choice.gene_clusters:
        rule, wanted = "count", (choice.gene_clusters, choice.sample_clusters)
        trial = solve_for_counts(instance, candidates, wanted, journal)
    elif rule == "holdout":
        grid = np.array([each.gamma for each in candidates])
        curve = pool_folds(hold_out(instance, grid, journal))
        scored = zip(candidates, curve.refit_error.tolist(), strict=True)
        candidates = [replace(each, score=score) for each, score in scored]
        trial = _certify_first(instance, [candidates[curve.chosen]], journal)
    else:
        trial = _certify_first(instance, selection.best_run(candidates), journal)
    others: tuple[Alternative, ...] = ()
    if rule != "count" and trial.count(SAMPLES) == 1:
        journal.warn("no structure was found among the samples, beyond what noise would give")
    else:
        others = selection.alternatives(candidates, trial.solution.blocks.labels)
    return trial, Selection(rule, selection.SCORE_NAMES[choice.select], tuple(candidates), others)


def _candidates(instance: WeightedMatrix, rule: str, journal: Journal) -> list[Candidate]:
    candidates: list[Candidate] = []
    for stage in explore(instance, journal):
        labels = stage.blocks.labels
        if candidates and candidates[-1].counts == stage.counts:
            candidates.append(replace(candidates[-1], gamma=stage.gamma))
        else:
            score = math.nan if rule == "holdout" else selection.score(instance, rule, labels)
            candidates.append(Candidate(stage.gamma, *labels, score))
    return candidates


def _certify_first(instance: WeightedMatrix, run: list[Candidate], journal: Journal) -> Trial:
    """Solve at the first gamma of `run` whose clusters the full problem bears out, or its last."""
    solver = FastSolver(instance.problem, instance.settings.tol, instance.settings.max_iter)
    for place, candidate in enumerate(run):
        journal.progress("solving", place, len(run))
        gammas = candidate.gamma, candidate.gamma
        patience = None if candidate is run[-1] else PATIENCE
        solution = solver.solve(gammas, candidate.labels, patience)
        if solution.converged and solution.blocks.values.shape == candidate.counts:
            break
    if instance.settings.solver != "fast":
        del solver
        solution = instance.solver().solve(gammas)
    journal.progress("solving", len(run), len(run))
    return Trial(gammas, solution)
