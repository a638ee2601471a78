import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cobra_cli.prepare.value_kinds import Entries, classify
from cobra_cli.validation.simulation import checkerboard
from tests.made_up import abundances, counts, named

DATASETS = Path(__file__).parents[3] / "shared" / "datasets"


def judged(matrix):
    return classify(Entries.of(matrix.values))


def examples():
    random = np.random.default_rng(0)
    linear, reads = abundances(), counts().values
    shape = linear.shape
    logs = np.log2(reads + 1)
    block = random.normal(size=shape)
    block[:30, :10] += 20
    even = 2 ** (random.normal(8, 2, (300, 1)) + random.normal(0, 0.5, shape))
    return {
        "reads": ("counts", reads),
        "UMI": ("counts", counts(depth=0.02).values),
        "estimated reads": ("counts", reads * np.where(random.random(shape) < 0.5, 1, 1.0137)),
        "scaled reads": ("counts", np.where(reads < 3, 0, reads * 100.0137)),
        "filtered salmon": ("counts", np.where(random.random((300, 1)) < 0.1, even.round(), even)),
        "filtered tximport": ("counts", even * random.uniform(0.5, 2, shape[1])),
        "intensities with one decimal": ("linear", even.round(1)),
        "intensities with gaps": ("linear", np.where(reads == 9, np.nan, even * reads.sum(axis=0))),
        "island betas": ("proportions", random.beta(0.1, 1.5, shape)),
        "percent methylated": ("proportions", (100 * random.beta(0.4, 0.6, shape)).round()),
        "shares of a sample": ("linear", linear / linear.sum(axis=0)),
        "TPM": ("linear", reads / reads.sum(axis=0) * 1e6),
        "intensities": ("linear", linear * 100),
        "narrow intensities": ("linear", 2 ** random.normal(9, 1, shape)),
        "clipped": ("linear", np.clip(linear * 40, 10, 16000).round()),
        "less background": ("linear", (linear * 100 + random.normal(-60, 100, shape)).round()),
        "ratios": ("ratios", 2 ** random.normal(0, 0.7, shape)),
        "logs": ("logged", logs),
        "whole logs": ("logged", logs.round()),
        "shallow logs": ("logged", np.log1p(counts(depth=0.05).values)),
        "log ratios": ("logged", random.standard_t(3, shape)),
        "shifted heavy tails": ("logged", 1 + random.standard_t(1.5, shape) / 3),
        "z-scores": (
            "logged",
            (linear - linear.mean(axis=1)[:, None]) / linear.std(axis=1)[:, None],
        ),
        "one high block": ("logged", block),
        "proportions": ("proportions", random.beta(0.4, 0.6, shape)),
        "genotypes": ("logged", random.binomial(2, 0.2, shape)),
        "negative": ("logged", -linear),
    }


@pytest.mark.parametrize("name", examples())
def test_kinds(name):
    expected, values = examples()[name]
    assert judged(named(values)).name == expected


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.integers(1, 4),
    st.integers(2, 8),
    st.sampled_from([0.05, 0.3, 1.5, 3]),
    st.integers(0, 10_000),
    st.sampled_from([1e-200, 1, 1e200]),
)
def test_checkerboards_are_never_logged(gene_groups, sample_groups, noise, seed, unit):
    board = checkerboard(60, 40, gene_groups, sample_groups, noise, 0, seed).matrix
    assert judged(named(board.values * unit)).name == "logged"


def test_a_large_matrix_is_judged_alike_in_any_order():
    matrix = named(abundances(genes=3000, samples=400).clip(max=50))
    order = np.random.default_rng(0).permutation(3000)
    shuffled = named(matrix.values[order, ::-1], [matrix.genes[row] for row in order])
    assert judged(shuffled) == judged(matrix)


@pytest.mark.skipif(not DATASETS.is_dir(), reason="../shared/datasets is absent")
def test_public_sets_agree_with_their_sources():
    with (DATASETS / "SOURCES.tsv").open() as sources:
        for source in csv.DictReader(sources, delimiter="\t"):
            table = pd.read_csv(DATASETS / f"{source['name']}.tsv.gz", sep="\t", index_col=0)
            kind = judged(named(table)).name
            assert (kind == "logged") == source["scale"].startswith("log"), source["name"]
            assert (kind == "counts") == source["scale"].startswith("counts"), source["name"]
