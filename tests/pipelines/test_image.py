"""The built image, run as a stranger with a read-only root. `make test-image` runs this."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.cli.command import DATA, SIMULATED, read_clusters
from tests.pipelines.runs import ORDINARY_RUNS
from tests.pipelines.workflow import PIPELINES

IMAGE = os.environ.get("COBRA_TEST_IMAGE", "")
STRANGER = 54321

pytestmark = pytest.mark.skipif(not IMAGE, reason="needs the image, and root: make test-image")


@pytest.fixture
def contained(tmp_path):
    """Runs a command in the image, in a folder that holds a copy of test_data/."""
    shutil.copytree(DATA, tmp_path, dirs_exist_ok=True)
    os.chown(tmp_path, STRANGER, STRANGER)

    def run(*command):
        words = [word.name if isinstance(word, Path) else word for word in command]
        call = [PIPELINES / "container" / "run.sh", IMAGE, tmp_path, *words]
        done = subprocess.run(call, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert "compiling" not in done.stderr
        return done.stdout

    return run


def test_the_user_is_unknown_and_has_no_home_and_the_root_is_read_only(contained):
    facts = 'id -u; getent passwd $(id -u); ls -d "$HOME"; touch /tmp/file 2>&1; true'
    user, refusal = contained("bash", "-c", facts).splitlines()
    assert int(user) == STRANGER and "Read-only file system" in refusal


def test_nextflow_finds_ps_and_no_entrypoint(contained):
    assert contained("ps", "-o", "comm=", "-p", "1").strip() == "ps"
    image = json.loads(subprocess.check_output(["buildah", "inspect", "--type", "image", IMAGE]))
    assert not image["OCIv1"]["config"].get("Entrypoint")


@pytest.mark.parametrize(
    ("hidden", "level"), [("", None), ("-AVX512F", "x86-64-v3"), ("-AVX512F,-AVX2", "generic")]
)
def test_a_fit_finds_the_true_groups_also_on_older_processors(contained, tmp_path, hidden, level):
    """The C library is told to overlook instructions, so the launcher picks a lower level."""
    older = ("env", f"GLIBC_TUNABLES=glibc.cpu.hwcaps={hidden}")
    contained(*older, "cobra", "fit", SIMULATED, "-o", "out")
    agreement = contained("cobra", "compare", "out", "simulated.classes.tsv", "--json")
    assert json.loads(agreement)["samples"]["ari"] == 1
    assert len(read_clusters(tmp_path / "out", "gene")) == 60
    assert (tmp_path / "out" / "heatmap.png").stat().st_uid == STRANGER
    if level:
        traced = contained(*older, "sh", "-c", 'sh -x "$(command -v cobra)" --version 2>&1')
        assert f"NUMBA_CPU_NAME={level}\n" in traced


@pytest.mark.parametrize("call", ORDINARY_RUNS)
def test_ordinary_runs_compile_nothing(contained, tmp_path, call):
    contained("cobra", *call, "-o", "out")
    assert (tmp_path / "out" / "report.json").exists()


@pytest.mark.parametrize("suffix", ["parquet", "h5"])
def test_the_trimmed_libraries_still_read_and_write(contained, tmp_path, suffix):
    contained("cobra", "preprocess", SIMULATED, "-o", f"prepared.{suffix}")
    contained("cobra", "fit", f"prepared.{suffix}", "--plot-format", "pdf", "-o", "out")
    contained("cobra", "assign", "out", "--new", SIMULATED, "-o", "placed")
    assert read_clusters(tmp_path / "placed") == read_clusters(tmp_path / "out")
