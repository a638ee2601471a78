"""Whole fits."""

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from cobra_cli import Journal, api
from cobra_cli.base.metrics import bicluster_agreement
from cobra_cli.core import schedule
from cobra_cli.fitting import gamma_search
from tests.boards import assert_recovered, board, dense, unit_norm
from tests.core.problems import conic_optimum, plain_objective, same_partition

RULES = ["consensus", "icl", "holdout"]
PAPER = {"preprocess": "none", "kernel": "gaussian", "select": "holdout"}


@pytest.mark.parametrize("select", RULES)
@pytest.mark.parametrize("kernel", ["shared", "gaussian"])
@pytest.mark.parametrize("refine", ["none", "adaptive"])
def test_every_rule_finds_clear_clusters(select, kernel, refine):
    assert_recovered(api.fit(board(60, 48), select=select, kernel=kernel, refine=refine))


def test_the_papers_algorithm_finds_them_too():
    assert_recovered(api.fit(board(), solver="dlpa"))


@pytest.mark.parametrize("options", [{}, {"preprocess": "none"}, PAPER], ids=str)
def test_appendix_f_gives_the_finest_checkerboard(options):
    genes, samples = np.arange(40) // 20, np.arange(60) // 20
    means = np.array([[1, 1, -1], [0, 0.25, 1.25]])[genes][:, samples]
    fit = api.fit(np.random.default_rng(0).normal(means, 0.1), **options)
    assert same_partition(fit.gene_labels, genes)
    assert same_partition(fit.sample_labels, samples)


@pytest.mark.parametrize("seed", range(3))
def test_a_fifth_of_the_cells_may_be_missing(seed):
    truth = api.simulate(noise=1.5, missing=0.2, seed=seed)
    fit = api.fit(truth.matrix)
    labels = fit.gene_labels, fit.sample_labels, truth.gene_labels, truth.sample_labels
    assert fit.converged
    assert bicluster_agreement(*labels).ari > 0.95


@pytest.mark.parametrize("preprocess", ["auto", "none"])
@pytest.mark.parametrize(("noise", "missing"), [(0.1, 0.05), (0.5, 0.15)])
def test_missing_cells_do_not_split_tight_clusters(preprocess, noise, missing):
    assert_recovered(api.fit(board(120, 60, noise, missing), preprocess=preprocess))


def test_most_cells_may_be_missing():
    fit = api.fit(board(90, 80, noise=1.0, missing=0.6), preprocess="none")
    labels = fit.gene_labels, fit.sample_labels, np.arange(90) % 3, np.arange(80) % 4
    assert fit.converged
    assert bicluster_agreement(*labels).ari > 0.9
    assert np.isfinite(fit.smoothed.to_numpy()).all()


@pytest.mark.parametrize("missing", [0.0, 0.1])
def test_the_sketched_search_finds_clear_clusters(missing, monkeypatch):
    monkeypatch.setattr(gamma_search, "MOST_CELLS_UNSKETCHED", 0)
    assert_recovered(api.fit(board(90, 60, noise=1.5, missing=missing)))


@pytest.mark.parametrize("select", ["consensus", "icl"])
@pytest.mark.parametrize(("shape", "missing"), [((200, 30), 0), ((30, 90), 0), ((100, 40), 0.2)])
def test_pure_noise_is_one_cluster(select, shape, missing):
    random = np.random.default_rng(0)
    values = np.where(random.random(shape) < missing, np.nan, random.normal(size=shape))
    assert api.fit(values, select=select).sample_count == 1


@pytest.mark.parametrize("select", RULES)
@pytest.mark.parametrize("shape", [(12, 8), (45, 32)])
def test_a_checkerboard_without_noise_is_recovered(select, shape):
    assert_recovered(api.fit(board(*shape, noise=0.0), select=select))


def test_two_clean_groups_stay_whole():
    random = np.random.default_rng(0)
    genes, samples = np.arange(50) < 25, np.arange(24) < 14
    fit = api.fit(random.normal(4.0 * (genes[:, None] == samples)))
    assert same_partition(fit.sample_labels, samples)


def test_copies_of_rows_and_columns_stay_together():
    values = np.tile(board(24, 16).to_numpy(), (2, 2))
    fit = api.fit(values)
    assert same_partition(fit.gene_labels, np.arange(48) % 3)
    assert fit.sample_count > 2
    assert np.array_equal(fit.sample_labels, np.tile(fit.sample_labels[:4], 8))


@pytest.mark.parametrize("options", [{}, PAPER, {"sample_clusters": 3}], ids=str)
@pytest.mark.parametrize("missing", [0.0, 0.1])
def test_neither_order_nor_threads_change_the_labels(options, missing, monkeypatch):
    monkeypatch.setattr(schedule, "LEAST_CELLS", 300)
    frame = board(30, 24, noise=4.0, missing=missing).round()
    shuffled = frame.sample(frac=1, random_state=0).sample(frac=1, random_state=1, axis=1)
    first, second = api.fit(frame, threads=1, **options), api.fit(shuffled, threads=2, **options)
    assert first.gamma == pytest.approx(second.gamma)
    assert first.gene_clusters.to_dict() == second.gene_clusters.to_dict()
    assert first.sample_clusters.to_dict() == second.sample_clusters.to_dict()


