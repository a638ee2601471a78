from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cobra_cli.journal import Journal
from cobra_cli.prepare.preprocessing import left_out_genes
from cobra_cli.prepare.replay import prepare_like
from cobra_cli.validation.simulation import checkerboard
from tests.made_up import abundances, counts, named, part, prepared, sparse

pytestmark = pytest.mark.filterwarnings("error")

SHARED = Path(__file__).parents[3] / "shared"
LINEAR, READS = abundances(), counts(300).values
LOGS = np.log2(LINEAR) / 2 + 9
HOLES = np.random.default_rng(0).random(LINEAR.shape) < 0.04


def warnings_of(values, **options):
    prepared(named(values), journal := Journal(), **options)
    return journal.warnings


@pytest.mark.parametrize("form", [lambda matrix: matrix, sparse])
@pytest.mark.parametrize(
    ("values", "code"),
    [
        (LOGS, 999),
        (LOGS, 99),
        (LOGS - 9, -999),
        (LOGS - 9, 9999.9),
        (LINEAR, -9999),
        (LINEAR * 100, 999),
        (READS, -1),
        (READS, 9999),
    ],
)
def test_a_code_is_taken_as_missing(values, code, form):
    coded, journal = form(named(np.where(HOLES, code, values))), Journal()
    expected = prepared(named(np.where(HOLES, np.nan, values))).to_frame()
    kept = prepared(coded, journal, top_genes=50)
    assert journal.warnings[0].startswith(f"{code} looks like a code")
    found = pd.concat(chunk.to_frame() for chunk in [kept, *left_out_genes(coded, kept)])
    assert_allclose(found.loc[expected.index], expected, atol=1e-9)
    one = part(named(np.where(HOLES, code, values)), columns=[3])
    assert_allclose(prepare_like(one, kept, Journal()).values[:, 0], kept.values[:, 3], atol=1e-9)


def test_two_codes_and_a_single_cell():
    values = LOGS.copy()
    values[0, 0], values[1, 1] = 999, -99
    assert np.isnan(prepared(named(values)).values).sum() == 2
    assert prepared(named(values), preprocess="none", center=True).values.max() > 900


@pytest.mark.parametrize("values", [LOGS, LOGS + 15, LINEAR * 1e7])
def test_zero_among_large_values_is_pointed_out(values):
    assert "0 looks like a code" in warnings_of(np.where(HOLES, 0, values))[0]


@pytest.mark.parametrize(
    ("usual", "odd"),
    [
        (LINEAR * 100, np.log2(LINEAR * 100 + 1)),
        (LOGS, 2**LOGS),
        (LOGS, LOGS * np.log10(2)),
        (LOGS, LOGS - LOGS.mean(axis=1, keepdims=True)),
        (READS, np.log2(READS + 1)),
        (LINEAR, LINEAR * 1000),
    ],
)
@pytest.mark.parametrize("columns", [[4], [1, 2, 3, 11, 20, 29]])
def test_samples_on_another_scale_are_named(usual, odd, columns):
    values = usual.copy()
    values[:, columns] = odd[:, columns]
    named_ones = f"({', '.join(f's{column}' for column in columns)})"
    assert any("another scale" in line and named_ones in line for line in warnings_of(values))


@pytest.mark.parametrize("form", [lambda matrix: matrix, sparse])
@pytest.mark.parametrize("values", [READS, LINEAR, LOGS])
def test_an_empty_sample_is_dropped_as_if_it_had_never_been_there(values, form):
    raw, journal = named(values * (np.arange(30) != 7)), Journal()
    expected = prepared(part(raw, columns=np.arange(30) != 7)).to_frame()
    kept = prepared(form(raw), journal, top_genes=50)
    found = pd.concat(chunk.to_frame() for chunk in [kept, *left_out_genes(form(raw), kept)])
    pd.testing.assert_frame_equal(found.loc[expected.index], expected)
    assert [line.split()[-1] for line in journal.warnings] == ["s7"]


def test_zeros_that_are_a_result_stay():
    mutations = (LINEAR > 20) * (np.arange(30) != 7)
    for values in (LOGS - LOGS[:, [7]], mutations):
        assert "s7" in prepared(named(values)).samples


def test_a_nearly_empty_sample_is_named():
    values = READS.copy()
    values[:, 2] //= 1000
    assert "(s2)" in warnings_of(values)[0]


def test_dominant_genes_are_named_unless_the_median_ratio_is_used():
    values = counts(300, effect=0.2).values
    values[5, ::2] = 3 * values[:, ::2].sum(axis=0)
    assert "g5" in warnings_of(values)[0]
    assert not warnings_of(values, normalize="median-ratio")


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 1000), st.sampled_from([0.1, 3, 100, 3000]))
def test_ordinary_values_raise_no_alarm(seed, depth):
    reads = counts(depth, seed=seed).values
    scaled = reads / reads.sum(axis=0) * 1e6
    board = checkerboard(60, 40, 1 + seed % 4, 4, 1.5, 0, seed).matrix.values
    forms = (reads, scaled, np.log2(scaled + 1), np.log2(reads + 0.5), reads.clip(max=999))
    for values in (*forms, board, board.round()):
        assert not [line for line in warnings_of(values) if "median-ratio" not in line]


@pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")
@pytest.mark.parametrize(
    "name", ["cohorts/mammary", "cohorts/kolodziejczyk", "datasets/yan_embryo"]
)
def test_unusual_real_sets_raise_no_alarm(name):
    assert not warnings_of(pd.read_csv(SHARED / f"{name}.tsv.gz", sep="\t", index_col=0))
