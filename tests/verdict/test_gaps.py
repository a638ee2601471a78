"""The test for gaps, on labels that it is handed."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.cluster import KMeans
from sklearn.datasets import make_circles, make_moons, make_s_curve, make_swiss_roll

from benchmarks import continua
from cobra_cli.graphs.coordinates import Spectrum
from cobra_cli.report import verdicts
from cobra_cli.verdict.subtypes import assess_subtypes

pytestmark = pytest.mark.filterwarnings("error")


def judge(values, labels=3):
    """`labels` may be a number of clusters for k-means."""
    values = (values - values.mean(axis=1, keepdims=True)).astype(np.float32)
    spectrum = Spectrum.of(values)
    if isinstance(labels, int):
        labels = KMeans(labels, n_init=1, random_state=0).fit_predict(spectrum.samples)
    evidence = SimpleNamespace(
        values=values, spectrum=spectrum, seed=0, structured=True, confidence=np.ones_like
    )
    return assess_subtypes(np.asarray(labels), evidence)


def expressed(places, seed=0, genes=200):
    random = np.random.default_rng(seed)
    noise = random.normal(size=(genes, len(places)))
    return random.normal(size=(genes, places.shape[1])) @ places.T + noise


def groups(sizes, apart=2.0):
    labels = np.repeat(np.arange(len(sizes)), sizes)
    return expressed(apart * np.eye(len(sizes))[labels]), labels


def test_few_curved_continua_are_distinct():
    random, found = np.random.default_rng(0), []
    for shape in continua.SHAPES:
        for samples, clusters in ((30, 2), (80, 3), (150, 6)):
            found.append(judge(continua.logged(random, shape, samples, 150), clusters).verdict)
    assert found.count("distinct") <= 0.1 * len(found)


@pytest.mark.parametrize("make", [make_s_curve, make_swiss_roll])
def test_sheets_that_the_test_was_not_tuned_on_are_continua(make):
    places = make(300, random_state=0)[0]
    assert judge(expressed(places / places.std()), 4).verdict == "continuum"


@pytest.mark.parametrize(("make", "options"), [(make_moons, {}), (make_circles, {"factor": 0.4})])
def test_curved_groups_are_distinct(make, options):
    places, labels = make(600, noise=0.06, random_state=0, **options)
    assert judge(expressed(2 * places), labels).verdicts == ("distinct", "distinct")


@pytest.mark.parametrize("kind", ["one copy", "a few copies", "two lanes"])
def test_repeated_samples_are_named_and_are_no_evidence(kind):
    random = np.random.default_rng(0)
    counts = continua.as_counts(random, continua.logged(random, "simplex", 40))
    counts = continua.with_copies(random, counts, kind)
    found = judge(np.log1p(1e4 * counts / counts.sum(axis=0)))
    assert found.verdict == "continuum"
    assert found.copies[40] == found.copies[0] >= 0
    assert np.sum(found.copies >= 0) == {"one copy": 2, "a few copies": 9, "two lanes": 80}[kind]


@pytest.mark.parametrize("sizes", [[3, 3], [2] * 6, [3] * 8, [3, 3, 8, 8], [5] * 40])
def test_replicates_of_a_design_are_groups_and_no_copies(sizes):
    found = judge(*groups(sizes))
    assert found.verdict == "distinct" and found.copies is None
    assert "not distinct" not in found.verdicts


def test_the_p_value_goes_no_lower_than_is_calibrated():
    found = judge(*groups([60, 60], apart=10))
    assert found.p_value == 0.001 and found.p_values.tolist() == [0.001, 0.001]


def test_a_class_cut_in_two_is_one_group_and_the_summary_says_which():
    values, labels = groups([30, 30, 30])
    labels[60:] += values[0, 60:] > np.median(values[0, 60:])
    found = judge(values, labels)
    assert found.verdicts == ("distinct", "distinct", "not distinct", "not distinct")
    assert found.nearest[2:].tolist() == [3, 2] and found.groups.tolist() == [0, 1, 2, 2]
    fit = SimpleNamespace(subtypes=found, sample_count=4)
    assert verdicts.structure(fit).startswith("The samples form 3 distinct groups")
    assert "p ≤ 0.001" in verdicts.structure(fit)
    assert verdicts.cautions(fit)[0].startswith("The groups are clusters 1, 2, 3 + 4")


def test_clusters_that_lie_across_a_gap_are_not_called_distinct():
    values, labels = groups([30, 30])
    across = judge(values, np.arange(60) % 2)
    assert (across.verdict, across.gap_within) == ("continuum", True)
    assert judge(values, 0 * labels).verdict == judge(values, np.arange(60)).verdict == "distinct"


@pytest.mark.parametrize("seed", range(2))
def test_large_groups_with_gradients_inside_are_distinct(seed):
    labels = 1 * (np.arange(1200) < 400)
    places = np.random.default_rng(seed).normal(size=(1200, 3)) + np.outer(labels, [7, 0, 0])
    assert judge(expressed(0.5 * places), labels).verdict == "distinct"


def test_many_samples_are_judged_on_a_panel():
    values, labels = groups([9000, 900, 2])
    assert judge(values[:60], labels).verdicts == ("distinct", "distinct", "outliers")


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 4)), min_size=2, max_size=40))
def test_any_labels_get_one_story(samples):
    kinds, labels = np.array(samples).T
    labels = np.unique(np.where(labels > 1, kinds, labels + 4), return_inverse=True)[1]
    found = judge(expressed(3 * np.eye(4)[kinds], genes=30), labels)
    words = np.array(found.verdicts)
    assert ((found.p_values <= 0.05) == (words == "distinct")).all()
    assert (found.p_value <= 0.05) == (found.verdict == "distinct")
    assert found.verdict == "distinct" or "distinct" not in words
    assert (found.nearest != np.arange(len(words))).all()
    for label in np.flatnonzero(words == "distinct"):
        assert np.sum(found.groups == found.groups[label]) == 1
