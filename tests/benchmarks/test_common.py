"""The benchmarks' simulator, and what they do without the public cohorts."""

import importlib
import sys

import numpy as np
import pandas as pd
import pytest

from benchmarks import lifelike
from benchmarks.data import Data


@pytest.mark.parametrize("name", ["batches", "placement", "recovery", "table2"])
def test_a_benchmark_without_its_cohorts_says_so(name, tmp_path, monkeypatch, capsys):
    if name == "recovery":
        pytest.importorskip("igraph")
    monkeypatch.setattr(sys, "argv", [name, "--data", str(tmp_path)])
    importlib.import_module(f"benchmarks.{name}").main()
    printed = capsys.readouterr()
    assert str(tmp_path) in printed.err and "--data" in printed.err
    assert "Empty" not in printed.out


def test_classes_follow_the_samples_of_the_matrix(tmp_path):
    (tmp_path / "cohorts").mkdir()
    matrix = pd.DataFrame([[1, 2], [3, 4]], ["NA", "007"], ["1", "2"])
    matrix.to_csv(tmp_path / "cohorts" / "mine.tsv.gz", sep="\t")
    (tmp_path / "cohorts" / "mine.classes.tsv").write_text("sample\tclass\n2\tb\n1\ta\n")
    (cohort,) = Data(tmp_path).labelled()
    assert list(cohort.matrix.index) == ["NA", "007"]
    assert list(cohort.classes) == ["a", "b"]


def test_sparse_cells_are_the_same_counts_drawn_in_chunks(monkeypatch):
    monkeypatch.setattr(lifelike, "CHUNK_ENTRIES", 10_000)
    dense, sparse = (
        make(np.random.default_rng(0), 200, 333, depth=0.5)
        for make in (lifelike.counts, lifelike.sparse_cells)
    )
    assert np.array_equal(sparse.counts.toarray().T, dense.counts)
    assert np.array_equal(sparse.classes, dense.classes)
    assert 0.4 < dense.counts.to_numpy().mean() < 0.9


def test_only_genes_of_a_programme_differ_between_classes():
    made = lifelike.counts(np.random.default_rng(0), 400, 400, classes=4)
    logs = np.log1p(made.counts).T
    between = logs.groupby(made.classes).transform("mean").var() / logs.var()
    idle = made.programmes == lifelike.IDLE
    assert between[idle].mean() < 0.02 and between[~idle].mean() > 0.25
