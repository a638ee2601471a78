"""Small changes of lifelike data change a default fit little, and new names not at all."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from benchmarks import lifelike
from cobra_cli import Journal, api
from tests.boards import dense

MADE = lifelike.counts(np.random.default_rng(0), 1500, 110, classes=4)


@pytest.fixture(scope="module")
def fit():
    return api.fit(MADE.counts)


def test_one_sample_fewer_changes_little(fit):
    other = api.fit(MADE.counts.iloc[:, 1:])
    assert adjusted_rand_score(fit.sample_labels[1:], other.sample_labels) > 0.9
    both = pd.concat([fit.gene_clusters, other.gene_clusters], axis=1, join="inner")
    assert adjusted_rand_score(*both.to_numpy().T) > 0.8


def test_slight_noise_moves_the_weights_and_the_smoothed_matrix_little(fit):
    values = fit.data.to_frame()
    noise = np.random.default_rng(0).normal(0, np.std(fit.data.values) / 100, values.shape)
    other = api.fit(values + noise, preprocess="none")
    before, after = (dense(each.sample_graph) for each in (fit, other))
    assert np.abs(after / after.sum() - before / before.sum()).sum() < 0.15
    assert np.linalg.norm(other.smoothed - fit.smoothed) < 0.15 * np.linalg.norm(fit.smoothed)


def test_new_names_change_nothing(fit):
    names = [[f"x{size - place}" for place in range(size)] for size in MADE.counts.shape]
    other = api.fit(pd.DataFrame(MADE.counts.to_numpy(), *names))
    np.testing.assert_array_equal(other.gene_labels, fit.gene_labels)
    np.testing.assert_array_equal(other.sample_labels, fit.sample_labels)


def test_tight_programmes_among_idle_genes_stay_apart():
    made = lifelike.counts(np.random.default_rng(1), 3000, 200)
    found, planted = api.fit(made.counts, top_genes="all"), made.programmes >= 0
    assert adjusted_rand_score(made.programmes[planted], found.gene_labels[planted]) > 0.8


def test_the_papers_weights_get_two_gammas_where_their_path_collapses():
    journal = Journal()
    found = api.fit("test_data/golub_leukemia.tsv.gz", kernel="gaussian", journal=journal)
    classes = pd.read_csv("test_data/golub_leukemia.classes.tsv", sep="\t", index_col=0)
    assert any("collapses" in line for line in journal.warnings)
    assert found.converged
    assert found.gene_gamma < found.gamma
    assert (
        adjusted_rand_score(classes.iloc[:, 0][list(found.data.samples)], found.sample_labels) > 0.4
    )


@pytest.mark.parametrize("unevenness", [0.0, 0.4])
def test_sixty_clean_clusters_are_found_or_warned_of(unevenness):
    random, classes, journal = np.random.default_rng(0), np.arange(480) % 60, Journal()
    noise = random.lognormal(0, unevenness, (200, 1)) * random.normal(size=(200, 480))
    found = api.fit(2 * random.normal(size=(200, 60))[:, classes] + noise, journal=journal)
    warned = any("may be more" in line for line in journal.warnings)
    assert warned or adjusted_rand_score(classes, found.sample_labels) == 1
