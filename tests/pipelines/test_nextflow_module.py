"""The module's script and stub, expanded by Groovy and run by Bash. Nextflow itself is not run."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

from cobra_cli import __version__
from tests.cli.command import DATA, SIMULATED, read_report, read_rows
from tests.pipelines.runs import GOLUB
from tests.pipelines.workflow import PATH, PIPELINES, need

MODULE = PIPELINES / "nextflow" / "cobra" / "fit" / "main.nf"
OUTPUTS = dict(re.findall(r'path[( ]"([^"]+)"\)?, emit: (.*)', MODULE.read_text()))


def run_section(section, folder, matrix, expect=0, **ext):
    """Stage the matrix and start the shell as Nextflow does."""
    need("groovy", "apt-get install groovy")
    staged = Path("input", matrix.name)
    (folder / "input").mkdir()
    (folder / staged).symlink_to(matrix)
    task = {"ext": ext, "cpus": 1, "process": "STUDY:COBRA_FIT"}
    variables = json.dumps({"meta": {"id": "cohort"}, "matrix": str(staged), "task": task})
    render = ["groovy", Path(__file__).with_name("render.groovy"), MODULE, section, variables]
    java_home = Path(shutil.which("java")).resolve().parents[1]
    environment = os.environ | {"PATH": PATH, "JAVA_HOME": str(java_home)}
    script = subprocess.check_output(render, env=environment, text=True)
    shell = ["bash", "-Ceuo", "pipefail", "-c", script]
    done = subprocess.run(shell, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == expect, done.stderr
    return script


def missing_outputs(folder):
    assert len(OUTPUTS) == MODULE.read_text().count("emit:")
    return [emit for pattern, emit in OUTPUTS.items() if len(list(folder.glob(pattern))) != 1]


def test_the_script_writes_every_output_and_the_version(tmp_path):
    script = run_section("script", tmp_path, GOLUB)
    assert "--threads 1" in script
    assert missing_outputs(tmp_path) == []
    assert len(read_rows(tmp_path / "cohort.sample_clusters.tsv")) == 72
    assert list(json.loads((tmp_path / "cohort.cobra_mqc.json").read_text())["data"]) == ["cohort"]
    versions = (tmp_path / "versions.yml").read_text()
    assert versions == f'"STUDY:COBRA_FIT":\n    cobra: {__version__}\n'


def test_arguments_and_prefix_are_passed_on(tmp_path):
    run_section("script", tmp_path, SIMULATED, args="--gamma 2 --no-plots", prefix="trial")
    assert read_report(tmp_path / "trial.cobra")["gamma"] == 2
    assert missing_outputs(tmp_path) == ["report, optional: true"]


def test_bad_input_ends_with_a_code_that_nf_core_does_not_retry(tmp_path):
    run_section("script", tmp_path, DATA / "README.md", expect=1)


def test_the_stub_makes_the_same_outputs(tmp_path):
    run_section("stub", tmp_path, SIMULATED)
    assert missing_outputs(tmp_path) == []