@pytest.mark.parametrize("select", RULES)
@pytest.mark.parametrize("noise", [0.5, 3.0])
def test_the_chosen_gamma_gives_the_chosen_clusters(select, noise):
    chosen = api.fit(board(noise=noise), select=select)
    given = api.fit(board(noise=noise), gamma=chosen.gamma)
    np.testing.assert_array_equal(given.sample_labels, chosen.sample_labels)
    np.testing.assert_array_equal(given.gene_labels, chosen.gene_labels)
    assert given.selection is None


@pytest.mark.parametrize("kernel", ["shared", "gaussian"])
def test_weights_then_fit_equals_fit(kernel):
    frame = board(noise=3.0, missing=0.05)
    weights = api.weights(frame, kernel=kernel)
    data = weights.data
    edges = weights.gene_graph.named(data.genes), weights.sample_graph.named(data.samples)
    stepwise, direct = api.fit(frame, weights=edges), api.fit(frame, kernel=kernel)
    assert stepwise.gamma == direct.gamma
    pd.testing.assert_frame_equal(stepwise.smoothed, direct.smoothed)


@pytest.mark.parametrize("missing", [0.0, 0.15])
def test_a_fit_is_the_optimum_for_the_graphs_it_reports(missing):
    fit = api.fit(board(12, 12, missing=missing) * 30 + 7, preprocess="none")
    case, gammas = (unit_norm(fit.data.values), fit.gene_graph, fit.sample_graph), (fit.gamma,) * 2
    smoothed = unit_norm(fit.smoothed.to_numpy(), fit.data.values)
    assert fit.objective == pytest.approx(plain_objective(case, smoothed, gammas))
    assert fit.objective == pytest.approx(conic_optimum(case, gammas)[1], rel=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("missing", [0.0, 0.15])
@pytest.mark.parametrize("gamma", [0, 1e-300, 1e-30, 1e-9, 1e12, 1e300])
def test_extreme_gammas_give_the_data_or_their_mean(gamma, missing):
    values = board(12, 8, missing=missing).to_numpy()
    fit = api.fit(values, gamma=gamma, preprocess="none", max_iter=500)
    observed = ~np.isnan(values)
    expected = values[observed] if gamma < 1 else np.nanmean(values)
    np.testing.assert_allclose(fit.smoothed.to_numpy()[observed], expected, atol=0.02)
    # Missing cells are placed by the penalty alone, so a vanishing one may not be certified.
    assert fit.converged or (missing and 0 < gamma < 1)


def test_a_fit_that_is_stopped_early_says_so():
    journal = Journal()
    fit = api.fit(board(), gamma=30, max_iter=1, journal=journal)
    assert not fit.converged
    assert fit.duality_gap > 1e-5
    assert "--max-iter" in journal.warnings[0]


def test_thresholding_also_fuses_short_edges():
    options = {"kernel": "gaussian", "gamma": 20}
    plain, refined = api.fit(board(), **options), api.fit(board(), refine="threshold", **options)
    smoothed = plain.smoothed.to_numpy()
    for rows, graph, labels in (
        (smoothed, plain.gene_graph, refined.gene_labels),
        (smoothed.T, plain.sample_graph, refined.sample_labels),
    ):
        lengths, edges = cdist(rows, rows), dense(graph) > 0
        short = edges & (lengths < lengths[edges].std() / 4)
        assert same_partition(labels, connected_components(short)[1])
    assert refined.sample_count < plain.sample_count
    assert refined.post_steps
    pd.testing.assert_frame_equal(refined.smoothed, plain.smoothed)
    assert api.assign(plain, threshold=0.25).sample_clusters.equals(refined.sample_clusters)
    assert api.assign(refined, threshold=0).sample_clusters.equals(plain.sample_clusters)


def test_the_adaptive_fit_has_new_graphs_and_the_same_data():
    plain, adaptive = (api.fit(board(), refine=refine, **PAPER) for refine in ("none", "adaptive"))
    np.testing.assert_array_equal(adaptive.data.values, plain.data.values)
    assert not np.allclose(dense(adaptive.gene_graph), dense(plain.gene_graph))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("gamma", [3, 30, 300])
@pytest.mark.parametrize("missing", [0.2, 0.6])
def test_the_stand_ins_for_missing_cells_settle(missing, gamma):
    matrix = api.simulate(60, 50, missing=missing).matrix
    assert api.fit(matrix, gamma=gamma, max_missing=1.0, max_iter=2000).converged


def test_signal_too_weak_for_a_coordinate_does_not_merge_clear_subtypes():
    truth = api.simulate(5000, 60, 8, 8, noise=3.0)
    fit = api.fit(truth.matrix, top_genes="all")
    assert same_partition(truth.sample_labels, fit.sample_labels)
