import shutil

import h5py
import pandas as pd
import pytest

from tests.cli.command import (
    DATA,
    SIMULATED,
    contents,
    error_line,
    read_clusters,
    read_frame,
    read_report,
)


def test_without_options_the_saved_fit_comes_back(call, tmp_path, fitted):
    shutil.copy(fitted / "model.h5", tmp_path / "alone.h5")
    call("assign", "alone.h5", "-o", "out")
    again, first = contents(tmp_path / "out"), contents(fitted)
    assert first.keys() - again.keys() == {"left_out_genes.tsv"}
    assert all(again[name] == first[name] for name in again if name.endswith(".tsv"))
    assert read_report(tmp_path / "out")["input"] == read_report(fitted)["input"]


@pytest.mark.parametrize("axis", ["sample", "gene"])
def test_a_wanted_count(call, tmp_path, fitted, axis):
    call("assign", fitted, f"--{axis}-clusters", 2, "--no-plots", "-o", "out")
    assert set(read_clusters(tmp_path / "out", axis).values()) == {1, 2}
    assert read_report(tmp_path / "out")["converged"]


def test_a_threshold_fuses_more_and_is_named(call, tmp_path):
    call("fit", SIMULATED, "--gamma", 1, "--no-plots", "-o", "fine")
    done = call("assign", "fine", "--threshold", 2, "--no-plots", "-o", "coarse")
    fine, coarse = (read_report(tmp_path / name) for name in ("fine", "coarse"))
    assert coarse["sample_clusters"] < fine["sample_clusters"]
    assert coarse["post_steps"][-1] in done.stderr


def test_new_raw_samples_join_their_class_together_or_alone(call, tmp_path):
    raw = read_frame(DATA / "golub_leukemia.tsv.gz")
    classes = read_frame(DATA / "golub_leukemia.classes.tsv")["class"]
    parts = {"old": raw.iloc[:, :48], "new": raw.iloc[:, 48:], "one": raw.iloc[:, [50]]}
    for name, part in parts.items():
        part.to_csv(tmp_path / f"{name}.csv")
    call("preprocess", "old.csv", "-o", "prepared.tsv")
    call("fit", "prepared.tsv", "--no-plots", "-o", "old")
    for name in ("new", "one"):
        call("assign", "old", "--new", f"{name}.csv", "-o", name)
    old, new, one = (read_frame(tmp_path / name / "sample_clusters.tsv") for name in parts)
    majority = classes[old.index].groupby(old["cluster"]).agg(lambda names: names.mode()[0])
    assert (new["cluster"].map(majority) == classes[new.index]).mean() >= 0.9
    assert list(new.columns) == ["cluster", "confidence", "outlier"]
    pd.testing.assert_frame_equal(one, new.loc[one.index])


def test_a_sample_unlike_every_cluster_is_flagged(call, tmp_path, fitted):
    new = read_frame(SIMULATED).iloc[:, :2].assign(odd=[30, -30] * 30)
    new.T.to_csv(tmp_path / "new.csv")
    done = call("assign", fitted, "--new", "new.csv", "--transpose", "-o", "out")
    flags = read_frame(tmp_path / "out" / "sample_clusters.tsv")["outlier"]
    assert list(flags) == [False, False, True]
    assert "odd" in done.stderr and read_report(tmp_path / "out")["outliers"] == 1


def test_what_is_not_a_usable_model_is_refused(call, tmp_path, fitted):
    shutil.copytree(fitted, tmp_path / "fit")
    assert "an input" in error_line(call("assign", "fit", "-o", "fit", expect=1))
    assert "holds no model.h5" in error_line(call("assign", ".", "-o", "out", expect=1))
    assert "not a cobra-model" in error_line(call("assign", SIMULATED, "-o", "out", expect=1))
    with h5py.File(tmp_path / "fit" / "model.h5", "r+") as file:
        file.attrs["format_version"] = 99
    assert "format version 99" in error_line(call("assign", "fit", "-o", "out", expect=1))
