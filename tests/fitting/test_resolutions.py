"""Other resolutions of one axis keep the clusters of the other."""

import numpy as np
import pytest

from cobra_cli import Journal, api
from cobra_cli.base.metrics import contingency
from tests.core.problems import same_partition
from tests.made_up import cohort


@pytest.fixture(scope="module", params=[0.0, 0.3], ids=["complete", "30% missing"])
def fit(request):
    frame = cohort(classes=4)[0]
    return api.fit(frame.mask(np.random.default_rng(0).random(frame.shape) < request.param))


def test_what_is_offered_is_delivered(fit):
    assert len(fit.selection.alternatives) >= 2
    for offer in fit.selection.alternatives:
        journal = Journal()
        other = api.assign(fit, sample_clusters=offer.sample_clusters, journal=journal)
        assert other.converged
        assert not [line for line in journal.warnings if "kept" in line or "exactly" in line]
        assert same_partition(other.gene_labels, fit.gene_labels)
        assert same_partition(other.sample_labels, offer.sample_labels)


def test_an_offers_gammas_give_its_clusters(fit):
    offer = fit.selection.alternatives[0]
    again = api.fit(fit.data, preprocess="none", gamma=offer.gamma, gene_gamma=offer.gene_gamma)
    assert same_partition(again.sample_labels, offer.sample_labels)
    assert same_partition(again.gene_labels, fit.gene_labels)


@pytest.mark.parametrize("change", [-2, 3])
def test_another_number_of_modules_keeps_the_subtypes(fit, change):
    other = api.assign(fit, gene_clusters=fit.gene_count + change)
    assert other.converged
    assert other.gene_count == fit.gene_count + change
    assert same_partition(other.sample_labels, fit.sample_labels)


def test_a_finer_resolution_splits_clusters_and_warns_of_single_samples(fit):
    journal = Journal()
    finer = api.assign(fit, sample_clusters=fit.sample_count + 4, journal=journal)
    assert finer.sample_count == fit.sample_count + 4
    assert contingency(fit.sample_labels, finer.sample_labels).max(axis=0).sum() >= 0.95 * 90
    warned = any("cannot be had by splitting" in line for line in journal.warnings)
    assert warned == (np.bincount(finer.sample_labels).min() == 1)


def test_a_count_that_leaves_samples_alone_is_warned_of():
    journal = Journal()
    api.fit(cohort(genes=120, samples=18)[0], sample_clusters=14, journal=journal)
    assert any("cannot be had by splitting" in line for line in journal.warnings)
