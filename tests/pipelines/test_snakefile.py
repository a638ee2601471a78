"""Snakefile.example, on this machine."""

import json

import pytest
from sklearn.metrics import adjusted_rand_score

from tests.cli.command import (
    DATA,
    SIMULATED,
    call_cobra,
    read_clusters,
    read_report,
    read_rows,
)
from tests.pipelines.runs import GOLUB
from tests.pipelines.workflow import snakemake, tables

CLASSES = {"golub": "golub_leukemia.classes.tsv", "simulated": "simulated.classes.tsv"}


def configure(folder, **config):
    folder.mkdir(exist_ok=True)
    (folder / "study.json").write_text(json.dumps(config))
    return "--configfile", "study.json", "--cores", 2


def multiqc_table(results, name):
    rows = read_rows(results / "multiqc" / "multiqc_data" / f"multiqc_{name}_table.txt")
    return {row["Sample"]: row for row in rows}


def test_the_example_runs_as_it_is_and_multiqc_shows_each_cohort(tmp_path):
    snakemake(tmp_path, "--cores", 2)
    results = tmp_path / "results"
    page = (results / "multiqc" / "multiqc_report.html").read_text()
    assert 'id="cobra_table"' in page and 'id="checks_table"' in page
    fits, checks = multiqc_table(results, "cobra"), multiqc_table(results, "checks")
    assert fits.keys() == checks.keys() == CLASSES.keys()

    for cohort, classes in CLASSES.items():
        folder = results / "cohorts" / cohort
        found = read_clusters(folder / "fit")
        known = dict(row.values() for row in read_rows(DATA / classes))
        ari = adjusted_rand_score([known[sample] for sample in found], list(found.values()))
        assert float(fits[cohort]["sample_clusters"]) == len(set(found.values()))
        assert float(checks[cohort]["ARI with classes"]) == pytest.approx(ari)
        stability = read_report(folder / "stability")["mean_sample_ari"]
        assert float(checks[cohort]["Sample stability"]) == pytest.approx(stability)

    golub = results / "cohorts" / "golub"
    assert len(list(golub.glob("shards/validation_*"))) == 3
    assert len(list(golub.glob("shards/stability_*"))) == 2
    call_cobra("fit", GOLUB, "--no-plots", "-o", "direct", cwd=tmp_path)
    for axis in ("sample", "gene"):
        assert read_clusters(golub / "fit", axis) == read_clusters(tmp_path / "direct", axis)
    steps = read_report(tmp_path / "direct")["preprocessing"]
    assert read_report(golub / "fit")["preprocessing"] == steps

    as_given = read_report(results / "cohorts" / "simulated" / "fit")["preprocessing"]
    assert not as_given["center"]
    assert "Nothing to be done" in snakemake(tmp_path, "--cores", 2)


def test_a_study_gives_what_single_commands_with_its_options_give(tmp_path):
    matrix = tmp_path / "my matrix.tsv"
    matrix.write_bytes(SIMULATED.read_bytes())
    steps = {"preprocess": "--top-genes 50", "weights": "--neighbors 6", "solver": "--tol 1e-4"}
    cohorts = {
        "full": {"matrix": matrix.name, "clusters": "--sample-clusters 2", **steps},
        2024: {"matrix": matrix.name, "folds": 0, "replicates": 0},
    }
    sizes = {"folds": 2, "replicates": 2, "replicate_jobs": 5}
    snakemake(tmp_path, *configure(tmp_path, cohorts=cohorts, results="my study", seed=7, **sizes))
    results = tmp_path / "my study"
    assert multiqc_table(results, "cobra").keys() == {"full", "2024"}
    assert not (results / "cohorts" / "2024" / "shards").exists()

    common = [matrix, *" ".join(steps.values()).split(), "--seed", 7, "--no-plots"]
    for name, call in {
        "fit": "fit --sample-clusters 2",
        "validation": "validate --folds 2",
        "stability": "validate --stability --replicates 2 --sample-clusters 2",
    }.items():
        call_cobra(*call.split(), *common, "-o", name, cwd=tmp_path)
        direct, scattered = tables(tmp_path / name), tables(results / "cohorts" / "full" / name)
        for files in (direct, scattered):
            files.pop("left_out_genes.tsv", None)  # needs the raw matrix
        assert direct and scattered == direct


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"cohorts": {"a": {"matrix": "m.tsv", "fold": 2}}}, "cohort a: unknown key fold"),
        ({"cohorts": {"a": {"matrix": "m.tsv"}}, "folds": "two"}, "folds must be a whole number"),
        ({"cohorts": {"a.b": {"matrix": "m.tsv"}}}, "only letters, digits"),
        ({"cohorts": {"a": "m.tsv"}}, "under the key matrix"),
        ({"cohort": {"a": {"matrix": "m.tsv"}}}, "config: unknown key cohort"),
    ],
)
def test_a_mistake_in_the_config_file_is_named_before_any_job(tmp_path, config, message):
    assert message in snakemake(tmp_path, *configure(tmp_path, **config), expect=1)
