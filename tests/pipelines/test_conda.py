"""environment.yml. `make test-conda` makes the environment, and runs the fit in it."""

import json
import os
import shutil
import subprocess
import tomllib

import pytest

from cobra_cli import __version__
from tests.cli.command import ROOT, call_cobra, read_clusters
from tests.cli.test_clusters import environment
from tests.pipelines.runs import GOLUB
from tests.pipelines.workflow import PIPELINES

CONDA = os.environ.get("COBRA_TEST_CONDA")
PREFIX = ROOT / ".venv-conda"

needs_conda = pytest.mark.skipif(not CONDA, reason="needs conda: make test-conda")


def test_environment_yml_lists_what_the_package_requires():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    required = {f"python{project['project']['requires-python']}", "pip"}
    required |= {*project["project"]["dependencies"], *project["build-system"]["requires"]}
    listed = (ROOT / "environment.yml").read_text().partition("\ndependencies:\n")[2]
    assert set(listed.replace("matplotlib-base", "matplotlib").split()) - {"-"} == required


@needs_conda
def test_a_fit_with_conda_forge_s_libraries_gives_the_same_clusters(tmp_path):
    records = [json.loads(file.read_text()) for file in PREFIX.glob("conda-meta/*.json")]
    assert records and all("/conda-forge/" in record["url"] for record in records)
    command = [PREFIX / "bin" / "cobra", "fit", GOLUB, "-o", "conda"]
    subprocess.run(command, cwd=tmp_path, env=environment(), check=True)
    call_cobra("fit", GOLUB, "--no-plots", "-o", "direct", cwd=tmp_path)
    assert read_clusters(tmp_path / "conda") == read_clusters(tmp_path / "direct")
    assert (tmp_path / "conda" / "report.html").exists()


@needs_conda
def test_the_nextflow_module_s_environment_holds_cobra(tmp_path):
    file = shutil.copy(PIPELINES / "nextflow" / "cobra" / "fit" / "environment.yml", tmp_path)
    alone = {"cwd": tmp_path, "env": environment(COBRA_SOURCE=f"git+{ROOT.as_uri()}")}
    create = [CONDA, "env", "create", "--yes", "--prefix", tmp_path / "made", "--file", file]
    subprocess.run(create, check=True, **alone)
    printed = subprocess.check_output([tmp_path / "made" / "bin" / "cobra", "--version"], **alone)
    assert printed.decode() == f"cobra {__version__}\n"
