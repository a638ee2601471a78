"""preprocess, weights, path and simulate."""

import numpy as np
import pytest

from cobra_cli.io.store.path_file import read_path
from cobra_cli.settings import Settings
from tests.cli.command import (
    DATA,
    SIMULATED,
    contents,
    error_line,
    read_clusters,
    read_frame,
    read_report,
    read_rows,
)

GOLUB = DATA / "golub_leukemia.tsv.gz"


@pytest.mark.parametrize("name", ["prepared.tsv.gz", "prepared.parquet", "prepared.h5"])
def test_preprocess_weights_and_fit_equal_fit_alone(call, tmp_path, name):
    call("fit", GOLUB, "--top-genes", 80, "--no-plots", "-o", "alone")
    call("preprocess", GOLUB, "--top-genes", 80, "-o", name)
    call("weights", name, "-o", "graphs")
    done = call("fit", name, "--no-plots", "-o", "prepared")
    gamma = read_report(tmp_path / "alone")["gamma"]
    assert done.stderr.count("already preprocessed") == 1
    for file in ("smoothed.tsv", "sample_clusters.tsv", "gene_clusters.tsv"):
        assert contents(tmp_path / "prepared")[file] == contents(tmp_path / "alone")[file]
    call("fit", name, "--weights", "graphs", "--no-plots", "-o", "stepwise")
    assert read_report(tmp_path / "stepwise")["gamma"] == pytest.approx(gamma)
    assert read_clusters(tmp_path / "stepwise") == read_clusters(tmp_path / "alone")


def test_a_conversion_changes_nothing_and_takes_an_old_recipe_away(call, tmp_path):
    call("preprocess", SIMULATED, "-o", "m.tsv")
    assert contents(tmp_path).keys() == {"m.tsv", "m.tsv.recipe.json"}
    call("preprocess", SIMULATED, "--preprocess", "none", "-o", "m.tsv")
    assert contents(tmp_path) == {"m.tsv": SIMULATED.read_bytes()}
    piped = call("preprocess", "m.tsv", "--preprocess", "none", "-o", "-")
    assert piped.stdout == SIMULATED.read_text()
    assert "an input" in error_line(call("preprocess", "m.tsv", "-o", "./m.tsv", expect=1))


def test_a_seed_that_changes_nothing_is_said_to(call):
    assert "--seed has no effect" in call("preprocess", SIMULATED, "-o", "m.h5", "--seed", 1).stderr


def test_weights_join_names_and_follow_their_options(call, tmp_path):
    call("weights", SIMULATED, "-o", "few", "--neighbors", 3, "--kernel", "gaussian")
    call("weights", SIMULATED, "-o", "many")
    edges = read_rows(tmp_path / "few" / "sample_edges.tsv")
    assert list(edges[0]) == ["from", "to", "weight"]
    assert {edge[end] for edge in edges for end in ("from", "to")} == set(read_frame(SIMULATED))
    assert sum(float(edge["weight"]) for edge in edges) == pytest.approx(60**-0.5)
    few, many = (read_report(tmp_path / name)["sample_edges"] for name in ("few", "many"))
    assert len(edges) == few < many


def test_path_runs_from_no_fusion_to_one_bicluster(call, tmp_path):
    call("path", SIMULATED, "-o", "out")
    out = tmp_path / "out"
    table = read_frame(out / "path.tsv")
    counts = table[["gene_clusters", "sample_clusters"]].to_numpy().tolist()
    assert (counts[0], counts[-1]) == ([60, 40], [1, 1])
    assert table.index.is_monotonic_increasing and table["duality_gap"].max() <= Settings.tol
    assert [step.objective for step in read_path(out / "path.h5").steps] == pytest.approx(
        list(table["objective"])
    )
    for axis in ("gene", "sample"):
        labels = read_frame(out / f"{axis}_labels.tsv")
        assert list(labels.nunique()) == list(table[f"{axis}_clusters"])
        tree = (out / f"{axis}_tree.nwk").read_text()
        assert all(tree.count(name) == 1 for name in labels.index)
    assert (out / "snapshots.png").read_bytes().startswith(b"\x89PNG")
    assert read_report(out)["steps"] == len(table)


def test_path_takes_a_number_of_steps(call, tmp_path):
    call("path", SIMULATED, "--steps", 5, "--no-plots", "-o", "out")
    assert len(read_rows(tmp_path / "out" / "path.tsv")) == 5


@pytest.mark.parametrize("solver", ["fast", "dlpa"])
def test_both_solvers_reach_the_reference_optimum(call, tmp_path, shared, solver):
    reference = shared / "reference"
    optimum = read_frame(reference / "lung500.optimum.tsv").iloc[[0, 5]]
    problem = [
        reference / "lung500.tsv",
        "--preprocess",
        "none",
        "--weights",
        reference / "lung500",
    ]
    solving = ["--gammas", ",".join(map(str, optimum.index)), "--tol", 1e-7, "--solver", solver]
    call("path", *problem, *solving, "--no-plots", "-o", "out")
    found = read_frame(tmp_path / "out" / "path.tsv")
    np.testing.assert_allclose(found["objective"], optimum["objective"], rtol=1e-6)


def test_simulate_follows_its_options_and_seed(call, tmp_path):
    shape = ["--genes", 300, "--samples", 50, "--gene-clusters", 2, "--sample-clusters", 3]
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        call("simulate", *shape, "--noise", 0.5, "--missing", 0.2, "--seed", seed, "-o", name)
    a, b, c = (read_frame(tmp_path / name / "matrix.tsv") for name in "abc")
    assert a.equals(b) and not a.equals(c)
    assert a.shape == (300, 50) and a.isna().to_numpy().mean() == pytest.approx(0.2, abs=0.02)
    genes, samples = (read_clusters(tmp_path / "a", axis) for axis in ("gene", "sample"))
    assert (max(genes.values()), max(samples.values())) == (2, 3)
    block = a.loc[a.index.map(genes) == 1, a.columns.map(samples) == 1]
    assert np.nanstd(block) == pytest.approx(0.5, abs=0.03)
    call("simulate", "--format", "parquet", "-o", "a")
    assert {name for name in contents(tmp_path / "a") if "matrix" in name} == {"matrix.parquet"}
