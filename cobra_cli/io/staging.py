"""Outputs that appear whole or not at all, and that never cost the user a file of their own."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from cobra_cli.errors import OutputError
from cobra_cli.io.drafts import Draft, drafting
from cobra_cli.journal import Journal
from cobra_cli.memory import format_bytes

# Kept apart from report.json, which workflow managers delete before they run a rule again.
MANIFEST = ".cobra-manifest.json"


class _Output:
    """A place for results. `path` is as the user gave it; `inputs` are never replaced."""

    def __init__(self, path: Path, folder: Path, prefix: str, inputs: Iterable[Path]) -> None:
        self.path = path
        self._shown_folder = folder
        self._folder = Path(os.path.realpath(folder))
        self._prefix = prefix
        self._inputs = list(inputs)

    def require_space(self, needed_bytes: int) -> None:
        """Refuse results that are known not to fit."""
        usage = shutil.disk_usage(self._nearest_folder())
        if usage.total and usage.free < needed_bytes:  # some mounts report nothing but zeros
            raise OutputError(
                f"cannot write {self.path}: the results need over {format_bytes(needed_bytes)} "
                f"and {format_bytes(usage.free)} is free: make room, or choose another -o"
            )

    def _missing_folders(self) -> list[Path]:
        levels = (self._folder, *self._folder.parents)
        return list(takewhile(lambda level: not os.path.lexists(level), levels))

    def _nearest_folder(self) -> Path:
        missing = self._missing_folders()
        return missing[-1].parent if missing else self._folder

    def _probe(self) -> None:
        with self._failures_named(), tempfile.TemporaryFile(dir=self._nearest_folder()) as probe:
            probe.write(bytes(4096))

    def _refuse_inputs(self, names: Iterable[str]) -> None:
        for name in names:
            for source in self._inputs:
                if _same_file(source, self._folder / name):
                    raise OutputError(
                        f"writing to {self.path} would replace {source}, "
                        "an input of this run: choose another -o"
                    )

    @contextmanager
    def _failures_named(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = error.strerror or error
            raise OutputError(f"cannot write {self.path} ({cause}): choose another -o") from error

    @contextmanager
    def _drafting(self) -> Iterator[Draft]:
        missing = self._missing_folders()
        try:
            with self._failures_named():
                self._folder.mkdir(parents=True, exist_ok=True)
                with drafting(self._folder, self._prefix) as draft:
                    try:
                        yield draft
                    except OutputError as error:
                        message = str(error).replace(str(draft.new), str(self._shown_folder))
                        raise OutputError(message) from error
        except BaseException:
            for folder in missing:
                with suppress(OSError):
                    folder.rmdir()
            raise


class OutputFolder(_Output):
    """A folder that holds one run's results, and a manifest that tells them from other files."""

    def __init__(self, path: Path, command: str, inputs: Iterable[Path] = ()) -> None:
        super().__init__(path, path, ".cobra", inputs)
        self._command = command

    def check(self, names: Collection[str], journal: Journal) -> None:
        """Refuse now what would keep `names` from being written after the work."""
        self._probe()
        if not self._folder.exists():
            return
        with self._drafting():
            command, earlier = self._read_manifest()
            if self._replaced(names, earlier) and command != self._command:
                journal.warn(f"this run replaces the results of `cobra {command}` in {self.path}")

    @contextmanager
    def staged(self) -> Iterator[Path]:
        """A folder to write to, whose files replace the earlier result when the block ends."""
        with self._drafting() as draft:
            yield draft.new
            files = {name: _fingerprint(draft.new / name) for name in draft.names()}
            manifest = json.dumps({"command": self._command, "files": files}, indent=2)
            (draft.new / MANIFEST).write_text(manifest + "\n", encoding="utf-8")
            draft.publish(self._replaced(files, self._read_manifest()[1]))

    def _replaced(self, names: Collection[str], earlier: dict[str, str]) -> list[str]:
        """The files that go when `names` come. A stale one stays if the user has changed it."""
        with os.scandir(self._folder) as entries:
            present = {entry.name: entry.is_dir() for entry in entries}
        replaced = [
            name
            for name in present
            if name in names
            or (name in earlier and earlier[name] == _fingerprint(self._folder / name))
        ]
        self._refuse_inputs(replaced)
        for name in replaced:
            if name not in earlier or present[name]:
                raise OutputError(
                    f"{self.path / name} is not from an earlier run of cobra in this folder, and "
                    "would be overwritten: move it, or choose another -o"
                )
        return replaced

    def _read_manifest(self) -> tuple[str, dict[str, str]]:
        try:
            manifest = json.loads((self._folder / MANIFEST).read_bytes())
            return str(manifest["command"]), dict(manifest["files"])
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return self._command, {}


class OutputFile(_Output):
    """A file that the user named, with a `companion` file that comes or goes with it."""

    def __init__(self, path: Path, companion: Path, inputs: Iterable[Path] = ()) -> None:
        tag = hashlib.sha256(os.fsencode(path.name)).hexdigest()[:12]
        super().__init__(path, path.parent, f".cobra-{tag}", inputs)
        self._names = (path.name, companion.name)

    def check(self) -> None:
        """Refuse now what would keep the file from being written after the work."""
        self._probe()
        self._refuse_inputs(self._names)
        for target in (self._folder / name for name in self._names):
            if target.exists() and not target.is_file():
                raise OutputError(f"{target} is not a regular file: choose another -o")

    @contextmanager
    def staged(self) -> Iterator[Path]:
        """A path to write to, which replaces the file when the block ends."""
        with self._drafting() as draft:
            yield draft.new / self.path.name
            draft.publish(self._names)


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False


def _fingerprint(path: Path) -> str | None:
    """The size and a hash of the start: enough to notice a file put in this one's place."""
    if not path.is_file():
        return None
    with path.open("rb") as stream:
        return f"{path.stat().st_size}:{hashlib.sha256(stream.read(1 << 20)).hexdigest()[:16]}"
