"""Run Snakefile.example with the real Snakemake and MultiQC."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.command import ROOT

PIPELINES = ROOT / "pipelines"
PATH = os.pathsep.join(
    [str(Path(sys.executable).parent), str(ROOT / ".venv-pipelines" / "bin"), os.environ["PATH"]]
)


def need(program: str, remedy: str) -> None:
    """Skip without `program`, except in CI, which is meant to have installed it."""
    if not shutil.which(program, path=PATH):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {program}: {remedy}")


def snakemake(folder: Path, *arguments, prefix=(), expect: int = 0) -> str:
    """Run in `folder` as in the root of a checkout, and return what was printed."""
    for program in ("snakemake", "multiqc"):
        need(program, "make pipeline-tools")
    folder.mkdir(exist_ok=True)
    for name in ("Snakefile.example", "pipelines", "test_data"):
        if not (folder / name).exists():
            (folder / name).symlink_to(ROOT / name)
    done = subprocess.run(
        [*prefix, "snakemake", "--snakefile", "Snakefile.example", *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"PATH": PATH},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    logs = [log.read_text() for log in folder.glob("*/cohorts/*/logs/*.log")]
    assert done.returncode == expect, "\n".join([*logs, done.stdout])
    return done.stdout


def tables(folder: Path) -> dict[str, bytes]:
    """Every table of results under `folder`, less Snakemake's timings."""
    files = {str(file.relative_to(folder)): file for file in folder.rglob("*.tsv")}
    return {name: file.read_bytes() for name, file in files.items() if "benchmark" not in name}
