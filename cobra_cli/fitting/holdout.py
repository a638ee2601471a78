"""Hold-out validation: how well solutions along the path predict cells hidden from them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.base.threads import run_all
from cobra_cli.core.path import Stage
from cobra_cli.core.problem import Problem
from cobra_cli.errors import InputError
from cobra_cli.fitting.sharding import merge_order, require_same, share_of
from cobra_cli.fitting.weighted_matrix import WeightedMatrix
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, FoldErrors, IntArray, Validation, ValidationCurve
from cobra_cli.settings import DEFAULT_FOLDS, DEFAULT_FRACTION, require

Cells = tuple[IntArray, IntArray]


def hold_out(
    instance: WeightedMatrix,
    gammas: FloatArray,
    journal: Journal,
    fraction: float = DEFAULT_FRACTION,
    folds: int = DEFAULT_FOLDS,
    shard: tuple[int, int] | None = None,
) -> Validation:
    """Errors at `gammas`. Every fold uses the graphs of the whole matrix, as the paper does."""
    require(0 < fraction < 1, "fraction must lie between 0 and 1")
    require(folds >= 1, "folds must be at least 1")
    share = share_of(folds, shard, "fold")
    finished: list[int] = []

    def run(fold: int) -> FoldErrors:
        errors = _fold_errors(instance, gammas, fold, _hidden_cells(instance, fraction, fold))
        finished.append(fold)
        journal.progress("hold-out folds", len(finished), len(share))
        return errors

    journal.progress("hold-out folds", 0, len(share))
    results = run_all(run, share) if instance.fits_once_per_thread() else list(map(run, share))
    parameters: dict[str, Any] = {"fraction": fraction, "folds": folds}
    return Validation(gammas, tuple(results), folds, parameters)


def _hidden_cells(instance: WeightedMatrix, fraction: float, fold: int) -> Cells:
    """A fold's cells. Folds are disjoint until they have used up the matrix."""
    values = instance.standard.values
    observed = np.flatnonzero(~np.isnan(values))
    count = min(max(round(fraction * len(observed)), 1), len(observed) - 1)
    deal, place = divmod(fold, len(observed) // count)
    shuffled = np.random.default_rng([instance.settings.seed, deal]).permutation(observed)
    return np.divmod(np.sort(shuffled[place * count : (place + 1) * count]), values.shape[1])


def _fold_errors(
    instance: WeightedMatrix, gammas: FloatArray, fold: int, hidden: Cells
) -> FoldErrors:
    standard = instance.standard
    training, truth = standard.values.copy(), standard.values[hidden]
    training[hidden] = np.nan
    problem = Problem.of(training, *instance.graphs)
    del training
    # The loss has fewer cells to weigh against the penalty, so gamma shrinks with it.
    gammas = gammas * problem.observed_cells / instance.problem.observed_cells
    if instance.grouped:
        stage = Stage.within(problem, instance.grouped.labels, gammas[0])
    else:
        stage = Stage.first(problem, gammas[0])
    rows = []
    for gamma in gammas:
        stage = stage if gamma == stage.gamma else stage.advance(gamma)
        blocks = stage.blocks
        cells = blocks.gene_labels[hidden[GENES]], blocks.sample_labels[hidden[SAMPLES]]
        # A block with no cell left in it predicts the grand mean.
        refit = stage.problem.plain_means(stage.local.labels)[0].values[cells]
        errors = [_mean_square(guess - truth) for guess in (blocks.values[cells], refit)]
        rows.append((*errors[0], *errors[1], *stage.counts))
    table = np.array(rows).T
    scale = np.float64(standard.unit * standard.norm)
    if not 1e-140 < scale < 1e140:
        scale = np.float64(1.0)  # its square would leave the range of a float
    error, error_se, refit_error, refit_error_se = table[:4] * scale**2
    genes, samples = table[4:].astype(np.int64)
    return FoldErrors(fold, error, error_se, refit_error, refit_error_se, genes, samples)


def _mean_square(residuals: FloatArray) -> tuple[float, float]:
    squares = residuals**2
    return float(squares.mean()), float(squares.std() / np.sqrt(max(len(squares) - 1, 1)))


def pool_folds(validation: Validation) -> ValidationCurve:
    """Average the folds, and apply the one-standard-error rule to the refit error."""

    def stacked(field: str) -> FloatArray:
        return np.array([getattr(fold, field) for fold in validation.folds])

    def pooled(field: str) -> tuple[FloatArray, FloatArray]:
        return stacked(field).mean(axis=0), np.hypot.reduce(stacked(f"{field}_se")) / len(
            validation.folds
        )

    def median(field: str) -> IntArray:
        return np.quantile(stacked(field), 0.5, axis=0, method="lower").astype(np.int64)

    refit, refit_se = pooled("refit_error")
    best = int(np.argmin(refit))
    chosen = int(np.flatnonzero(refit <= refit[best] + refit_se[best])[-1])
    counts = median("gene_clusters"), median("sample_clusters")
    return ValidationCurve(
        validation.gammas, *pooled("error"), refit, refit_se, *counts, best, chosen
    )


def merge_validations(shards: Sequence[Validation]) -> Validation:
    """The result of the unsharded run, from all of its shards in any order."""
    require_same([shard.parameters for shard in shards])
    first = shards[0]
    for shard in shards:
        if shard.gammas.shape != first.gammas.shape or not np.allclose(shard.gammas, first.gammas):
            raise InputError("the shards looked at different gammas: run them on the same input")
    folds = [fold for shard in shards for fold in shard.folds]
    order = merge_order([fold.fold for fold in folds], first.total_folds, "fold")
    return replace(first, folds=tuple(folds[place] for place in order))
