"""What the entry point decides before and after a command."""

import os
import subprocess
import sys

import pytest

from tests.cli.command import DATA, SIMULATED, error_line

SMALL_JOB = {"SLURM_MEM_PER_NODE": "1"}
RETRY = {"COBRA_MEMORY_EXIT_CODE": "137"}


def test_windows_gets_one_line():
    script = "import sys; from cobra_cli.cli.main import main; sys.platform = 'win32'; main()"
    done = subprocess.run([sys.executable, "-c", script, "--help"], capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and "Linux" in line and "WSL" in line


@pytest.mark.parametrize(
    ("matrix", "variables", "code", "cause"),
    [
        (SIMULATED, SMALL_JOB, 1, "ask for more memory"),
        (SIMULATED, SMALL_JOB | RETRY, 137, "ask for more memory"),
        (DATA / "README.md", RETRY, 1, "README.md"),
        (SIMULATED, {"COBRA_MEMORY_EXIT_CODE": "0"}, 2, "must be from 1 to 255"),
    ],
)
def test_a_lack_of_memory_has_its_own_exit_code_on_request(cobra, matrix, variables, code, cause):
    assert cause in error_line(cobra("fit", matrix, expect=code, env=os.environ | variables))
