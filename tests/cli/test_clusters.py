"""What shared clusters and containers do to a run."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.cli.command import COBRA, ROOT, SIMULATED, read_clusters, read_report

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


def install(folder, with_cache):
    """A copy of the package, which `python -m` finds first when it starts in `folder`."""
    ignore = shutil.ignore_patterns(*(() if with_cache else ("*.kernel",)))
    shutil.copytree(ROOT / "cobra_cli", folder / "cobra_cli", ignore=ignore)
    return folder


def test_a_read_only_install_without_a_home_uses_its_baked_cache(tmp_path):
    site, scratch = install(tmp_path / "site", with_cache=True), tmp_path / "scratch"
    job = [*COBRA, "fit", SIMULATED, "-o"]
    subprocess.run([*job, tmp_path / "baked"], cwd=site, env=environment(), check=True)
    scratch.mkdir()
    scratch.chmod(0o777)
    subprocess.run(["chmod", "-R", "a-w", site], check=True)

    def run_as_user(output):
        homeless = environment(HOME=site / "home", TMPDIR=scratch)
        command = [*unprivileged(), *job, output]
        return subprocess.run(command, cwd=site, env=homeless, capture_output=True, text=True)

    try:
        done, refused = run_as_user(scratch / "out"), run_as_user(site / "out")
    finally:
        subprocess.run(["chmod", "-R", "u+w", site], check=True)
    assert done.returncode == 0, done.stderr
    assert "compiling" not in done.stderr and "warning" not in done.stderr.lower()
    assert read_clusters(scratch / "out") == read_clusters(tmp_path / "baked")
    assert (scratch / "out" / "heatmap.png").exists()
    assert refused.returncode == 1
    assert len(refused.stderr.splitlines()) == 1 and "Permission denied" in refused.stderr


def test_eight_jobs_start_together_on_a_cold_cache(tmp_path):
    site = install(tmp_path / "site", with_cache=False)

    def start(name):
        # Every job compiles all that it needs, and a given gamma needs the least.
        command = [*COBRA, "fit", SIMULATED, "--gamma", "5", "--no-plots", "-o", tmp_path / name]
        cached = environment(NUMBA_CACHE_DIR=tmp_path / "cache", HOME=tmp_path, TMPDIR=tmp_path)
        return subprocess.Popen(command, cwd=site, env=cached, stderr=subprocess.PIPE, text=True)

    jobs = {name: start(name) for name in "abcdefgh"}
    messages = [job.communicate()[1] for job in jobs.values()]
    assert [job.returncode for job in jobs.values()] == [0] * 8, messages
    assert max(text.count("compiling") for text in messages) == 1
    assert "compiling" not in start("later").communicate()[1]
    assert len({read_report(tmp_path / name)["objective"] for name in (*jobs, "later")}) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_one_core_from_slurm_means_one_busy_thread(call, tmp_path):
    if len(os.sched_getaffinity(0)) < 2:
        pytest.skip("needs two cores")
    call("simulate", "--genes", 1000, "--samples", 300, "-o", "truth")

    def busy_threads(cores):
        command = [sys.executable, "-c", WATCHED, "fit", "truth/matrix.tsv", "--no-plots"]
        granted = environment(SLURM_CPUS_PER_TASK=cores)
        done = subprocess.run(command, cwd=tmp_path, env=granted, capture_output=True, check=True)
        ticks = list(map(int, done.stdout.split()))
        return sum(tick > 0.03 * max(ticks) for tick in ticks)

    assert busy_threads(1) == 1
    assert busy_threads(2) > 1
