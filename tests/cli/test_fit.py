import json
import os
import shlex
import shutil
import sys
import weakref
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from cobra_cli import api
from cobra_cli.api import inputs
from cobra_cli.fitting import fit as fitting
from cobra_cli.io.file_names import default_folder
from cobra_cli.io.store.model_file import read_model
from tests.cli.command import (
    DATA,
    ROOT,
    SIMULATED,
    contents,
    error_line,
    read_clusters,
    read_frame,
    read_report,
)

TABLES = {
    *("sample_clusters.tsv", "gene_clusters.tsv", "biclusters.tsv", "markers.tsv"),
    *("left_out_genes.tsv", "gene_clusters.gmt", "sample_clusters.cls", "cobra_mqc.json"),
    *("model.h5", "report.json", ".cobra-manifest.json", "all_markers.tsv"),
    *("cluster_summary.tsv", "module_scores.tsv", "resolutions.tsv"),
}
REPORT_KEYS = {
    *("schema_version", "version", "command", "input", "preprocessing", "parameters", "gamma"),
    *("gene_gamma", "gene_clusters", "sample_clusters", "objective", "duality_gap", "converged"),
    *("selection", "alternatives", "post_steps", "annotation_ari", "warnings", "seconds"),
    *("outputs", "structure"),
}


def test_every_output_is_written_and_documented(fitted):
    more = {"smoothed.tsv", "associations.tsv", "heatmap.png", "pca.png", "report.html"}
    assert contents(fitted).keys() == TABLES | more | {"resolutions.png"}
    report = read_report(fitted)
    assert report.keys() == REPORT_KEYS
    assert report["seconds"].keys() == {"read", "weights", "solve", "write"}
    assert set(report["outputs"]) == contents(fitted).keys() - {".cobra-manifest.json"}
    assert min(report["seconds"].values()) > 0
    manual = (ROOT / "docs" / "outputs.md").read_text(encoding="utf-8")
    wide = ("smoothed", "module_scores", "resolutions")
    tables = [file for file in fitted.glob("*.tsv") if file.stem not in wide]
    columns = [name for file in tables for name in read_frame(file)]
    for name in (*contents(fitted), *report, *report["input"], *report["preprocessing"], *columns):
        assert f"`{name}`" in manual


def test_labels_are_true_in_input_order_and_largest_first(fitted):
    table = read_frame(fitted / "sample_clusters.tsv")
    truth = read_frame(DATA / "simulated.classes.tsv")["cluster"]
    assert list(table.columns) == ["cluster", "order", "confidence"]
    assert list(table.index) == list(read_frame(SIMULATED).columns)
    assert adjusted_rand_score(truth, table["cluster"]) == 1
    assert table["cluster"].value_counts().sort_index().is_monotonic_decreasing
    assert sorted(table["order"]) == list(range(1, 41))
    assert table.sort_values("order")["cluster"].diff().ne(0).sum() == 4  # each in one piece


def test_the_report_describes_the_run(fitted):
    report = read_report(fitted)
    assert (report["input"]["genes"], report["input"]["samples"]) == (60, 40)
    assert report["input"]["missing"] == read_frame(SIMULATED).isna().sum().sum()
    assert report["preprocessing"]["genes"] == 50
    assert report["converged"] and report["duality_gap"] <= report["parameters"]["tol"]
    assert report["annotation_ari"] == {"cluster": 1}
    assert shlex.split(report["command"])[:3] == ["cobra", "fit", str(SIMULATED)]
    row = json.loads((fitted / "cobra_mqc.json").read_text())["data"]["simulated"]
    assert row["sample_clusters"] == report["sample_clusters"] == 4


def test_the_command_equals_the_python_api(fitted):
    fit = api.fit(read_frame(SIMULATED), top_genes=50)
    assert read_clusters(fitted, "gene") == fit.gene_clusters.to_dict()
    np.testing.assert_allclose(read_frame(fitted / "smoothed.tsv"), fit.smoothed, atol=1e-9)


def test_left_out_genes_join_their_true_group(fitted):
    kept, left = (
        read_frame(fitted / f"{name}.tsv") for name in ("gene_clusters", "left_out_genes")
    )
    found = pd.concat([kept["cluster"], left["cluster"]])
    truth = read_frame(DATA / "simulated.gene_classes.tsv")["cluster"]
    assert len(left) == 10 and sorted(found.index) == sorted(truth.index)
    assert adjusted_rand_score(truth, found[truth.index]) > 0.9


def test_golub_with_no_options_and_the_suggested_next_steps(call, tmp_path):
    done = call("fit", DATA / "golub_leukemia.tsv.gz")
    folder = tmp_path / "golub_leukemia.cobra"
    classes = read_frame(DATA / "golub_leukemia.classes.tsv")["class"]
    assert adjusted_rand_score(classes, pd.Series(read_clusters(folder))[classes.index]) >= 0.8
    assert done.stdout == "" and "golub_leukemia.cobra/report.html" in done.stderr
    suggestions = [line.partition(": cobra ")[2] for line in done.stderr.splitlines()]
    suggestions = [shlex.split(words) for words in suggestions if words]
    alternatives = read_report(folder)["alternatives"]
    assert alternatives
    for words, alternative in zip(suggestions, alternatives, strict=True):
        call(*words, "--no-plots")
        found = read_report(tmp_path / words[-1])
        assert found["sample_clusters"] == alternative["sample_clusters"]


