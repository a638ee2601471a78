"""The verdict, confidence, background genes and resolutions, in what the commands write."""

import json

import numpy as np
import pandas as pd
import pytest

from cobra_cli.model import Candidate, ValidationCurve
from cobra_cli.report.verdicts import against_holdout
from tests.cli.command import ROOT, call_cobra, read_frame, read_report, run_cobra, write_matrix

IDLE = [f"g{row}" for row in range(90, 150)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Three groups, each with a module, beside genes that follow nothing; and their fit."""
    folder, random = tmp_path_factory.mktemp("trust"), np.random.default_rng(0)
    signal = np.arange(150)[:, None] // 30 == np.repeat([0, 1, 2], [25, 20, 15])
    write_matrix(folder / "m.tsv", 3 * signal + random.normal(size=signal.shape))
    (folder / "sets.gmt").write_text("\t".join(["all", "", *(f"g{row}" for row in range(150))]))
    call_cobra("fit", "m.tsv", "--gene-sets", "sets.gmt", "--no-plots", "-o", "fit", cwd=folder)
    return folder


def verdicts(folder):
    (row,) = json.loads((folder / "cobra_mqc.json").read_text())["data"].values()
    return {read_report(folder)["structure"]["verdict"], row["structure"]}


def test_distinct_groups_and_their_summary(folder):
    fit = folder / "fit"
    assert verdicts(fit) == {"distinct"} and read_report(fit)["structure"]["p_value"] < 0.01
    summary = read_frame(fit / "cluster_summary.tsv")
    confidence = read_frame(fit / "sample_clusters.tsv").groupby("cluster").confidence
    assert list(summary) == ["size", "confidence", "nearest", "p_value", "verdict", "group"]
    assert summary["size"].tolist() == [25, 20, 15] and set(summary.verdict) == {"distinct"}
    np.testing.assert_allclose(summary.confidence, confidence.mean())
    assert summary.nearest.isin(summary.index).all() and (summary.nearest != summary.index).all()


def test_a_continuum_has_labels_but_no_subtypes(call, tmp_path):
    random = np.random.default_rng(0)
    cloud = random.normal(size=(150, 3)) @ random.normal(size=(3, 60))
    write_matrix(tmp_path / "m.tsv", cloud + random.normal(size=cloud.shape))
    said = call("fit", "m.tsv", "--sample-clusters", 3, "--no-plots").stderr
    assert "cuts through one cloud" in said and "subtype" not in said
    assert verdicts(tmp_path / "m.cobra") == {"continuum"}
    assert "distinct" not in set(read_frame(tmp_path / "m.cobra" / "cluster_summary.tsv").verdict)


def test_membership_is_the_correlation_with_the_written_score(folder):
    genes = read_frame(folder / "fit" / "gene_clusters.tsv")
    scores = read_frame(folder / "fit" / "module_scores.tsv").loc[genes.cluster]
    expected = read_frame(folder / "m.tsv").corrwith(scores.set_axis(genes.index), axis=1)
    np.testing.assert_allclose(genes.membership, expected, atol=1e-5)


def test_the_background_is_last_and_in_no_gene_set(folder):
    genes = read_frame(folder / "fit" / "gene_clusters.tsv")
    assert genes.background[IDLE].mean() > 0.8 and not genes.background.drop(IDLE).any()
    assert genes.sort_values("order").background.is_monotonic_increasing
    members = genes[~genes.background].groupby("cluster").groups
    lines = (folder / "fit" / "gene_clusters.gmt").read_text().splitlines()
    sets = {name: rest for name, _, *rest in (line.split("\t") for line in lines)}
    assert sets == {f"gene_cluster_{number}": list(own) for number, own in members.items()}
    terms = read_frame(folder / "fit" / "enrichment.tsv")
    assert terms.genes.str.split(",").to_dict() == {k: sorted(own) for k, own in members.items()}
    assert set(terms.universe) == {150}


def test_assign_delivers_each_column_of_resolutions(folder, tmp_path):
    table, report = read_frame(folder / "fit" / "resolutions.tsv"), read_report(folder / "fit")
    assert report["alternatives"] and all(one["gene_gamma"] > 0 for one in report["alternatives"])
    counts = sorted(one["sample_clusters"] for one in (report, *report["alternatives"]))
    assert list(table) == [f"k{count}" for count in counts]
    for count in counts:
        words = "assign", "fit", "--sample-clusters", count, "--no-plots", "-o", tmp_path
        call_cobra(*words, cwd=folder)
        labels = read_frame(tmp_path / "sample_clusters.tsv").cluster
        pd.testing.assert_series_equal(labels, table[f"k{count}"], check_names=False)


def test_a_fit_of_the_first_release_is_assessed(call, tmp_path):
    call("assign", ROOT / "tests/io/store/version_1/model.h5", "--no-plots", "-o", "out")
    samples = read_frame(tmp_path / "out" / "sample_clusters.tsv")
    assert samples.confidence.between(0, 1).all()
    table = read_frame(tmp_path / "out" / "resolutions.tsv")
    assert [f"k{count}" for count in table.max()] == list(table)


def test_hold_out_marks_the_fit_also_through_shards(folder, tmp_path):
    def validate(*words, out):
        return call_cobra("validate", *words, "--no-plots", "-o", tmp_path / out, cwd=folder)

    for part in (1, 2):
        validate("m.tsv", "--folds", 2, "--shard", f"{part}/2", out=f"{part}")
    validate("--merge", tmp_path / "2", tmp_path / "1", out="merged")
    assert "The fit has 3 sample" in validate("fit", "--folds", 2, out="saved").stderr
    fit, merged, saved = map(read_report, (folder / "fit", tmp_path / "merged", tmp_path / "saved"))
    assert merged["fit"] == saved["fit"] == {key: fit[key] for key in saved["fit"]}
    assert merged["refit_error"] == saved["refit_error"]


@pytest.mark.parametrize(
    ("genes", "samples", "said"),
    [(4, 3, "as many"), (90, 3, "keeps more"), (90, 2, "fewer sample"), (2, 5, "fewer gene")],
)
def test_a_difference_from_hold_out_is_explained(genes, samples, said):
    curve = ValidationCurve(*[np.ones(1)] * 5, np.array([genes]), np.array([samples]), 0, 0)
    assert said in against_holdout(Candidate(1.0, np.arange(4), np.arange(3), 0), curve)[1]


def test_a_fit_without_plots_loads_no_library_that_it_does_not_use(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    done = run_cobra("fit", "m.tsv", "--no-plots", "-o", tmp_path, cwd=folder)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in loaded and not loaded & {"matplotlib", "scipy.stats", "pandas", "jinja2"}
