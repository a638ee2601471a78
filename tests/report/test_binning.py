import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cobra_cli.base import labels
from cobra_cli.base.block_statistics import regrouped
from cobra_cli.report.binning import GAP, lay_out
from tests.report.examples import checkerboard_fit


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 400), min_size=1, max_size=30), st.integers(20, 900), st.booleans())
def test_every_member_is_shown_in_order(sizes, length, gaps):
    labels = np.random.default_rng(0).permutation(np.repeat(np.arange(len(sizes)), sizes))
    order = np.argsort(labels, kind="stable")
    strip = lay_out(order, labels, length, gaps)
    drawn = strip.pixel_bins != GAP
    assert set(strip.pixel_bins[drawn]) == set(strip.bins)
    assert (np.diff(strip.pixel_bins[drawn]) >= 0).all()
    assert (np.diff(strip.bins[order]) >= 0).all()
    assert np.array_equal(strip.bins[strip.pixel_members[drawn]], strip.pixel_bins[drawn])
    assert length <= drawn.sum() <= length + len(sizes)
    largest = labels == np.argmax(sizes)
    assert not set(strip.bins[largest]) & set(strip.bins[~largest])


def test_binned_blocks_are_means_of_the_expanded_matrix():
    blocks = checkerboard_fit(40, 12).solution
    binned = regrouped(blocks, np.arange(40) // 5, np.arange(12) // 3)
    assert np.allclose(binned, blocks.expand().reshape(8, 5, 4, 3).mean(axis=(1, 3)))


@pytest.mark.parametrize("at_once", [1, 100, 10_000])
def test_block_means_agree_with_pandas_in_runs_of_any_length(monkeypatch, at_once):
    monkeypatch.setattr(labels, "_ENTRIES_AT_ONCE", at_once)
    random = np.random.default_rng(0)
    values = np.where(random.random((60, 12)) < 0.4, np.nan, random.normal(size=(60, 12)))
    genes, samples = random.permutation(60) % 25, random.permutation(12) % 7
    entries = pd.DataFrame(values, genes, samples).stack()
    expected = entries.groupby(level=[0, 1]).mean().unstack()
    np.testing.assert_allclose(labels.block_means(values, genes, samples), expected)
