"""The verdict, each label's confidence, and the modules' members."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from cobra_cli import api
from cobra_cli.fitting.assessment import assessed
from cobra_cli.graphs.pilots.cloud_test import cloud_p_value, pair_p_value
from tests.made_up import cohort


@pytest.fixture(scope="module")
def fit():
    return api.fit(cohort()[0])


def test_real_classes_are_distinct(fit):
    assert adjusted_rand_score(cohort()[1], fit.sample_labels) == 1
    assert fit.subtypes.verdict == "distinct"
    assert set(fit.subtypes.verdicts) == {"distinct"}


@pytest.mark.parametrize("seed", range(3))
def test_cuts_through_one_cloud_get_labels_but_are_not_subtypes(seed):
    found = api.fit(cohort(seed, effect=0)[0])
    assert found.sample_count > 1
    assert found.subtypes.verdict == "continuum"
    assert "distinct" not in found.subtypes.verdicts


def test_noise_and_a_handful_of_samples_are_called_what_they_are():
    noise = api.fit(np.random.default_rng(0).normal(size=(200, 40)))
    assert noise.subtypes.verdict == "none"
    assert noise.modules.background.all()
    assert api.fit(cohort(samples=5)[0]).subtypes.verdict == "untested"


def test_the_tests_keep_their_level_on_halves_chosen_from_the_data():
    random, overall, pairs = np.random.default_rng(0), [], []
    for seed in range(40):
        points = random.normal(size=(60, 15)) / np.arange(1, 16)
        overall.append(cloud_p_value(points, seed))
        pairs.append(pair_p_value(points, points[:, 0] > 0, seed))
    assert np.mean(np.array(overall) <= 0.05) <= 0.1
    assert np.mean(np.array(pairs) <= 0.05) <= 0.1


def test_a_class_that_is_cut_in_two_is_not_distinct_from_its_other_half(fit):
    finer = api.assign(fit, sample_clusters=4)
    halves = np.flatnonzero(np.bincount(finer.sample_labels) < 30)
    assert list(finer.subtypes.nearest[halves]) == list(halves[::-1])
    assert [finer.subtypes.verdicts[half] for half in halves] == ["not distinct"] * 2


def test_a_mixture_of_two_classes_is_among_the_least_sure():
    frame = cohort()[0]
    frame["mixed"] = frame.iloc[:, [0, 1, 3, 4]].mean(axis=1)
    found = api.fit(frame)
    confidence = pd.Series(found.subtypes.confidence, found.data.samples)
    assert confidence.between(0, 1).all()
    assert confidence["mixed"] < confidence.quantile(0.05)


def test_programmes_are_modules_and_idle_genes_are_background(fit):
    programmes, background = cohort()[2], fit.modules.background
    assert adjusted_rand_score(programmes[programmes >= 0], fit.gene_labels[programmes >= 0]) > 0.8
    assert background[programmes < 0].mean() > 0.8
    assert background[programmes >= 0].mean() < 0.05


def test_membership_is_the_correlation_with_the_score_where_a_gene_was_seen():
    frame = cohort()[0]
    found = api.fit(frame.mask(np.random.default_rng(0).random(frame.shape) < 0.2))
    scores = pd.DataFrame(found.modules.scores[found.gene_labels])
    expected = pd.DataFrame(found.data.values).corrwith(scores, axis=1)
    np.testing.assert_allclose(found.modules.membership, expected, atol=1e-4)


def test_a_fit_without_an_assessment_gets_the_same_one(fit):
    again = assessed(replace(fit, subtypes=None, modules=None))
    np.testing.assert_allclose(again.subtypes.confidence, fit.subtypes.confidence)
    np.testing.assert_array_equal(again.modules.background, fit.modules.background)
