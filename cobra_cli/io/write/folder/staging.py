"""Outputs that appear whole or not at all, and that never cost the user a file of their own."""

from __future__ import annotations

import hashlib
import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from cobra_cli.base.memory import format_bytes
from cobra_cli.base.naming import listed
from cobra_cli.errors import OutputError
from cobra_cli.io.file_names import REPORT_FILE
from cobra_cli.io.write.folder.drafts import Draft, drafting, taking_turn
from cobra_cli.io.write.folder.manifest import Entry, fingerprint, read_manifest, write_manifest
from cobra_cli.journal import Journal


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


@dataclass(frozen=True)
class _Change:
    """What a run does to the files of earlier ones."""

    replaced: list[str]  # overwritten or removed
    spared: list[Entry]  # runs whose results stay
    warnings: list[str]


class OutputFolder(_Output):
    """A folder of results. A run displaces those that share a name with its own, but the report.

    Results that are `joining` a file become part of the result that has it, and do not displace it.
    """

    def __init__(
        self, path: Path, command: str, inputs: Iterable[Path] = (), joining: str | None = None
    ) -> None:
        super().__init__(path, path, ".cobra", inputs)
        self._command, self._joining = command, joining

    def check(self, names: Collection[str], journal: Journal) -> None:
        """Refuse now what would keep `names` from being written after the work."""
        self._probe()
        if not self._folder.exists():
            return
        with self._failures_named(), taking_turn(self._folder, self._prefix):
            for warning in self._plan(names).warnings:
                journal.warn(warning)

    @contextmanager
    def staged(self) -> Iterator[Path]:
        """A folder to write to, whose files replace the earlier result when the block ends."""
        with self._drafting() as draft:
            yield draft.new
            entry = Entry(self._command, {n: fingerprint(draft.new / n) for n in draft.names()})
            with taking_turn(self._folder, self._prefix):
                change = self._plan(entry.files)
                if host := next((e for e in change.spared if self._joining in e.files), None):
                    change.spared.remove(host)
                    entry = Entry(host.command, host.files | entry.files)
                write_manifest([*change.spared, entry], draft.new)
                draft.publish(change.replaced)

    def _plan(self, names: Collection[str]) -> _Change:
        with os.scandir(self._folder) as found:
            regular = {each.name: each.is_file() for each in found}
        earlier = read_manifest(self._folder)
        change = _Change([name for name in names if name in regular], [], [])
        own = {name for entry in earlier for name in entry.files if regular.get(name)}
        strangers = [name for name in change.replaced if name not in own]
        for entry in earlier:
            results = entry.without_report()
            present = [name for name in results.files if name in own]
            if self._joining in entry.files:
                change.spared.append(results)
                continue
            if not results.files.keys().isdisjoint(names):
                self._displace(entry, [name for name in present if name not in names], change)
            elif present:
                change.spared.append(results)
            if results in change.spared and REPORT_FILE in own.intersection(entry.files):
                change.warnings.append(
                    f"this run replaces the {REPORT_FILE} of `cobra {entry.command}` in "
                    f"{self.path}; its other files stay"
                )
        self._refuse_inputs(change.replaced)
        if strangers:
            raise OutputError(
                f"{self.path / strangers[0]} is not from an earlier run of cobra in this folder, "
                "and would be overwritten: move or delete it, or choose another -o"
            )
        return change

    def _displace(self, entry: Entry, stale: list[str], change: _Change) -> None:
        """A stale file goes too, unless the user may have changed it."""
        if entry.command != self._command:
            change.warnings.append(
                f"this run replaces the results of `cobra {entry.command}` in {self.path}"
            )
        kept = [name for name in stale if entry.files[name] != fingerprint(self._folder / name)]
        change.replaced.extend(name for name in stale if name not in kept)
        if kept:
            change.spared.append(Entry(entry.command, dict.fromkeys(kept)))
            change.warnings.append(
                f"kept {listed(kept)} from the earlier result in {self.path}, as you may have "
                "made changes there"
            )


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
            with taking_turn(self._folder, self._prefix):
                draft.publish(self._names)


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False
