"""One fit from end to end: graphs, the choice of gamma, a certified solve, and any refinement."""

import math
import time
from dataclasses import replace

from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.fitting import refinement
from cobra_cli.fitting.assessment import assess, assessed
from cobra_cli.fitting.cluster_count import Trial
from cobra_cli.fitting.resolutions import Anchor, offers, solve_for_counts
from cobra_cli.fitting.search import certify_first, survey
from cobra_cli.fitting.unit_matrix import UnitMatrix
from cobra_cli.fitting.weighted_matrix import WeightedMatrix
from cobra_cli.journal import Journal
from cobra_cli.model import Fit, Matrix, Selection
from cobra_cli.settings import Choice, Settings, as_parameters, require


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
    counted = sample_clusters is not None or gene_clusters is not None
    require(
        threshold is None or not counted, "give either threshold or a number of clusters, not both"
    )
    if threshold is None and not counted:
        return assessed(fit)
    instance = WeightedMatrix.of_fit(fit)
    if threshold is not None:
        return assess(
            _with_threshold(fit, instance, threshold), instance.standard, instance.evidence
        )
    started = time.perf_counter()
    choice = Choice(sample_clusters=sample_clusters, gene_clusters=gene_clusters)
    parameters = fit.parameters | vars(choice) | {"refine": fit.parameters["refine"]}
    if parameters["refine"] == "threshold":  # rebuilt graphs carry over, but thresholding does not
        parameters["refine"] = "none"
    own = instance.standard.sorted_labels(fit.solution.labels)
    refit = _fit_instance(instance, choice, journal, Anchor((fit.gene_gamma, fit.gamma), own))
    return replace(
        refit,
        parameters=parameters,
        seconds={"weights": 0.0, "solve": time.perf_counter() - started},
    )


def _fit_instance(
    instance: WeightedMatrix,
    choice: Choice,
    journal: Journal,
    anchor: Anchor | None,
    labels_only: bool = False,
) -> Fit:
    trial, search = _settle(instance, choice, journal, anchor)
    solution, standard = trial.solution, instance.standard
    if not solution.converged:
        journal.warn(
            f"stopped after {solution.iterations:,} iterations at a duality gap of "
            f"{solution.gap:.1e}, above {instance.settings.tol:g}: raise `cobra fit --max-iter`"
        )
    if search is not None:
        if not labels_only and (search.rule == "count" or trial.count(SAMPLES) > 1):
            reached = Anchor(trial.gammas, solution.blocks.labels)
            search = replace(search, alternatives=offers(instance, search, reached))
        search = standard.input_selection(search)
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
        fit = _with_threshold(fit, instance, refinement.DEFAULT_THRESHOLD)
    if labels_only:
        return fit
    journal.progress("testing the clusters", 0, 1)
    fit = assess(fit, standard, instance.evidence)
    journal.progress("testing the clusters", 1, 1)
    if fit.subtypes and fit.subtypes.verdict == "continuum" and fit.sample_count > 1:
        journal.warn("the sample clusters may be only cuts through one continuum")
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
    instance: WeightedMatrix, choice: Choice, journal: Journal, anchor: Anchor | None
) -> tuple[Trial, Selection | None]:
    """Choose gamma as `choice` says, and solve the full problem there."""
    if not isinstance(choice.gamma, str):
        gamma = float(choice.gamma)
        gammas = gamma if choice.gene_gamma is None else float(choice.gene_gamma), gamma
        with instance.watching(journal) as watcher:
            return Trial(gammas, instance.solver().solve(gammas, watcher=watcher)), None
    search, run = survey(instance, choice.select, journal)
    if not (choice.sample_clusters or choice.gene_clusters):
        trial = certify_first(instance, run, journal)
        if trial.count(SAMPLES) == 1:
            journal.warn("no structure was found among the samples, beyond what noise would give")
        return trial, search
    anchor = anchor or Anchor((run[0].gamma, run[0].gamma), run[0].labels)
    asked = choice.gene_clusters, choice.sample_clusters
    trial = solve_for_counts(instance, search, anchor, asked, journal)
    return trial, replace(search, rule="count")
