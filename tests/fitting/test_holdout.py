"""Hold-out errors, their folds and their shards."""

from dataclasses import astuple

import numpy as np
import pytest

from cobra_cli import Journal, api
from cobra_cli.errors import InputError, OptionError
from cobra_cli.fitting.holdout import _hidden_cells, hold_out, merge_validations, pool_folds
from cobra_cli.fitting.unit_matrix import UnitMatrix
from cobra_cli.fitting.weighted_matrix import WeightedMatrix
from cobra_cli.model import FoldErrors, Validation
from cobra_cli.settings import Settings
from tests.boards import board
from tests.made_up import named


def validate(frame=None, **options):
    return api.validate(board() if frame is None else frame, preprocess="none", **options)


@pytest.fixture(scope="module")
def whole():
    return validate(folds=3)


@pytest.fixture(scope="module")
def shards():
    return [validate(folds=3, shard=(index, 2), threads=index) for index in (1, 2)]


@pytest.fixture(scope="module")
def instance():
    return WeightedMatrix.of(UnitMatrix.of(named(board(missing=0.1))), Settings(), Journal())


def test_the_chosen_step_has_the_true_clusters_and_the_error_of_the_noise(whole):
    curve = pool_folds(whole)
    assert (curve.gene_clusters[curve.chosen], curve.sample_clusters[curve.chosen]) == (3, 4)
    assert curve.refit_error[curve.chosen] == pytest.approx(0.5**2, rel=0.2)
    assert curve.error[-1] == pytest.approx(board().to_numpy().var(), rel=0.15)


def test_folds_hide_different_observed_cells(instance):
    values = instance.standard.values
    times = np.zeros(values.shape)
    for fold in range(5):
        np.add.at(times, _hidden_cells(instance, 0.1, fold), 1)
    assert times.max() == 1
    assert not times[np.isnan(values)].any()
    assert times.sum() == pytest.approx(0.5 * np.sum(~np.isnan(values)), abs=3)


def test_hidden_cells_are_predicted_from_the_others_alone(instance):
    (fold,) = hold_out(instance, np.array([1e12]), Journal(), 0.3, 1).folds
    standard, hidden = instance.standard, _hidden_cells(instance, 0.3, 0)
    training = standard.data.values[np.ix_(*map(np.argsort, standard.ranks))]
    truth, training[hidden] = training[hidden], np.nan
    squares = (truth - np.nanmean(training)) ** 2
    assert fold.refit_error[0] == pytest.approx(squares.mean())
    assert fold.refit_error_se[0] == pytest.approx(squares.std(ddof=1) / np.sqrt(len(squares)))
    assert fold.error[0] == pytest.approx(squares.mean(), rel=1e-2)


def test_the_largest_gamma_within_a_standard_error_is_chosen():
    errors, spread, ones = np.array([3, 1, 1.1, 1.3, 5]), np.full(5, 0.4), np.ones(5, int)
    folds = [
        FoldErrors(fold, errors[::-1], spread, errors, spread, ones, ones) for fold in range(4)
    ]
    curve = pool_folds(Validation(np.arange(5.0), tuple(folds), 4, {}))
    assert (curve.best, curve.chosen) == (1, 2)
    np.testing.assert_allclose(curve.refit_error_se, 0.2)


def test_shards_merge_to_the_whole_in_any_order(whole, shards):
    np.testing.assert_equal(astuple(merge_validations(shards[::-1]))[:4], astuple(whole)[:4])


def test_shards_that_make_no_whole_are_refused(shards):
    for others, cause in (
        ([], "lack fold 2"),
        (shards, "overlap"),
        ([validate(folds=3, shard=(2, 2), seed=1)], "seed"),
        ([validate(board(seed=1), folds=3, shard=(2, 2))], "same input"),
    ):
        with pytest.raises(InputError, match=cause):
            merge_validations([shards[0], *others])


@pytest.mark.parametrize(
    "options",
    [{"fraction": 0}, {"fraction": 1}, {"folds": 0}, {"shard": (0, 2)}, {"shard": (1, 99)}],
    ids=str,
)
def test_impossible_options_are_refused(options):
    with pytest.raises(OptionError, match=next(iter(options))):
        validate(board(6, 4), **options)
