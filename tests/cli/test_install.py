"""cobra installed outside the checkout, with only the dependencies that it declares."""

import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import distribution

import pytest
from packaging.requirements import Requirement

from tests.cli.command import ROOT, SIMULATED, read_report
from tests.cli.test_clusters import environment, install


def run(*command, **settings):
    done = subprocess.run(command, capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def lend(requirements, folder, extras=()):
    """Link these packages, and all that they require, into `folder`. It spares unpacking them."""
    for wanted in map(Requirement, requirements):
        if wanted.marker and not any(wanted.marker.evaluate({"extra": e}) for e in ("", *extras)):
            continue
        package = distribution(wanted.name)
        for name in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
            if not (folder / name).exists():
                (folder / name).symlink_to(package.locate_file(name))
        lend(package.requires or (), folder, wanted.extras)


def test_the_main_job_runs_from_a_wheel_and_from_a_git_url(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    source, scripts = install(tmp_path / "source"), tmp_path / "venv" / "bin"
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    # Compiling has tests of its own, so the checkout's kernels are lent where they fit.
    (tmp_path / "cache").mkdir()
    (source / "cobra_cli" / "core" / "__pycache__").rename(tmp_path / "cache" / "cobra")
    alone = {"cwd": tmp_path, "env": environment(NUMBA_CACHE_DIR=tmp_path / "cache")}

    run(sys.executable, "-m", "venv", "--without-pip", scripts.parent)
    # Outside the environment, where pip will not replace them.
    lent = tmp_path / "lent"
    lent.mkdir()
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    lend([*declared, "pip"], lent)
    (packages,) = scripts.parent.glob("lib/*/site-packages")
    (packages / "lent.pth").write_text(f"{lent}\n")

    pip = (scripts / "python", "-m", "pip")
    run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, source, **alone)
    shutil.rmtree(source)
    (wheel,) = tmp_path.glob("cobra_biclust-*.whl")
    for name, target in {"wheel": wheel, "git": f"git+{ROOT.as_uri()}"}.items():
        run(*pip, "install", "--no-compile", target, **alone)
        run(scripts / "cobra", "fit", SIMULATED, "-o", name, **alone)
        assert read_report(tmp_path / name)["sample_clusters"] == 4
        assert (tmp_path / name / "report.html").exists()
        for installed in packages.glob("cobra_*"):
            shutil.rmtree(installed)
