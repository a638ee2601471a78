"""An installation as the Dockerfile prepares it, and one that nobody prepared."""

import subprocess
import sys

from tests.cli.command import COBRA, SIMULATED, read_clusters, run_cobra
from tests.cli.test_clusters import environment, install, unprivileged
from tests.pipelines.runs import ORDINARY_RUNS
from tests.pipelines.workflow import PIPELINES


def test_no_ordinary_run_compiles_after_the_image_s_script(tmp_path):
    site = install(tmp_path / "site", with_cache=False)
    alone = {"PYTHONPATH": site, "HOME": tmp_path, "TMPDIR": tmp_path}
    script = PIPELINES / "container" / "compile_kernels.py"
    subprocess.run([sys.executable, script], env=environment(**alone), check=True)
    portable = environment(**alone, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    for call in ORDINARY_RUNS:
        done = run_cobra(*call, "--no-plots", "-o", "out", cwd=tmp_path, env=portable)
        assert "compiling" not in done.stderr, call


def test_an_unprivileged_user_without_a_home_compiles_once_into_a_private_folder(tmp_path):
    site, scratch = install(tmp_path / "site", with_cache=False), tmp_path / "scratch"
    scratch.mkdir()
    scratch.chmod(0o1777)
    job = [*unprivileged(), *COBRA, "fit", SIMULATED, "-o", scratch / "out"]
    homeless = environment(HOME=site / "home", TMPDIR=scratch)
    subprocess.run(["chmod", "-R", "a-w", site], check=True)
    try:
        first, second = (
            subprocess.run(job, cwd=site, env=homeless, capture_output=True, text=True)
            for _ in range(2)
        )
    finally:
        subprocess.run(["chmod", "-R", "u+w", site], check=True)
    assert first.returncode == second.returncode == 0, first.stderr + second.stderr
    assert "compiling" in first.stderr and "compiling" not in second.stderr
    assert list(scratch.glob("cobra-kernels-*/*.kernel")) and not list(site.rglob("*.kernel"))
    assert len(read_clusters(scratch / "out")) == 40
