from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_equal

from cobra_cli import api
from cobra_cli.errors import InputError, OptionError
from cobra_cli.journal import Journal
from cobra_cli.settings import Choice, Settings
from cobra_cli.validation import stability
from cobra_cli.validation.simulation import checkerboard
from tests.made_up import cohort, fit_of, named, part

BOARD = checkerboard(40, 30, 3, 3, 0.5, 0, 0).matrix


def measure(data=BOARD, noise=4.0, replicates=4, shard=None, **options):
    settings = Settings(**options)
    return stability.measure_stability(
        data, settings, Choice(), noise, replicates, shard, Journal()
    )


@pytest.fixture(scope="module")
def shards():
    return [measure(shard=(index, 3), threads=index) for index in (1, 2, 3)]


def test_clear_clusters_survive_noise_like_their_own():
    found = measure(noise=None)
    assert found.noise == pytest.approx(0.5, abs=0.05)
    assert found.mean_ari > 0.95
    assert set(stability.cluster_table(found)["verdict"]) == {"stable"}


def test_overwhelming_noise_destroys_them():
    found = measure(noise=100.0)
    assert found.mean_ari < 0.1
    assert "stable" not in stability.cluster_table(found)["verdict"]


def test_shards_merge_to_the_whole(shards):
    whole = measure()
    assert len(set(whole.ari)) > 1
    assert_equal(asdict(stability.merge_stabilities(shards[::-1])), asdict(whole))


def test_order_does_not_matter(shards):
    backwards = slice(None, None, -1)
    assert_allclose(measure(part(BOARD, backwards, backwards), shard=(1, 3)).ari, shards[0].ari)


def test_shards_that_do_not_fit_together(shards):
    cases = {
        "lack replicate 3": shards[:2],
        "overlap in replicate 2": [*shards, shards[1]],
        "differ in seed": [*shards[:2], measure(shard=(3, 3), seed=1)],
        "differ in data": [
            *shards[:2],
            measure(replace(BOARD, values=-BOARD.values), shard=(3, 3)),
        ],
        "no shards": [],
    }
    for message, case in cases.items():
        with pytest.raises(InputError, match=message):
            stability.merge_stabilities(case)


@pytest.mark.parametrize(
    "options", [{"noise": -1}, {"replicates": 0}, {"shard": (0, 2)}, {"shard": (1, 5)}]
)
def test_options_out_of_range(options):
    with pytest.raises(OptionError):
        measure(**options)


def refit_with(monkeypatch, labellings):
    monkeypatch.setattr(
        stability, "fit_prepared", lambda data, *_, **__: fit_of(data, next(labellings))
    )


def test_tables_for_known_refits(monkeypatch):
    data = named(np.eye(2, 6))
    before, swallowed = [0, 0, 0, 0, 1, 1], [0] * 6
    labellings = iter([before, swallowed])
    refit_with(monkeypatch, labellings)
    found = measure(data, replicates=1)
    clusters = pd.DataFrame(stability.cluster_table(found))
    assert_allclose(clusters.jaccard, [4 / 6, 2 / 6, 1])
    assert list(clusters.verdict) == ["doubtful", "unstable", "stable"]
    assert list(stability.sample_table(found)["stability"]) == [1, 1, 1, 1, 0, 0]
    assert pd.DataFrame(stability.replicate_table(found)).values.tolist() == [[1, 0, 0, 1, 1, 1]]


@pytest.mark.parametrize(
    ("before", "after", "stayed"),
    [
        ([0, 0, 0, 1, 2, 3], [0, 0, 0, 1, 1, 1], [1, 1, 1, 0, 0, 0]),
        ([0, 0, 0, 1, 1, 1], [0, 0, 0, 1, 2, 3], [1, 1, 1, 0, 0, 0]),
        ([0, 0, 0, 1, 1, 1], [0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0]),
        ([0, 0, 0, 1, 1, 2], [0, 0, 1, 1, 1, 2], [1, 1, 0, 1, 1, 1]),
    ],
    ids=["singles merge", "shattered", "equals merge", "one moves"],
)
def test_members_of_a_vanished_cluster_have_not_stayed(monkeypatch, before, after, stayed):
    labellings = iter([before, after])
    refit_with(monkeypatch, labellings)
    assert list(measure(named(np.eye(2, 6)), replicates=1).samples.stay_share) == stayed


def test_a_cluster_comes_back_though_the_refit_chooses_another_number(monkeypatch):
    fit = api.fit(cohort()[0])
    finer = api.assign(fit, sample_clusters=9)
    monkeypatch.setattr(stability, "fit_prepared", lambda *_, **__: finer)
    found = api.stability(fit.data, fit=fit, preprocess="none", replicates=1)
    assert found.samples.mean_jaccard.min() >= stability.STABLE_JACCARD
    assert found.samples.ari[0] < 0.95


def test_cuts_through_one_cloud_are_not_stable_however_often_they_return():
    found = api.stability(cohort(effect=0)[0], noise=0, replicates=1)
    assert_allclose(found.samples.mean_jaccard, 1)
    assert set(found.samples.verdicts) == {"doubtful"}


def test_resampling_counts_only_the_refits_that_held_both_samples():
    frame, classes = cohort()[:2]
    found = api.stability(frame, resample=True, replicates=4)
    refits = found.samples.refits
    assert np.all(np.sum(refits < 0, axis=1) == round(0.2 * frame.shape[1]))
    for first, second in np.random.default_rng(0).integers(frame.shape[1], size=(200, 2)):
        both = [row[first] == row[second] for row in refits if min(row[first], row[second]) >= 0]
        assert_allclose(found.consensus[first, second], np.mean(both) if both else np.nan)
    same = np.equal.outer(*[np.asarray(classes)] * 2)
    assert np.nanmean(found.consensus[same]) > 0.95 > 0.05 > np.nanmean(found.consensus[~same])
