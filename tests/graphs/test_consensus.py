"""The pilot clusterings' parts against SciPy and scikit-learn."""

import numpy as np
import pytest
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.spatial.distance import cdist
from scipy.stats import entropy, rankdata
from sklearn.metrics import adjusted_rand_score, silhouette_score

from cobra_cli.graphs.coordinates import Spectrum
from cobra_cli.graphs.pilots import shuffle_test
from cobra_cli.graphs.pilots.ballot import expected_ari
from cobra_cli.graphs.pilots.consensus import LANDMARKS, find_consensus
from cobra_cli.graphs.pilots.tree_cuts import (
    Cuts,
    code_length,
    mixture_icl,
    polished,
    silhouette_loss,
)
from tests.boards import board, unit_norm
from tests.core.problems import same_partition

POINTS = np.random.default_rng(0).normal(size=(30, 3))
CUTS = Cuts.of(linkage(POINTS, "ward"), 8)


@pytest.mark.parametrize("method", ["ward", "average"])
@pytest.mark.parametrize("most", [2, 9, 30])
def test_cuts_are_those_of_scipy(method, most):
    tree = linkage(POINTS, method)
    cuts, expected = Cuts.of(tree, most), cut_tree(tree)[:, ::-1][:, :most]
    for count in range(1, most + 1):
        assert same_partition(cuts.labels(count), expected[:, count - 1])


def test_silhouettes_are_those_of_scikit_learn():
    counts = np.arange(2, 9)
    expected = [silhouette_score(POINTS, CUTS.labels(count)) for count in counts]
    losses = silhouette_loss(CUTS, cdist(POINTS, POINTS), 0.1)
    np.testing.assert_allclose(-losses[1:], expected + 0.1 * np.log(counts))
    assert losses[0] == np.inf


def test_the_mixture_score_is_the_icl():
    for count, score in enumerate(mixture_icl(CUTS, POINTS, 3), start=1):
        groups = [POINTS[CUTS.labels(count) == label] for label in range(count)]
        within = sum(np.sum((group - group.mean(axis=0)) ** 2) for group in groups)
        mixing = 30 * entropy([len(group) for group in groups])
        assert score == pytest.approx(
            90 * (np.log(within) + 1) + 3 * count * np.log(30) + 2 * mixing
        )


def test_the_code_length_is_the_map_equation():
    flows = np.exp(-cdist(POINTS, POINTS)) * (1 - np.eye(30))
    flows /= flows.sum()
    visits = flows.sum(axis=1)
    for count, score in enumerate(code_length(CUTS, flows)[1:], start=2):
        modules = [CUTS.labels(count) == label for label in range(count)]
        exits = [flows[inside][:, ~inside].sum() for inside in modules]
        books = [[out, *visits[inside]] for out, inside in zip(exits, modules, strict=True)]
        length = sum(np.sum(book) * entropy(book) for book in (exits, *books))
        assert score + entropy(visits) == pytest.approx(length)


@pytest.mark.parametrize("counts", [(1, 1), (1, 3), (2, 2), (7, 3), (3, 40)])
def test_agreement_with_one_vote_is_the_adjusted_rand_index(counts):
    random = np.random.default_rng(0)
    labels, vote = (np.sort(random.integers(count, size=40)) for count in counts)
    assert expected_ari(labels, [vote]) == pytest.approx(adjusted_rand_score(labels, vote))


def test_polishing_returns_strays_to_their_clusters():
    truth = np.arange(30) % 3
    labels = np.where(np.arange(30) < 3, (truth + 1) % 3, truth)
    np.testing.assert_array_equal(polished(POINTS + 12 * np.eye(3)[truth], labels), truth)


def test_ranks_share_ties_as_scipy_does():
    points = np.round(POINTS)
    expected = 2 * (rankdata(points, axis=0) - 15.5) / 30
    np.testing.assert_allclose(shuffle_test.ranked(points), expected.T, atol=1e-6)


def test_a_common_level_counts_as_structure_only_where_allowed():
    random = np.random.default_rng(0)
    ranks = shuffle_test.ranked(random.normal(size=(40, 200)) + random.normal(0, 0.5, (40, 1)))
    assert shuffle_test.features_agree(ranks, False, random)
    assert not shuffle_test.features_agree(ranks, True, random)


@pytest.mark.parametrize("landmarks", [1000, 40])
def test_a_committee_finds_clear_groups_in_correlated_noise(landmarks, monkeypatch):
    for axis in LANDMARKS:
        monkeypatch.setitem(LANDMARKS, axis, landmarks)
    random = np.random.default_rng(0)
    nuisance = 0.3 * random.normal(size=(120, 8)) @ random.normal(size=(8, 80))
    values = unit_norm(board(120, 80).to_numpy() + nuisance)
    genes, samples = find_consensus(values, Spectrum.of(values), 0)
    assert samples.basis == "committee"
    assert same_partition(samples.labels, np.arange(80) % 4)
    assert len(set(zip(genes.labels, np.arange(120) % 3, strict=True))) == len(set(genes.labels))
