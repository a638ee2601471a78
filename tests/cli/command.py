"""Run the real command in a process of its own, and read what it wrote."""

import csv
import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "test_data"
SIMULATED = DATA / "simulated.tsv"
COBRA = (sys.executable, "-m", "cobra_cli")

Finished = subprocess.CompletedProcess[str]


def run_cobra(*arguments, cwd: Path, expect: int = 0, **settings) -> Finished:
    command = [*COBRA, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, **settings)
    assert done.returncode == expect, done.stderr
    assert "Traceback" not in done.stderr or "--debug" in arguments, done.stderr
    assert "a fault in cobra" not in done.stderr, done.stderr
    return done


def error_line(done: Finished) -> str:
    """The one line in which a failed run says why."""
    (line,) = (line for line in done.stderr.splitlines() if line.lower().startswith("error: "))
    assert done.stderr.splitlines()[-1] == line
    return line


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def read_clusters(folder: Path, axis: str = "sample") -> dict[str, int]:
    return {row[axis]: int(row["cluster"]) for row in read_rows(folder / f"{axis}_clusters.tsv")}


def read_report(folder: Path) -> dict:
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads((folder / "report.json").read_text(), parse_constant=refuse)


def contents(folder: Path) -> dict[str, bytes]:
    """What a reader finds under each name, hidden or not."""
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}
