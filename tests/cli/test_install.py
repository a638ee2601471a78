"""cobra installed outside the checkout, with only the dependencies that it declares."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.cli.command import ROOT, SIMULATED, read_report


def run(*command, **settings):
    done = subprocess.run(command, capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def test_the_main_job_runs_from_a_wheel_and_from_a_git_url(call, tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    source, scripts = tmp_path / "source", tmp_path / "venv" / "bin"
    unbuilt = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "cobra_cli", source / "cobra_cli", ignore=unbuilt)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "venv", "--without-pip", scripts.parent)
    pip = (sys.executable, "-m", "pip", "--python", scripts / "python")
    run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
    shutil.rmtree(source)
    (wheel,) = tmp_path.glob("cobra_biclust-*.whl")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": ""}
    # Compiling has tests of its own, so the checkout's kernels are lent where they fit.
    call("fit", SIMULATED, "--no-plots", "-o", "checkout")
    (tmp_path / "cache" / "cobra").mkdir(parents=True)
    for kernel in (ROOT / "cobra_cli" / "core" / "__pycache__").glob("*.kernel"):
        shutil.copy(kernel, tmp_path / "cache" / "cobra")
    for name, target in {"wheel": wheel, "git": f"git+{ROOT.as_uri()}"}.items():
        run(*pip, "install", "--no-compile", target, env=environment)
        run(scripts / "cobra", "fit", SIMULATED, "-o", name, cwd=tmp_path, env=environment)
        assert read_report(tmp_path / name)["sample_clusters"] == 4
        assert (tmp_path / name / "report.html").exists()
        run(*pip, "uninstall", "--yes", "cobra-biclust", env=environment)
