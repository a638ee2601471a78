"""The module's script and stub, expanded by Groovy and run by Bash. Nextflow itself is not run."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from scipy.io import mmwrite
from scipy.sparse import coo_array

from cobra_cli import __version__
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
from tests.pipelines.workflow import PATH, PIPELINES, need

MODULE = PIPELINES / "nextflow" / "cobra" / "fit" / "main.nf"
REPLICATE = MODULE.parents[1] / "replicate" / "main.nf"
STUDY_OUTPUTS = [
    f"{name}, optional: true" for name in ("associations", "enrichment", "hazard_ratios", "sources")
]
RETRIED = {104, *range(130, 146), *range(175, 178)}  # by nf-core's pipeline template

# The section, the names of the matrix and its companions, and task.ext.
CASES = {
    "golub": ("script", [GOLUB.name], {}),
    "trial": ("script", [SIMULATED.name], {"args": "--gamma 2 --no-plots", "prefix": "trial"}),
    "study": (
        "script",
        ["my matrix.tsv", "other.tsv"],
        {
            "args": "--batch site --survival time,event --adjust age --where 'age>33' --no-plots"
            " --exclude-samples annotations/failed.txt"
        },
    ),
    "replicate": ("script", [SIMULATED.name], {"args": "--no-plots"}),
    "replicate stub": ("stub", [SIMULATED.name], {}),
    "10x": ("script", ["barcodes.tsv", "genes.tsv", "matrix.mtx"], {"args": "--no-plots"}),
    "recipe": ("script", ["m.tsv.recipe.json", "m.tsv"], {"args": "--no-plots"}),
    "bad": ("script", ["README.md"], {}),
    "stub": ("stub", [SIMULATED.name], {}),
}


def module_of(case):
    return REPLICATE if case.startswith("replicate") else MODULE


@pytest.fixture(scope="module")
def scripts():
    need("groovy", "apt-get install groovy")
    cases = {
        case: {
            "module": str(module_of(case)),
            "section": section,
            "meta": {"id": "cohort"},
            "matrix": [f"input/{name}" for name in names],
            "task": {"ext": ext, "cpus": 1},
        }
        for case, (section, names, ext) in CASES.items()
    }
    render = ["groovy", Path(__file__).with_name("render.groovy"), json.dumps(cases)]
    java = {"JAVA_HOME": str(Path(shutil.which("java")).resolve().parents[1])}
    return json.loads(subprocess.check_output(render, env=os.environ | java))


def bash(script, folder, **variables):
    shell, environment = ["bash", "-Ceuo", "pipefail", "-c", script], os.environ | {"PATH": PATH}
    return subprocess.run(
        shell, cwd=folder, env=environment | variables, capture_output=True, text=True
    )


@pytest.fixture
def run_case(scripts, tmp_path):
    """Stages the files of `source` and starts the shell as Nextflow does."""

    def run(case, source=DATA, side_files=(), expect=(0,), **variables):
        text = module_of(case).read_text()
        places = dict(re.findall(r"path[( ](\w+), stageAs: '(.*?)/\*'", text))
        for kind, names in {**dict(side_files), "matrix": CASES[case][1]}.items():
            (tmp_path / places[kind]).mkdir()
            for name in [names] if isinstance(names, str) else names:
                (tmp_path / places[kind] / Path(name).name).symlink_to(source / name)
        done = bash(scripts[case], tmp_path, **variables)
        assert done.returncode in expect, done.stderr

    return run


def missing_outputs(folder, module=MODULE):
    outputs = dict(re.findall(r'path\("([^"]+)"\), emit: (.*)', module.read_text()))
    assert len(outputs) == module.read_text().count("emit:") - 1  # and the version
    return [emit for pattern, emit in outputs.items() if len(list(folder.glob(pattern))) != 1]


def test_the_script_writes_every_output(run_case, scripts, tmp_path):
    run_case("golub")
    assert "--threads 1" in scripts["golub"]
    assert missing_outputs(tmp_path) == STUDY_OUTPUTS
    assert len(read_rows(tmp_path / "cohort.sample_clusters.tsv")) == 72
    assert list(json.loads((tmp_path / "cohort.cobra_mqc.json").read_text())["data"]) == ["cohort"]


@pytest.mark.parametrize("module", [MODULE, REPLICATE], ids=["fit", "replicate"])
def test_the_version_goes_to_its_topic_and_meta_yml_describes_every_channel(module, tmp_path):
    (command,) = re.findall(r'eval\("(.*)"\), emit: \w+, topic: versions', module.read_text())
    assert bash(command, tmp_path).stdout == f"{__version__}\n"
    described = module.with_name("meta.yml").read_text()
    channels = re.findall(r"(?:emit: |path[( ])(\w+)", module.read_text())
    assert [name for name in (command, *channels) if f" {name}:" not in described] == []


def test_arguments_and_prefix_are_passed_on(run_case, tmp_path):
    run_case("trial")
    assert read_report(tmp_path / "trial.cobra")["gamma"] == 2
    assert missing_outputs(tmp_path) == ["report, optional: true", *STUDY_OUTPUTS]


def test_a_study_s_files_reach_their_options(run_case, tmp_path):
    files = write_study(tmp_path)
    (tmp_path / "failed.txt").write_text(read_frame(SIMULATED).columns[1])
    run_case("study", tmp_path, files | {"annotations": [files["annotations"], "failed.txt"]})
    assert missing_outputs(tmp_path) == ["report, optional: true"]
    sources = read_rows(tmp_path / "cohort.sources.tsv")
    assert [(row["source"], row["samples"]) for row in sources] == [
        ("my matrix", "36"),
        ("other", "36"),
    ]
    sets = {row["gene_set"] for row in read_rows(tmp_path / "cohort.enrichment.tsv")}
    assert sets == {"early", "late"}
    assert "logrank" in {row["test"] for row in read_rows(tmp_path / "cohort.associations.tsv")}


def test_a_10x_matrix_finds_its_companions(run_case, tmp_path):
    matrix = read_frame(SIMULATED).fillna(0)
    mmwrite(tmp_path / "matrix.mtx", coo_array(matrix.to_numpy()))
    (tmp_path / "genes.tsv").write_text("\n".join(matrix.index))
    (tmp_path / "barcodes.tsv").write_text("\n".join(matrix.columns))
    run_case("10x", tmp_path)
    assert read_clusters(tmp_path / "cohort.cobra").keys() == set(matrix.columns)


def test_a_prepared_matrix_finds_its_recipe(run_case, tmp_path):
    call_cobra("preprocess", SIMULATED, "--top-genes", 50, "-o", "m.tsv", cwd=tmp_path)
    run_case("recipe", tmp_path)
    call_cobra("fit", "m.tsv", "--no-plots", "-o", "direct", cwd=tmp_path)
    direct, staged = (read_report(tmp_path / name) for name in ("direct", "cohort.cobra"))
    assert staged["preprocessing"] == direct["preprocessing"]


def test_bad_input_ends_with_a_code_that_nf_core_does_not_retry(run_case):
    run_case("bad", expect=[1])


def test_a_lack_of_memory_ends_with_a_code_that_nf_core_retries(run_case):
    run_case("trial", expect=RETRIED, SLURM_MEM_PER_NODE="1")


def test_a_fit_is_replicated(run_case, tmp_path):
    call_cobra("fit", SIMULATED, "--no-plots", "-o", "first.cobra", cwd=tmp_path)
    run_case("replicate", side_files={"fit": [tmp_path / "first.cobra"]})
    assert missing_outputs(tmp_path, REPLICATE) == ["report, optional: true"]
    placed = read_clusters(tmp_path / "cohort.replication")
    assert placed == read_clusters(tmp_path / "first.cobra")


@pytest.mark.parametrize("case", ["stub", "replicate stub"])
def test_the_stub_makes_the_same_outputs(case, run_case, tmp_path):
    run_case(case)
    assert missing_outputs(tmp_path, module_of(case)) == []
