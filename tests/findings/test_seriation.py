import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.decomposition import PCA

from cobra_cli.base.labels import by_size
from cobra_cli.findings import components
from cobra_cli.findings.seriation import seriate
from cobra_cli.model import Matrix
from tests.report.examples import checkerboard_fit, fit_of, order_of, shrunken_blocks


def matrix_of(values):
    genes, samples = (tuple(f"n{index}" for index in range(size)) for size in values.shape)
    return Matrix(values, genes, samples)


def runs(labels):
    return 1 + np.count_nonzero(np.diff(labels))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.integers(1, 300), st.integers(2, 20), st.integers(1, 300), st.integers(1, 20), st.booleans()
)
def test_clusters_stay_whole_whatever_the_input_order(
    genes, samples, gene_clusters, sample_clusters, repeat_names
):
    clusters = (min(genes, gene_clusters), min(samples, sample_clusters))
    fit = checkerboard_fit(genes, samples, clusters, missing=0.02)
    names = tuple(name[:5] for name in fit.data.genes) if repeat_names else fit.data.genes

    def displayed(rows, columns):
        data = Matrix(
            fit.data.values[np.ix_(rows, columns)],
            tuple(names[row] for row in rows),
            tuple(fit.data.samples[column] for column in columns),
        )
        order = order_of(fit_of(data, fit.gene_labels[rows], fit.sample_labels[columns]))
        return rows[order.genes].tolist(), columns[order.samples].tolist()

    rows, columns = displayed(np.arange(genes), np.arange(samples))
    assert (sorted(rows), sorted(columns)) == (list(range(genes)), list(range(samples)))
    assert (runs(fit.gene_labels[rows]), runs(fit.sample_labels[columns])) == clusters
    random = np.random.default_rng(1)
    assert displayed(random.permutation(genes), random.permutation(samples)) == (rows, columns)


@pytest.mark.parametrize("clusters", [1, 6, 100, 3000])
def test_a_gradient_is_laid_out_from_end_to_end(clusters):
    level = np.random.default_rng(0).permutation(3000)
    data = matrix_of(np.outer(level, [1.0, -2.0, 0.5, 3.0]))
    order = order_of(fit_of(data, level * clusters // 3000, np.arange(4)))
    assert set(np.diff(level[order.genes])) in ({1}, {-1})


def test_clusters_along_a_curve_follow_it():
    place = np.random.default_rng(0).permutation(40)
    angles = place / 40 * 1.7 * np.pi
    data = matrix_of(np.column_stack([np.cos(angles), np.sin(angles)]))
    order = order_of(fit_of(data, place, np.arange(2)))
    assert set(np.diff(place[order.genes])) in ({1}, {-1})


def test_the_solutions_own_clusters_stay_whole_inside_merged_ones():
    data = matrix_of(np.random.default_rng(0).normal(size=(90, 8)))
    fine, samples = np.arange(90) % 9, np.zeros(8, int)
    order = seriate(data, shrunken_blocks(data.values, fine, samples), by_size(fine // 3), samples)
    assert (runs(fine[order.genes]), runs(fine[order.genes] // 3)) == (9, 3)


def test_the_clusters_of_finer_resolutions_stay_whole():
    fit = checkerboard_fit(30, 90)
    finer = [fit.sample_labels * parts + np.arange(90) % parts for parts in (2, 4)]
    order = seriate(fit.data, fit.solution, fit.gene_labels, fit.sample_labels, (), finer)
    assert [runs(labels[order.samples]) for labels in (fit.sample_labels, *finer)] == [3, 6, 12]


@pytest.mark.parametrize("shape", [(9000, 40), (40, 9000)])
def test_a_part_of_the_longer_axis_gives_scikit_learns_components(shape, monkeypatch):
    monkeypatch.setattr(components, "_MOST_ENTRIES", 1)
    data = checkerboard_fit(*shape, (5, 4)).data
    found, pca = components.principal_components(data), PCA(2, svd_solver="full")
    scores = pca.fit_transform(data.values.T)
    assert all(abs(np.corrcoef(found.scores[:, k], scores[:, k])[0, 1]) > 0.999 for k in (0, 1))
    np.testing.assert_allclose(found.scores.std(axis=0), scores.std(axis=0), rtol=0.01)
    np.testing.assert_allclose(found.shares, pca.explained_variance_ratio_, rtol=0.01)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("spread", [0.0, 1e-200, 1e200])
def test_many_clusters_of_one_at_any_scale(spread):
    data = matrix_of(spread * np.random.default_rng(0).normal(size=(20_000, 5)))
    order = order_of(fit_of(data, np.arange(20_000), np.arange(5)))
    assert np.array_equal(np.sort(order.genes), np.arange(20_000))
