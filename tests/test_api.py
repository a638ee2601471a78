"""The Python interface, on what users hand to it."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cobra_cli
from cobra_cli.errors import InputError, OptionError
from tests.boards import assert_recovered, board


@pytest.fixture(scope="module")
def fit():
    return cobra_cli.fit(board())


def test_results_carry_the_names_of_a_data_frame(fit):
    frame = board()
    assert_recovered(fit)
    assert list(fit.sample_clusters.index) == list(fit.smoothed.columns) == list(frame.columns)
    assert list(fit.gene_clusters.index) == list(fit.smoothed.index) == list(frame.index)
    assert set(fit.sample_clusters) == {1, 2, 3, 4}
    assert json.loads(json.dumps(fit.parameters))["gamma"] == "auto"


@pytest.mark.parametrize(
    "convert",
    [
        np.asarray,
        np.asfortranarray,
        lambda frame: frame.to_numpy().tolist(),
        lambda frame: frame.astype(np.float32),
        lambda frame: (2 * frame).round().astype(int),
        lambda frame: frame.astype("Float64").mask(np.eye(45, 32, dtype=bool)),
        lambda frame: np.ma.masked_equal(np.where(np.eye(45, 32), -999, frame), -999),
        cobra_cli.preprocess,
    ],
    ids=["array", "fortran", "lists", "single", "integers", "nullable", "masked", "prepared"],
)
def test_other_kinds_of_matrix_give_the_same_clusters(convert):
    assert_recovered(cobra_cli.fit(convert(board())))


@pytest.mark.parametrize("preprocess", ["auto", "none"])
def test_the_callers_array_is_left_alone(preprocess):
    values = np.ascontiguousarray(board(missing=0.05))
    before = values.copy()
    cobra_cli.fit(values, preprocess=preprocess)
    np.testing.assert_array_equal(values, before)


def test_infinite_values_and_repeated_samples_are_warned_of():
    frame, journal = board(6, 4).rename(columns={"s1": "s0"}), cobra_cli.Journal()
    frame.iloc[2, 3] = -np.inf
    data = cobra_cli.preprocess(frame, preprocess="none", journal=journal)
    assert np.argwhere(np.isnan(data.values)).tolist() == [[2, 3]]
    assert data.samples == ("s0", "s0.1", "s2", "s3")
    assert "gene g2 in sample s3" in journal.warnings[0]
    assert "s0" in journal.warnings[1]


@pytest.mark.parametrize(
    "matrix",
    [
        np.arange(5.0),
        np.zeros((2, 2, 2)),
        np.ones((4, 4)),
        np.full((4, 4), np.nan),
        np.arange(5.0)[None],
        [[1.0, 2.0], [3.0]],
        pd.DataFrame(),
        board(6, 4).reset_index(),
        board(6, 4) * (1 + 1j),
        board(6, 4).assign(day=pd.Timestamp("2020-01-01")),
        "expression.tsv",
    ],
)
def test_what_is_no_matrix_of_numbers_is_refused(matrix):
    with pytest.raises(InputError):
        cobra_cli.fit(matrix)


@pytest.mark.parametrize(
    "options",
    [
        {"gamma": -1},
        {"gamma": "large"},
        {"gamma": np.nan},
        {"gene_gamma": 1},
        {"gamma": 1, "sample_clusters": 2},
        {"select": "icl", "gamma": 1},
        {"kernel": "box"},
        {"neighbors": 0},
        {"tol": 0},
    ],
    ids=str,
)
def test_impossible_options_are_refused_by_name(options):
    with pytest.raises(OptionError, match=next(iter(options))):
        cobra_cli.fit(board(6, 4), **options)


def test_a_fit_can_be_compared_and_can_place_new_samples(fit):
    placement = cobra_cli.place(fit, board(seed=1))
    np.testing.assert_array_equal(placement.labels, fit.sample_labels)
    classes = pd.Series(np.arange(32) % 4, board().columns)
    assert cobra_cli.compare(fit, classes).samples.ari == 1
    assert cobra_cli.assign(fit) is fit


@st.composite
def small_matrices(draw):
    """From 2 by 2 to 10 by 6, with ties or missing cells, and never constant."""
    shape = draw(st.integers(2, 10)), draw(st.integers(2, 6))
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    values = random.normal(size=shape).round(draw(st.sampled_from([0, 6])))
    values[random.random(shape) < draw(st.sampled_from([0.0, 0.0, 0.2]))] = np.nan
    values[:2, :2] = [[-1, 2], [1, 0]]
    return values


small_settings = st.fixed_dictionaries(
    {"max_missing": st.just(1.0)},
    optional={
        "preprocess": st.just("none"),
        "kernel": st.just("gaussian"),
        "neighbors": st.just(1),
        "phi": st.sampled_from([0.0, 3.0]),
    },
)
choices = st.sampled_from(
    [{}, {"select": "icl"}, {"select": "holdout"}, {"gamma": 2.0}, {"sample_clusters": 2}]
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    small_matrices(), small_settings, choices, st.sampled_from(["none", "adaptive", "threshold"])
)
def test_tiny_matrices_are_fitted_with_any_options(values, options, choice, refine):
    fit = cobra_cli.fit(values, refine=refine, **options, **choice)
    assert fit.converged
    assert np.isfinite(fit.solution.values).all()
    for labels in (fit.gene_labels, fit.sample_labels):
        assert np.all(np.diff(np.bincount(labels)) <= 0)


@pytest.mark.filterwarnings("error")
@settings(max_examples=12, derandomize=True, deadline=None)
@given(small_matrices(), small_settings)
def test_tiny_matrices_have_a_path_and_hold_out_errors(values, options):
    steps = cobra_cli.path(values, steps=4, **options).steps
    assert all(step.converged for step in steps)
    assert steps[-1].objective == pytest.approx(0.5, rel=1e-5)
    (fold,) = cobra_cli.validate(values, folds=1, **options).folds
    assert np.isfinite([fold.error, fold.refit_error, fold.refit_error_se]).all()
