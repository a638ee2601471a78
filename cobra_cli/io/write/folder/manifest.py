"""The record that tells cobra's files in an output folder from the user's own."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from cobra_cli.io.file_names import REPORT_FILE

# Kept apart from report.json, which workflow managers delete before they run a rule again.
MANIFEST = ".cobra-manifest.json"

_UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError)


@dataclass(frozen=True)
class Entry:
    """One run's files, each with its fingerprint, or None where that is not known."""

    command: str
    files: dict[str, str | None]

    def without_report(self) -> Entry:
        files = {name: mark for name, mark in self.files.items() if name != REPORT_FILE}
        return Entry(self.command, files)


def read_manifest(folder: Path) -> list[Entry]:
    """The runs whose files are here. A folder copied without hidden files has only its report."""
    try:
        runs = json.loads((folder / MANIFEST).read_bytes())["runs"]
        entries = [Entry(str(run["command"]), dict(run["files"])) for run in runs]
    except _UNREADABLE:
        entries = []
    reported = _reported(folder)
    if reported and not any(entry.files.keys() == reported.files.keys() for entry in entries):
        entries.append(reported)
    return entries


def _reported(folder: Path) -> Entry | None:
    try:
        report = json.loads((folder / REPORT_FILE).read_bytes())
        program, command = report["command"].split()[:2]
        return Entry(command, dict.fromkeys(report["outputs"])) if program == "cobra" else None
    except _UNREADABLE:
        return None


def is_intact(folder: Path, name: str) -> bool:
    """Whether this file is there, as an earlier run wrote it."""
    marks = [entry.files.get(name) for entry in read_manifest(folder)]
    return (folder / name).is_file() and fingerprint(folder / name) in marks


def write_manifest(entries: Iterable[Entry], folder: Path) -> None:
    text = json.dumps({"runs": [asdict(entry) for entry in entries]}, indent=2)
    (folder / MANIFEST).write_text(text + "\n", encoding="utf-8")


def fingerprint(path: Path) -> str:
    """The size and a hash of the start: enough to notice a file put in this one's place."""
    with path.open("rb") as stream:
        return f"{path.stat().st_size}:{hashlib.sha256(stream.read(1 << 20)).hexdigest()[:16]}"
