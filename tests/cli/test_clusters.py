"""What shared clusters and containers do to a run."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.cli.command import COBRA, ROOT, SIMULATED, read_clusters, read_report, run_cobra

QUICK_FIT = ("fit", SIMULATED, "--no-plots")
# To see that a run compiles, and where to, one missing kernel is as good as all.
SMALL_KERNEL = "sum_squares-*"
# Files that another test process is still writing.
DRAFTS = ("*.pyc.*", "*." + "[0-9a-f]" * 16)

# Root becomes nobody, but may still read: Python itself can live in root's home.
AS_NOBODY = (
    *("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"),
    *("--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"),
)

# Runs the command, then prints how many clock ticks each of its threads has used.
WATCHED = """
import pathlib
from cobra_cli.cli.main import main

try:
    main()
finally:
    for stat in pathlib.Path("/proc/self/task").glob("*/stat"):
        print(sum(map(int, stat.read_text().rpartition(")")[2].split()[11:13])))
"""

# Starts a fit for each output, and prints their exit codes. Importing once also lines them up.
TOGETHER = """
import os, sys
import cobra_cli.api, cobra_cli.core.kernels, cobra_cli.io.read.reading
from cobra_cli.cli.main import main

matrix, *outputs = sys.argv[1:]
for output in outputs:
    if not os.fork():
        os.dup2(os.open(output + ".log", os.O_WRONLY | os.O_CREAT), 2)
        sys.argv[1:] = "fit", matrix, "--gamma", "5", "--no-plots", "-o", output
        main()
print(*(os.wait()[1] for _ in outputs))
"""


def environment(**variables):
    left_out = ("NUMBA_", "XDG_", "MPL", "OMP_", "SLURM_", "PYTHONPATH")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(left_out)}
    return kept | {name: str(value) for name, value in variables.items()}


def unprivileged():
    if os.geteuid():
        return ()
    if not shutil.which("setpriv") or subprocess.run([*AS_NOBODY, "true"]).returncode:
        pytest.skip("needs setpriv, and the right to change user")
    return AS_NOBODY


def install(folder, without=None):
    """A copy of the package, which `python -m` finds first when it starts in `folder`.

    It has the kernels that a fit needs, less those whose names match `without`.
    """
    folder.mkdir()
    if without != "*":
        compile_in_the_checkout()
    ignore = shutil.ignore_patterns(*DRAFTS, *([f"{without}.kernel"] if without else []))
    shutil.copytree(ROOT / "cobra_cli", folder / "cobra_cli", ignore=ignore)
    return folder


@cache
def compile_in_the_checkout():
    """Returns the sample clusters of the fit that does it."""
    with TemporaryDirectory() as folder:
        run_cobra(*QUICK_FIT, "-o", folder, cwd=ROOT, env=environment())
        return read_clusters(Path(folder))


@contextmanager
def homeless_user(site):
    """Runs the command in `site`, which is read-only meanwhile, with a scratch folder beside it."""
    scratch = site.with_name("scratch")
    scratch.mkdir()
    scratch.chmod(0o1777)
    cobra, homeless = [*unprivileged(), *COBRA], environment(HOME=site / "home", TMPDIR=scratch)
    subprocess.run(["chmod", "-R", "a-w", site], check=True)
    try:
        yield lambda *words: subprocess.run(
            [*cobra, *words], cwd=site, env=homeless, capture_output=True, text=True
        )
    finally:
        subprocess.run(["chmod", "-R", "u+w", site], check=True)


def test_a_read_only_install_without_a_home_uses_its_baked_cache(tmp_path):
    site, output = install(tmp_path / "site"), tmp_path / "scratch" / "out"
    with homeless_user(site) as run:
        done, refused = (run("fit", SIMULATED, "-o", place) for place in (output, site / "out"))
    assert done.returncode == 0, done.stderr
    assert "compiling" not in done.stderr and "warning" not in done.stderr.lower()
    assert read_clusters(output) == compile_in_the_checkout()
    assert (output / "heatmap.png").exists()
    assert refused.returncode == 1
    assert len(refused.stderr.splitlines()) == 1 and "Permission denied" in refused.stderr


def test_an_unprivileged_user_without_a_home_compiles_once_into_a_private_folder(tmp_path):
    site, scratch = install(tmp_path / "site", without=SMALL_KERNEL), tmp_path / "scratch"
    with homeless_user(site) as run:
        first, second = (run(*QUICK_FIT, "-o", scratch / "out") for _ in range(2))
    assert first.returncode == second.returncode == 0, first.stderr + second.stderr
    assert "compiling" in first.stderr and "compiling" not in second.stderr
    assert list(scratch.glob("cobra-kernels-*/*.kernel"))
    assert not list(site.rglob(f"{SMALL_KERNEL}.kernel"))
    assert len(read_clusters(scratch / "out")) == 40


def test_eight_jobs_start_together_on_a_cold_cache(tmp_path):
    site = install(tmp_path / "site", without=SMALL_KERNEL)
    cached = environment(NUMBA_CACHE_DIR=tmp_path / "cache", HOME=tmp_path, TMPDIR=tmp_path)
    jobs = [tmp_path / name for name in "abcdefgh"]
    command = [sys.executable, "-c", TOGETHER, SIMULATED, *jobs]
    codes = subprocess.check_output(command, cwd=site, env=cached, text=True).split()
    messages = [job.with_suffix(".log").read_text() for job in jobs]
    assert codes == ["0"] * 8, messages
    assert max(text.count("compiling") for text in messages) == 1
    later = run_cobra(*QUICK_FIT, "--gamma", 5, "-o", tmp_path / "later", cwd=site, env=cached)
    assert "compiling" not in later.stderr
    assert len({read_report(job)["objective"] for job in (*jobs, tmp_path / "later")}) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_one_core_from_slurm_means_one_busy_thread(call, tmp_path):
    if len(os.sched_getaffinity(0)) < 2:
        pytest.skip("needs two cores")
    call("simulate", "--genes", 1000, "--samples", 300, "-o", "truth")

    def busy_threads(cores):
        command = [sys.executable, "-c", WATCHED, "fit", "truth/matrix.tsv", "--no-plots"]
        granted = environment(SLURM_CPUS_PER_TASK=cores)
        del granted["OPENBLAS_NUM_THREADS"]  # the suite's own limit would hide a busy BLAS
        done = subprocess.run(command, cwd=tmp_path, env=granted, capture_output=True, check=True)
        ticks = list(map(int, done.stdout.split()))
        return sum(tick > 0.03 * max(ticks) for tick in ticks)

    assert busy_threads(1) == 1
    assert busy_threads(2) > 1
