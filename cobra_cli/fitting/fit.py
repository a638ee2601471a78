"""One fit from end to end: graphs, the choice of gamma, a certified solve, and any refinement."""

import math
import time
from dataclasses import replace

from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.base.metrics import contingency
from cobra_cli.base.naming import counted
from cobra_cli.core.problem import Labels
from cobra_cli.fitting import refinement
from cobra_cli.fitting.assessment import assessed
from cobra_cli.fitting.cluster_count import Trial
from cobra_cli.fitting.resolutions import (
    NOUNS,
    Anchor,
    offers,
    reported,
    solve_for_counts,
    with_counts,
)
from cobra_cli.fitting.search import certify_first, solve_at, survey, warn_of_doubts
from cobra_cli.fitting.unit_matrix import UnitMatrix
from cobra_cli.fitting.weighted_matrix import WeightedMatrix
from cobra_cli.journal import Journal
from cobra_cli.model import Fit, Matrix, Selection
from cobra_cli.settings import Choice, Settings, as_parameters, require
from cobra_cli.verdict.assessment import assess, verdict_warnings


def fit_prepared(
    data: Matrix, settings: Settings, choice: Choice, journal: Journal, labels_only: bool = False
) -> Fit:
    """Fit a matrix that needs no more preprocessing. `labels_only` skips verdicts and offers."""
    adaptive = choice.refine == "adaptive"
    require(
        not adaptive or settings.weights is None,
        "refine adaptive rebuilds the graphs, so it cannot keep to the given weights",
    )
    started = time.perf_counter()
    instance = WeightedMatrix.of(UnitMatrix.of(data), settings, journal)
    weighed = time.perf_counter()
    if adaptive:
        pilot, _ = _settle(instance, choice, Journal(), None)
        instance = instance.reweighted(pilot.solution.blocks)
        journal.note("rebuilt both graphs from a first fit (--refine adaptive)")
    fit = _fit_instance(instance, choice, journal, None, labels_only)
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
    by_count = sample_clusters is not None or gene_clusters is not None
    require(
        threshold is None or not by_count, "give either threshold or a number of clusters, not both"
    )
    if threshold is None and not by_count:
        return assessed(fit)
    instance = WeightedMatrix.of_fit(fit)
    if threshold is not None:
        return _assessed(_with_threshold(fit, instance, threshold), instance, journal)
    started = time.perf_counter()
    choice = Choice(sample_clusters=sample_clusters, gene_clusters=gene_clusters)
    parameters = fit.parameters | vars(choice) | {"refine": fit.parameters["refine"]}
    if parameters["refine"] == "threshold":  # rebuilt graphs carry over, but thresholding does not
        parameters["refine"] = "none"
    refit = _fit_instance(instance, choice, journal, fit)
    return replace(
        refit,
        parameters=parameters,
        seconds={"weights": 0.0, "solve": time.perf_counter() - started},
    )


def _fit_instance(
    instance: WeightedMatrix,
    choice: Choice,
    journal: Journal,
    earlier: Fit | None,
    labels_only: bool = False,
) -> Fit:
    trial, search = _settle(instance, choice, journal, earlier)
    solution, standard, labels = trial.solution, instance.standard, reported(instance, trial)
    if not solution.converged:
        journal.warn(
            f"stopped after {solution.iterations:,} iterations at a duality gap of "
            f"{solution.gap:.1e}, above {instance.settings.tol:g}: raise `cobra fit --max-iter`"
        )
    if search is not None:
        if not labels_only and (search.rule == "count" or trial.count(SAMPLES) > 1):
            reached = Anchor(trial.gammas, labels)
            search = replace(search, alternatives=offers(instance, search, reached))
        search = standard.input_selection(search)
    blocks = standard.input_blocks(solution.blocks)
    gene_labels, sample_labels = standard.input_labels(labels)
    gene_graph, sample_graph = instance.input_graphs()
    fit = Fit(
        data=standard.data,
        gene_graph=gene_graph,
        sample_graph=sample_graph,
        gamma=trial.gammas[SAMPLES],
        gene_gamma=trial.gammas[GENES],
        solution=blocks,
        gene_labels=gene_labels,
        sample_labels=sample_labels,
        objective=solution.objective,
        duality_gap=solution.gap,
        converged=solution.converged,
        selection=search,
        post_steps=_moves(solution.blocks.labels, labels),
    )
    if choice.refine == "threshold":
        fit = _with_threshold(fit, instance, refinement.DEFAULT_THRESHOLD)
    return fit if labels_only else _assessed(fit, instance, journal)