def test_a_rerun_in_other_formats_leaves_nothing_stale(call, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    figures = ["--plot-format", "pdf", "--plot-format", "svg"]
    call("fit", SIMULATED, "-o", ".", "--format", "parquet", *figures)
    files = contents(tmp_path)
    assert files["heatmap.pdf"].startswith(b"%PDF") and b"<svg" in files["heatmap.svg"]
    assert "heatmap.png" not in files
    assert pd.read_parquet(tmp_path / "smoothed.parquet").shape == (60, 41)
    done = call("fit", SIMULATED, "-o", ".", "--format", "hdf5", "--no-plots", "--quiet")
    assert contents(tmp_path).keys() == TABLES | {"smoothed.h5", "notes.txt"}
    assert done.stderr == ""


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("--gamma 0", {"gamma": 0, "sample_clusters": 40, "selection": None, "alternatives": []}),
        ("--gamma 1e12", {"gene_clusters": 1, "sample_clusters": 1}),
        (
            "--gamma 1e12 --gene-gamma 0",
            {"gene_gamma": 0, "gene_clusters": 60, "sample_clusters": 1},
        ),
        ("--sample-clusters 2", {"sample_clusters": 2}),
        ("--gene-clusters 2", {"gene_clusters": 2}),
        ("--sample-clusters 2 --gene-clusters 3", {"sample_clusters": 2, "gene_clusters": 3}),
        ("--select holdout", {"sample_clusters": 4}),
        ("--select icl", {"sample_clusters": 4}),
        ("--refine adaptive", {"sample_clusters": 4}),
        ("--refine threshold", {"sample_clusters": 4}),
        ("--solver dlpa --tol 0.0001 --kernel gaussian --neighbors 5 --phi 1.0 --seed 3", {}),
    ],
)
def test_options_reach_the_fit(call, tmp_path, words, expected):
    call("fit", SIMULATED, "-o", "out", "--no-plots", *words.split())
    report = read_report(tmp_path / "out")
    assert report.keys() == REPORT_KEYS
    assert {key: report[key] for key in expected} == expected
    for flag, value in zip(words.split()[::2], words.split()[1::2], strict=True):
        recorded = report["parameters"][flag[2:].replace("-", "_")]
        assert recorded == type(recorded)(value)


def test_a_gene_list_from_a_file_and_a_matrix_from_standard_input(call, tmp_path):
    wanted = list(read_frame(SIMULATED).index[::2])
    (tmp_path / "genes.txt").write_text("\n".join([*wanted, "absent"]))
    done = call("fit", "-", "--genes", "genes.txt", "--no-plots", stdin=SIMULATED.read_bytes())
    assert list(read_clusters(tmp_path / "stdin.cobra", "gene")) == wanted
    assert done.stderr.count("absent") == 1
    assert read_report(tmp_path / "stdin.cobra")["parameters"]["genes"] == 31


def test_labels_depend_on_neither_threads_nor_order(call, tmp_path, fitted):
    shuffled = read_frame(SIMULATED).sample(frac=1, random_state=0).iloc[:, ::-1]
    shuffled.T.to_csv(tmp_path / "turned.csv")
    call("fit", "turned.csv", "--transpose", "--top-genes", 50, "--threads", 1, "--no-plots")
    for axis in ("gene", "sample"):
        assert read_clusters(tmp_path / "turned.cobra", axis) == read_clusters(fitted, axis)


def test_the_model_holds_the_preprocessed_data(call, tmp_path, fitted):
    call("preprocess", SIMULATED, "--top-genes", 50, "-o", "prepared.tsv")
    stored = read_model(fitted / "model.h5").fit.data.values
    np.testing.assert_allclose(stored, read_frame(tmp_path / "prepared.tsv"), rtol=1e-12)


@pytest.mark.parametrize(
    ("matrix", "folder"),
    [
        ("data/counts.TSV.GZ", "counts.cobra"),
        ("cohort.A.h5ad", "cohort.A.cobra"),
        ("tenx/release_3.1/", "release_3.1.cobra"),
        (".hidden", ".hidden.cobra"),
    ],
)
def test_the_default_folder(matrix, folder):
    assert default_folder(Path(matrix)) == Path(folder)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_that_is_not_utf8(call, tmp_path):
    name = os.fsdecode(b"M\xfcller.tsv")
    shutil.copy(SIMULATED, tmp_path / name)
    call("fit", name, "-o", "out")
    assert read_report(tmp_path / "out")["input"]["name"].endswith("ller.tsv")


def test_raw_values_are_freed_before_solving_when_no_gene_is_left_out(call, tmp_path, monkeypatch):
    raw, freed = [], []
    preprocess, fit = inputs.prepare, fitting.fit_prepared

    def watched_preprocess(matrix, *options):
        raw.append(weakref.ref(matrix.values))
        return preprocess(matrix, *options)

    def watched_fit(matrix, *options):
        freed.append(raw[0]() is None)
        return fit(matrix, *options)

    monkeypatch.setattr(inputs, "prepare", watched_preprocess)
    monkeypatch.setattr(fitting, "fit_prepared", watched_fit)
    (tmp_path / "m.tsv").write_text(SIMULATED.read_text() + "constant" + "\t0" * 40 + "\n")
    call("fit", "m.tsv", "--top-genes", "all", "--no-plots")
    assert freed == [True]


def test_an_input_in_the_output_folder_is_never_replaced(call, tmp_path):
    call("simulate", "--genes", 20, "--samples", 20, "-o", "truth")
    before = contents(tmp_path / "truth")
    assert "an input" in error_line(call("fit", "truth/matrix.tsv", "-o", "truth", expect=1))
    assert contents(tmp_path / "truth") == before
