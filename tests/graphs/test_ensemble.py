"""The parts of the ensembles against SciPy and scikit-learn."""

import numpy as np
import pytest
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.spatial.distance import cdist
from scipy.stats import entropy, rankdata
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score, silhouette_score

from cobra_cli.graphs import mixture, partitions, sample_ensemble, shuffle_test
from cobra_cli.graphs.ensemble import Ensemble, chances_of
from cobra_cli.graphs.evidence import Evidence
from tests.boards import board, unit_norm
from tests.core.problems import same_partition

POINTS = np.random.default_rng(0).normal(size=(30, 3))
POINTS -= POINTS.mean(axis=0)
TREE, COUNTS = linkage(POINTS, "ward"), list(range(2, 9))
CUTS = np.array(list(partitions.cuts(TREE, COUNTS)))
FLOWS = np.exp(-cdist(POINTS, POINTS)) * (1 - np.eye(30))
SCORES = partitions._scores(CUTS, POINTS, cdist(POINTS, POINTS), FLOWS)


@pytest.mark.parametrize("method", ["ward", "average"])
def test_cuts_are_those_of_scipy(method):
    tree, counts = linkage(POINTS, method), [1, 2, 5, 9, 30]
    for count, labels in zip(counts, partitions.cuts(tree, counts), strict=True):
        assert same_partition(labels, cut_tree(tree, count).ravel())


def test_lloyds_rounds_end_where_those_of_scikit_learn_do():
    start = np.arange(30) % 4
    centres = np.array([POINTS[start == label].mean(axis=0) for label in range(4)])
    expected = KMeans(4, init=centres, n_init=1, tol=0).fit_predict(POINTS)
    columns = np.ascontiguousarray(POINTS.T, dtype=np.float32)
    assert same_partition(partitions.settled(columns, start), expected)


def test_silhouettes_are_those_of_scikit_learn():
    expected = [silhouette_score(POINTS, labels) for labels in CUTS]
    tilts = partitions.SILHOUETTE_TILT * np.log(COUNTS)
    np.testing.assert_allclose(-SCORES[2], expected + tilts, rtol=1e-5)


def test_the_mixture_score_is_the_icl():
    scores = mixture._completed_likelihoods(TREE, 90, 3, 0.0)
    for count, labels in zip(COUNTS, CUTS, strict=True):
        groups = [POINTS[labels == label] for label in range(count)]
        within = sum(np.sum((group - group.mean(axis=0)) ** 2) for group in groups)
        mixing = 30 * entropy([len(group) for group in groups])
        expected = 90 * (np.log(within) + 1) + 5 * count * np.log(30) + 2 * mixing
        assert scores[count - 1] == pytest.approx(expected)


def test_the_code_length_is_the_map_equation():
    flows = FLOWS / FLOWS.sum()
    visits = flows.sum(axis=1)
    for labels, score in zip(CUTS, SCORES[1], strict=True):
        modules = [labels == label for label in np.unique(labels)]
        exits = [flows[inside][:, ~inside].sum() for inside in modules]
        books = [[out, *visits[inside]] for out, inside in zip(exits, modules, strict=True)]
        length = sum(np.sum(book) * entropy(book) for book in (exits, *books))
        assert score + entropy(visits) == pytest.approx(length)


@pytest.mark.parametrize("counts", [(1, 1), (1, 3), (2, 2), (7, 3), (3, 40)])
def test_agreement_with_one_partition_is_the_adjusted_rand_index(counts):
    random = np.random.default_rng(0)
    labels, other = (np.sort(random.integers(count, size=40)) for count in counts)
    together = chances_of(other[None], np.ones(1))
    ensemble = Ensemble(POINTS, np.arange(40), together, together, counts[1])
    assert ensemble.agreement(labels) == pytest.approx(adjusted_rand_score(labels, other))


def test_ranks_share_ties_as_scipy_does():
    points = np.round(POINTS)
    expected = 2 * (rankdata(points, axis=0) - 15.5) / 30
    np.testing.assert_allclose(shuffle_test.ranked(points), expected.T, atol=1e-6)


def test_a_common_level_counts_as_structure_only_where_allowed():
    random = np.random.default_rng(0)
    ranks = shuffle_test.ranked(random.normal(size=(40, 200)) + random.normal(0, 0.5, (40, 1)))
    assert shuffle_test.features_agree(ranks, False, random)
    assert not shuffle_test.features_agree(ranks, True, random)


@pytest.mark.parametrize("panel", [600, 60])
def test_the_ensembles_see_clear_groups_in_correlated_noise(panel, monkeypatch):
    monkeypatch.setattr(sample_ensemble, "PANEL", panel)
    random = np.random.default_rng(0)
    nuisance = 0.3 * random.normal(size=(120, 8)) @ random.normal(size=(8, 80))
    genes, samples = Evidence(unit_norm(board(120, 80).to_numpy() + nuisance), 0).ensembles
    assert samples.agreement(np.arange(80) % 4) > 0.7
    assert genes.agreement(np.arange(120) % 3) > 0.8
