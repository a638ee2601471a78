import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score, mutual_info_score, rand_score

from cobra_cli.base.metrics import Agreement, agreement, bicluster_agreement
from cobra_cli.errors import InputError

label_pairs = st.lists(
    st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=15
).map(lambda pairs: np.array(pairs).T)


def assert_as_scikit_learn(found, first, second):
    entropies = mutual_info_score(first, first) + mutual_info_score(second, second)
    bits = (entropies - 2 * mutual_info_score(first, second)) / np.log(2)
    expected = rand_score(first, second), adjusted_rand_score(first, second), bits
    assert (found.rand, found.ari, found.vi) == pytest.approx(expected, abs=1e-10)


@settings(derandomize=True, deadline=None)
@given(label_pairs, label_pairs)
def test_against_listed_cells(genes, samples):
    assert_as_scikit_learn(agreement(*genes), *genes)
    cells = [np.add.outer(genes[side] * 5, samples[side]).ravel() for side in (0, 1)]
    assert_as_scikit_learn(bicluster_agreement(genes[0], samples[0], genes[1], samples[1]), *cells)


def test_ten_billion_cells():
    size = 100_000
    halves, alone, together = np.arange(size) % 2, np.arange(size), np.zeros(size)
    found = bicluster_agreement(halves, halves, halves, together)  # quarters against halves
    assert (found.rand, found.ari, found.vi) == pytest.approx((0.75, 0.5, 1))
    assert bicluster_agreement(alone, alone, alone[::-1], alone) == Agreement(1, 1, 0)


def test_lengths_must_match():
    with pytest.raises(InputError, match="2 labels with 3"):
        agreement(["a", "b"], [1, 2, 3])
