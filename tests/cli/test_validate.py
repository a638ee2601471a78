import pytest

from tests.cli.command import (
    DATA,
    SIMULATED,
    call_cobra,
    contents,
    error_line,
    read_frame,
    read_report,
)

KINDS = {
    "holdout": ["--folds", 3, "--fraction", 0.15],
    "stability": ["--stability", "--replicates", 3, "--noise", 2],
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Each kind of validation, whole and as two shards."""
    folder = tmp_path_factory.mktemp("validate")
    for kind, words in KINDS.items():
        call_cobra("validate", SIMULATED, *words, "-o", kind, cwd=folder)
        for shard in (1, 2):
            sharding = ["--shard", f"{shard}/2", "--threads", shard, "-o", f"{kind}{shard}"]
            call_cobra("validate", SIMULATED, *words, *sharding, cwd=folder)
    return folder


def test_holdout_takes_the_largest_gamma_within_one_standard_error(runs):
    table, report = read_frame(runs / "holdout" / "validation.tsv"), read_report(runs / "holdout")
    best = table.loc[table["refit_error"].idxmin()]
    within = table[table["refit_error"] <= best["refit_error"] + best["refit_error_se"]]
    assert report["gamma"] == pytest.approx(within.index.max())
    assert table.index[table["chosen"]].tolist() == [within.index.max()]
    assert (report["sample_clusters"], report["folds"]) == (4, 3)
    assert "validation.png" in contents(runs / "holdout")


def test_stability_reports_replicates_clusters_and_samples(runs):
    out = runs / "stability"
    report, replicates = read_report(out), read_frame(out / "stability.tsv")
    assert (len(replicates), report["noise"]) == (3, 2)
    assert report["mean_ari"] == pytest.approx(replicates["ari"].mean())
    assert len(read_frame(out / "sample_stability.tsv")) == 40
    clusters = read_frame(out / "cluster_stability.tsv")
    assert len(clusters) == report["sample_clusters"] + report["gene_clusters"]
    assert {"cluster_stability.png", "sample_stability.png"} <= contents(out).keys()


@pytest.mark.parametrize("kind", KINDS)
def test_merged_shards_equal_one_run(call, tmp_path, runs, kind):
    call("validate", "--merge", runs / f"{kind}2", runs / f"{kind}1", "-o", "out")
    merged, whole = contents(tmp_path / "out"), contents(runs / kind)
    assert merged.keys() == whole.keys()
    for name in whole.keys() - {"report.json", ".cobra-manifest.json"}:
        assert merged[name] == whole[name], name
    varying = {"command": None, "seconds": None}
    assert read_report(tmp_path / "out") | varying == read_report(runs / kind) | varying


def test_a_matrix_beside_merge_must_be_the_shards_own(call, runs):
    shards = [f"--merge={runs / 'holdout1'}", runs / "holdout2", "--no-plots", "-o", "out"]
    call("validate", SIMULATED, *shards)
    other = DATA / "golub_leukemia.tsv.gz"
    assert "simulated.tsv" in error_line(call("validate", other, *shards, expect=1))


@pytest.mark.parametrize(
    ("folders", "cause"),
    [
        (["holdout1"], "lack"),
        (["stability1", "stability2", "stability1"], "overlap"),
        (["holdout1", "stability2"], "--stability"),
        (["holdout1", "holdout"], "holds no shard.h5"),
    ],
)
def test_shards_that_do_not_make_a_whole_are_refused(call, runs, folders, cause):
    paths = [runs / name for name in folders]
    assert cause in error_line(call("validate", "-o", "out", "--merge", *paths, expect=1))


def test_shards_with_other_options_are_refused(call, runs):
    call("validate", SIMULATED, *KINDS["holdout"], "--shard", "2/2", "--seed", 1, "-o", "other")
    done = call("validate", "--merge", runs / "holdout1", "other", "-o", "out", expect=1)
    assert "seed" in error_line(done)
