"""The verdict, each label's confidence, and the modules' members."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from cobra_cli import api
from cobra_cli.fitting.assessment import assessed
from cobra_cli.verdict import membership
from tests.made_up import cohort


@pytest.fixture(scope="module")
def fit():
    return api.fit(cohort()[0])


def test_classes_that_lie_well_apart_are_distinct():
    frame, classes, _ = cohort(effect=1.5)
    fit = api.fit(frame)
    assert adjusted_rand_score(classes, fit.sample_labels) == 1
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


def test_modules_are_the_same_when_the_matrix_is_too_large_to_copy(fit, monkeypatch):
    monkeypatch.setattr(membership, "_MOST_ENTRIES", fit.data.values.size - 1)
    monkeypatch.setattr(membership, "FEWEST_GENES_COMPARED", 400)
    single = fit.data.values.astype(np.float32)
    found = membership.assess_modules(single, fit.gene_labels, fit.sample_labels)
    np.testing.assert_allclose(found.membership, fit.modules.membership, atol=1e-4)


def test_copies_are_named_in_any_order_and_under_any_names():
    frame = cohort(effect=0)[0]
    frame["again"] = frame["s7"] + np.random.default_rng(0).normal(0, 0.2, len(frame))
    found = api.fit(frame)
    assert any("s7 = again" in warning for warning in found.warnings)
    turned = api.fit(frame.to_numpy()[::-1, ::-1])
    assert np.flatnonzero(turned.subtypes.copies[::-1] >= 0).tolist() == [7, 90]
    assert turned.subtypes.p_value == pytest.approx(found.subtypes.p_value, rel=1e-3)
