"""The image, converted and run by Apptainer. `make test-apptainer` runs this."""

import os
import shutil
import subprocess

import pytest

from tests.cli.command import call_cobra, read_clusters
from tests.pipelines.runs import GOLUB

IMAGE = os.environ.get("COBRA_TEST_IMAGE", "")

pytestmark = pytest.mark.skipif(not IMAGE, reason="needs the image, and root: make test-apptainer")


def test_a_fit_from_a_sif_file_ignores_the_host_s_packages(tmp_path):
    def run(*command, **variables):
        host = os.environ | {"APPTAINER_CACHEDIR": str(tmp_path / "cache")} | variables
        done = subprocess.run(command, cwd=tmp_path, env=host, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    run("buildah", "push", IMAGE, "docker-archive:cobra.tar")
    run("apptainer", "build", "cobra.sif", "docker-archive:cobra.tar")
    (tmp_path / "cobra.tar").unlink()
    shutil.copy(GOLUB, tmp_path)
    (tmp_path / "numpy.py").write_text("raise ImportError('this is the host package')")
    fit = ("cobra", "fit", GOLUB.name, "-o", "contained")
    done = run("apptainer", "exec", "--userns", "cobra.sif", *fit, PYTHONPATH=str(tmp_path))
    assert "compiling" not in done.stderr

    call_cobra("fit", GOLUB, "--no-plots", "-o", "direct", cwd=tmp_path)
    assert read_clusters(tmp_path / "contained") == read_clusters(tmp_path / "direct")
    assert (tmp_path / "contained" / "report.html").exists()
