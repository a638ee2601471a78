"""Snakefile.example, on this machine."""

import json
import re

import pytest
from sklearn.metrics import adjusted_rand_score

from tests.cli.command import (
    DATA,
    SIMULATED,
    call_cobra,
    read_clusters,
    read_frame,
    read_report,
    read_rows,
)
from tests.pipelines.runs import GOLUB, write_study
from tests.pipelines.workflow import snakemake, tables

CLASSES = {
    "golub": "golub_leukemia.classes.tsv",
    "simulated": "simulated.classes.tsv",
    "2024": "simulated.classes.tsv",
}
STEPS = {"preprocess": "--top-genes 50", "weights": "--neighbors 6", "solver": "--tol 1e-4"}
# The example's config file, with a study's laid over it.
CALL = ("--configfile", "pipelines/snakemake/config.yaml", "study.yaml", "--cores", 2)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """One run for all tests. Every job is a process, so only the added cohort has the checks."""
    folder = tmp_path_factory.mktemp("snakemake")
    added = {
        **write_study(folder),
        **STEPS,
        "matrix": ["my matrix.tsv", "other.tsv"],
        "where": "age>33",
        "exclude_genes": ["sex", "unwanted.txt"],
        "batch": ["site", "age"],
        "adjust": "age",
        "event": 1,
        "fit": "--no-smoothed",
        "stability": "--noise 0.5",
        "survival": "time,event",
        "classes": "test_data/" + CLASSES["2024"],
        "clusters": "--sample-clusters 2",
        "seed": 7,
        "folds": 2,
        "replicates": 2,
        "replicate_jobs": 5,
    }
    (folder / "unwanted.txt").write_text(read_frame(SIMULATED).index[0])
    cohorts = {"golub": {"folds": 0}, "simulated": {"folds": 0}, "2024": added}
    added["replicate_in"] = "simulated"
    config = {"results": "my study", "replicates": 0, "clusters": "--no-plots", "threads": 1}
    text = json.dumps(config | {"cohorts": cohorts}).replace('"2024"', "2024")
    (folder / "study.yaml").write_text(text)
    snakemake(folder, *CALL)
    return folder / "my study"


def multiqc_table(results, name):
    rows = read_rows(results / "multiqc" / "multiqc_data" / f"multiqc_{name}_table.txt")
    return {row["Sample"].removesuffix("/"): row for row in rows}


def test_multiqc_shows_each_cohort(results):
    page = (results / "multiqc" / "multiqc_report.html").read_text()
    assert 'id="cobra_table"' in page and 'id="checks_table"' in page
    fits, checks = multiqc_table(results, "cobra"), multiqc_table(results, "checks")
    assert fits.keys() == checks.keys() == CLASSES.keys()

    for cohort, classes in CLASSES.items():
        found = read_clusters(results / "cohorts" / cohort / "fit")
        known = dict(row.values() for row in read_rows(DATA / classes))
        ari = adjusted_rand_score([known[sample] for sample in found], list(found.values()))
        assert float(fits[cohort]["sample_clusters"]) == len(set(found.values()))
        assert float(checks[cohort]["ARI with classes"]) == pytest.approx(ari)
    stability = read_report(results / "cohorts" / "2024" / "stability")["mean_sample_ari"]
    assert float(checks["2024"]["Sample stability"]) == pytest.approx(stability)


def test_the_example_s_cohorts_give_what_a_plain_fit_gives(results, tmp_path):
    golub = results / "cohorts" / "golub"
    assert not (golub / "shards").exists()
    call_cobra("fit", GOLUB, "--no-plots", "-o", "direct", cwd=tmp_path)
    for axis in ("sample", "gene"):
        assert read_clusters(golub / "fit", axis) == read_clusters(tmp_path / "direct", axis)
    steps = read_report(tmp_path / "direct")["preprocessing"]
    assert read_report(golub / "fit")["preprocessing"] == steps
    assert not read_report(results / "cohorts" / "simulated" / "fit")["preprocessing"]["center"]


def test_a_study_gives_what_single_commands_with_its_options_give(results, tmp_path):
    cohort = results / "cohorts" / "2024"
    assert len(list(cohort.glob("shards/stability_*"))) == 2
    assert {"enrichment.tsv", "hazard_ratios.tsv", "sources.tsv"} <= tables(cohort / "fit").keys()
    common = [
        *("my matrix.tsv", "other.tsv", "--where", "age>33", "--exclude-genes", "unwanted.txt"),
        *(*" ".join(STEPS.values()).split(), "--seed", 7, "--no-plots"),
        *("--annotations", "my samples.tsv", "--batch", "site", "--batch", "age"),
    ]
    for name, call in {
        "fit": "fit --sample-clusters 2 --survival time,event --gene-names names.tsv"
        " --gene-sets first.gmt --gene-sets second.gmt --adjust age --no-smoothed",
        "validation": "validate --folds 2",
        "stability": "validate --stability --noise 0.5 --replicates 2 --sample-clusters 2",
    }.items():
        call_cobra(*call.split(), *common, "-o", tmp_path / name, cwd=results.parent)
        direct, scattered = tables(tmp_path / name), tables(cohort / name)
        assert direct and scattered.keys() == direct.keys()
        differing = {file for file in direct if scattered[file] != direct[file]}
        assert differing <= {"all_markers.tsv", "left_out_genes.tsv"}  # these need the raw matrix


def test_a_fit_is_replicated_in_another_cohort_with_that_cohort_s_tables(results):
    replication = results / "cohorts" / "2024" / "replication" / "simulated"
    assert len(read_clusters(replication)) == 40
    assert [row["annotation"] for row in read_rows(replication / "associations.tsv")] == ["cluster"]


def test_a_second_run_has_nothing_to_do(results):
    assert "Nothing to be done" in snakemake(results.parent, *CALL)


def test_the_example_as_it_is_plans_its_shards(tmp_path):
    """`make test-slurm` runs these jobs."""
    plan = snakemake(tmp_path, "--cores", 2, "--dry-run")
    shards = set(re.findall(r"golub/shards/(\w+)", plan))
    assert shards == {"validation_1", "validation_2", "validation_3", "stability_1", "stability_2"}


def test_every_mistake_in_the_config_file_is_named_before_any_job(tmp_path):
    sound = {"matrix": "m.tsv"}
    cohorts = {
        "a": sound | {"fold": 2, "survival": "time,event"},
        "a.b": sound,
        "c": "m.tsv",
        "d": sound | {"gene_names": ["one.tsv", "two.tsv"], "batch": 1, "replicate_in": "e"},
    }
    config = {"cohorts": cohorts, "folds": "two", "cohort": {}}
    (tmp_path / "study.json").write_text(json.dumps(config))
    printed = snakemake(tmp_path, "--configfile", "study.json", "--cores", 2, expect=1)
    for message in (
        "config: unknown key cohort",
        "cohort a: unknown key fold",
        "cohort a: folds must be a whole number",
        "cohort a: survival names two columns of annotations",
        "cohort a.b: a name may hold only letters, digits",
        "cohort c: give its file under the key matrix",
        "cohort d: gene_names must be text,",
        "cohort d: replicate_in names e, but the other cohorts are a, a.b, c",
        "cohort d: batch must be text or a list",
    ):
        assert message in printed