def _assessed(fit: Fit, instance: WeightedMatrix, journal: Journal) -> Fit:
    journal.progress("testing the clusters", 0, 1)
    fit = assess(fit, instance.evidence, instance.standard.ranks)
    journal.progress("testing the clusters", 1, 1)
    for warning in verdict_warnings(fit):
        journal.warn(warning)
    return fit


def _moves(optimum: Labels, labels: Labels) -> tuple[str, ...]:
    """In words, how the small clusters of the optimum were moved."""
    steps = []
    for noun, before, after in zip(NOUNS, optimum, labels, strict=True):
        if gone := int(before.max() - after.max()):
            moved = len(after) - int(contingency(before, after).max(axis=0).sum())
            steps.append(
                f"moved {counted(moved, noun)}, in {counted(gone, 'small cluster')}, "
                "to the closest larger cluster"
            )
    return tuple(steps)


def _unthresholded(fit: Fit, instance: WeightedMatrix) -> Labels:
    """A fit's sorted labels as they were before any thresholding."""
    own = instance.standard.sorted_labels((fit.gene_labels, fit.sample_labels))
    optimum = instance.standard.sorted_labels(fit.solution.labels)
    if not any(map(refinement.is_described, fit.post_steps)):
        return own
    if len(fit.post_steps) == 1 or not instance.paths:
        return optimum
    counts = instance.paths.counts_at((fit.gene_gamma, fit.gamma))
    return with_counts(instance, optimum, counts)


def _with_threshold(fit: Fit, instance: WeightedMatrix, threshold: float) -> Fit:
    blocks, before = instance.standard.sorted_blocks(fit.solution), _unthresholded(fit, instance)
    labels = refinement.thresholded(instance.problem, blocks, before, threshold)
    genes, samples = instance.standard.input_labels(labels)
    steps = (*_moves(blocks.labels, before), refinement.describe(threshold))
    return replace(fit, gene_labels=genes, sample_labels=samples, post_steps=steps)


def _settle(
    instance: WeightedMatrix, choice: Choice, journal: Journal, earlier: Fit | None
) -> tuple[Trial, Selection | None]:
    """Choose gamma as `choice` says, and solve the full problem there."""
    if not isinstance(choice.gamma, str):
        gamma = float(choice.gamma)
        gammas = gamma if choice.gene_gamma is None else float(choice.gene_gamma), gamma
        return solve_at(instance, gammas, instance.settings.weights is None, journal), None
    asked = choice.gene_clusters, choice.sample_clusters
    if earlier is None:
        found = survey(instance, choice.select, journal)
        if not any(asked):
            warn_of_doubts(instance, found, journal)
            return certify_first(instance, found, journal), found.selection
        search, anchor = found.selection, Anchor(found.gammas(found.run[0]), found.run[0].labels)
    else:
        anchor = Anchor((earlier.gene_gamma, earlier.gamma), _unthresholded(earlier, instance))
        stored = earlier.selection and instance.standard.sorted_selection(earlier.selection)
        usable = stored and stored.rule in ("consensus", "count") and not instance.paths
        search = stored if stored and usable else survey(instance, choice.select, journal).selection
        search = replace(search, alternatives=stored.alternatives if stored else ())
    return solve_for_counts(instance, search, anchor, asked, journal), replace(search, rule="count")
