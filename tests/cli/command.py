"""Run the command, and read what it wrote."""

import csv
import json
import os
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from click.testing import CliRunner

from cobra_cli.cli.commands import cobra

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "test_data"
SIMULATED = DATA / "simulated.tsv"
COBRA = (sys.executable, "-m", "cobra_cli")

Finished = subprocess.CompletedProcess[str]


def run_cobra(*arguments, cwd: Path, expect: int = 0, **settings) -> Finished:
    """In a process of its own."""
    command = [*COBRA, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, **settings)
    return _checked(done, expect)


def call_cobra(*arguments, cwd: Path, expect: int = 0, stdin: bytes | None = None) -> Finished:
    """In this process, which saves a second of imports."""
    command = ["cobra", *map(str, arguments)]
    with chdir(cwd), patch.dict(os.environ), patch.object(sys, "argv", command):
        result = CliRunner().invoke(cobra, command[1:], input=stdin, catch_exceptions=False)
    return _checked(Finished(command, result.exit_code, result.stdout, result.stderr), expect)


def _checked(done: Finished, expect: int) -> Finished:
    assert done.returncode == expect, done.stderr
    if "--debug" not in done.args:
        assert "Traceback" not in done.stderr and "a fault in cobra" not in done.stderr, done.stderr
    return done


def error_line(done: Finished) -> str:
    """The one line in which a failed run says why."""
    (line,) = (line for line in done.stderr.splitlines() if line.lower().startswith("error: "))
    assert done.stderr.splitlines()[-1] == line
    return line


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def read_frame(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, sep="\t", index_col=0)


def write_matrix(path: Path, values, genes=None, samples=None) -> Path:
    """A TSV of numbers, or of any text in their place."""
    genes = genes or [f"g{row}" for row in range(len(values))]
    samples = samples or [f"s{column}" for column in range(len(values[0]))]
    rows = ([gene, *row] for gene, row in zip(genes, np.asarray(values).tolist(), strict=True))
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in [["gene", *samples], *rows]))
    return path


def read_clusters(folder: Path, axis: str = "sample") -> dict[str, int]:
    return {row[axis]: int(row["cluster"]) for row in read_rows(folder / f"{axis}_clusters.tsv")}


def read_report(folder: Path) -> dict:
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads((folder / "report.json").read_text(), parse_constant=refuse)


def contents(folder: Path) -> dict[str, bytes]:
    """What a reader finds under each name, hidden or not."""
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}
