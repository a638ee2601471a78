import numpy as np
import pytest
from numpy.testing import assert_allclose

from cobra_cli.prepare.variable_genes import counting_noise
from tests.made_up import abundances, counts, named, part, prepared, sparse


@pytest.mark.parametrize("level", [0.05, 1, 4, 25, 40, 500])
def test_counting_noise_is_that_of_simulated_counts(level):
    random = np.random.default_rng(0)
    factors = random.lognormal(1, 0.4, 100_000)
    logs = np.log2(random.poisson(level * factors) / factors + 1)
    assert_allclose(counting_noise(logs.mean(keepdims=True), factors, 1, 1), logs.var(), rtol=0.05)


@pytest.mark.parametrize("form", [lambda matrix: matrix, sparse])
def test_real_differences_beat_the_noise_of_low_counts(form):
    random = np.random.default_rng(0)
    means = np.full((1000, 60), 2.0)
    means[:50] = 200 * 2 ** random.normal(0, 0.8, (50, 60))
    means[50:100] = 2000
    raw = named(random.poisson(means))
    by_spread = np.argsort(-np.log2(raw.values + 1).std(axis=1))[:50]
    assert np.mean(by_spread < 50) < 0.5
    assert len(set(prepared(form(raw), top_genes=50).genes) & set(raw.genes[:50])) >= 45


def test_filtering_prepared_counts_again_allows_for_the_noise_too():
    raw = counts(0.2)
    again = prepared(prepared(raw, top_genes="all", scale=True), top_genes=50)
    assert again.genes == prepared(raw, top_genes=50).genes


def standardised():
    logs = np.log(abundances(samples=60))
    logs[150:] = np.random.default_rng(1).normal(size=(150, 60))
    return (logs - logs.mean(axis=1, keepdims=True)) / logs.std(axis=1, keepdims=True)


def mutations(samples):
    return np.random.default_rng(0).random((300, samples)) < 0.1


@pytest.mark.parametrize("values", [standardised(), mutations(40), mutations(600)])
def test_ties_are_broken_by_neither_names_nor_order(values):
    random = np.random.default_rng(0)
    rows, columns = (random.permutation(size) for size in values.shape)
    kept = [int(gene[1:]) for gene in prepared(named(values), top_genes=100).genes]
    moved = prepared(named(values[np.ix_(rows, columns)]), top_genes=100).genes
    assert sorted(rows[[int(gene[1:]) for gene in moved]]) == kept


def test_standardised_genes_are_ranked_by_what_they_share():
    raw = named(standardised().round(2))
    kept = set(prepared(raw, top_genes=100).genes)
    assert kept <= set(raw.genes[:150])
    assert len(kept & set(prepared(part(raw, columns=slice(1, None)), top_genes=100).genes)) >= 95
