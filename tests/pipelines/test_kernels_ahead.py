"""An installation as the Dockerfile prepares it. `make test-image` tries the other processors."""

import json
import subprocess
import sys

from tests.cli.test_clusters import environment, install
from tests.pipelines.runs import ORDINARY_RUNS
from tests.pipelines.workflow import PIPELINES

# One process for all the calls, which saves their imports.
CALLS = """
import json, sys
from cobra_cli.cli.commands import cobra

for call in json.loads(sys.argv[1]):
    print(*call, file=sys.stderr)
    cobra([*call, "--no-plots", "-o", "out"], standalone_mode=False)
"""


def test_no_ordinary_run_compiles_after_the_image_s_script(tmp_path):
    site = install(tmp_path / "site", without="*")
    alone = {"PYTHONPATH": site, "HOME": tmp_path, "TMPDIR": tmp_path}
    script = PIPELINES / "container" / "compile_kernels.py"
    subprocess.run([sys.executable, script, "generic"], env=environment(**alone), check=True)
    portable = environment(**alone, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    calls = [sys.executable, "-c", CALLS, json.dumps(ORDINARY_RUNS, default=str)]
    done = subprocess.run(calls, cwd=tmp_path, env=portable, capture_output=True, text=True)
    assert done.returncode == 0 and "compiling" not in done.stderr, done.stderr
