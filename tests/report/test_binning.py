import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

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
