"""The context of one command, or of one call from Python. Imports nothing heavy."""

from __future__ import annotations

import re
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cobra_cli.base.threads import thread_limit
from cobra_cli.journal import Journal, printable

SECONDS_BETWEEN_LINES = 5.0
LARGE_MATRIX = 10**6  # entries. Smaller work is slow only while the solver compiles
STAGES = ("read", "weights", "solve", "write")
# Release 0.2.0 stored its warnings without their topics, so these are told by their words.
_EARLIER_TOPICS = {
    "folder": r"this run replaces|kept .* from the earlier result|--seed has no effect",
    "doubts": r"the sample clusters follow|--trees has no path",
    "clusters": r"no structure was found|the sample clusters may be|stopped after",
    "figure": r"--label-genes",
    "annotations": r".*no annotation for",
    "survival": r".*survival",
    "gene_sets": r".*fitted genes are in its sets",
}


class Run(Journal):
    """Gathers what report.json says about a run, and passes all messages on to the `caller`.

    A command makes its own run, and gives it to the Python API as the `journal`.
    """

    def __init__(
        self,
        caller: Journal | None = None,
        progress: bool | None = False,
        name: str = "fit",
        command: str | None = None,
        inputs: Sequence[Path] = (),
    ) -> None:
        super().__init__()
        self.name = name  # of the command whose files it writes
        self.command = command  # as typed in the shell
        self.inputs = inputs  # files that the results must not replace
        self.records: dict[str, Any] = {}  # "input" and "preprocessing", for report.json
        self.seconds = dict.fromkeys(STAGES, 0.0)
        # Refuses results that could not be written. It is called at the start, and again with the
        # study and the prepared matrix before the long work.
        self.check_outputs: Callable[..., object] = lambda *_: None
        self._topics: dict[str, str] = {}  # by warning
        self._caller = caller or Journal()
        self._printing = bool(progress)
        self._may_print = progress is None and caller is None
        self._size = ""  # of a large input
        self._stages: dict[str, list[str]] = {}  # the share done, and the detail
        self._lock = threading.RLock()

    def note(self, message: str) -> None:
        super().note(message)
        self._caller.note(message)
        self._print(message)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            super().warn(message)
            self._caller.warn(message)
            self._print(f"warning: {message}")

    def progress(self, stage: str, done: float, total: float) -> None:
        self._caller.progress(stage, done, total)
        with self._lock:
            if done >= total:
                self._stages.pop(stage, None)
                return
            if stage not in self._stages:
                self._print(f"{stage} ...")
            self._stages.setdefault(stage, ["", ""])[0] = f"{done / total:.0%}" if done else ""

    def detail(self, stage: str, text: str) -> None:
        self._caller.detail(stage, text)
        self._stages.get(stage, ["", ""])[1] = text

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[stage] += time.perf_counter() - start

    @contextmanager
    def topic(self, name: str) -> Iterator[None]:
        """Mark what the warnings inside are about, so that `inherit` can drop outdated ones."""
        earlier = len(self.warnings)
        yield
        self._topics = dict.fromkeys(self.warnings[earlier:], name) | self._topics

    def inherit(self, record: Mapping[str, Any], outdated: Collection[str] = ()) -> None:
        """Take over an earlier run's warnings in silence, except those on `outdated` topics."""
        for warning in record.get("warnings", ()):
            if "topics" in record:
                topic = record["topics"].get(warning, "")
            else:
                topic = next((t for t, p in _EARLIER_TOPICS.items() if re.match(p, warning)), "")
            if topic not in (*outdated, "folder") and warning not in self.warnings:
                self.warnings.append(warning)
                self._topics[warning] = topic

    def record(self, command: str = "cobra_cli.fit(...)") -> dict[str, Any]:
        """What a fit keeps of this run. `command` stands in where there was no shell."""
        warnings = [each for each in self.warnings if self._topics.get(each) != "folder"]
        topics = {each: self._topics[each] for each in warnings if self._topics.get(each)}
        return {"command": self.command or command, "warnings": warnings, "topics": topics}

    def expect(self, genes: int, samples: int) -> None:
        if genes * samples >= LARGE_MATRIX:
            self._size = f"{genes:,} genes × {samples:,} samples"

    def keep_printing(self, ended: threading.Event) -> None:
        """By the clock, since one step of a stage can take minutes."""
        started, seconds = time.monotonic(), 0.0
        while not ended.wait(max(SECONDS_BETWEEN_LINES, seconds / 10)):
            seconds = time.monotonic() - started
            with self._lock:
                if self._size and self._may_print and not self._printing:
                    self._printing = True
                    self._print(f"cobra is working on {self._size} (progress=False hides this)")
                    for warning in self.warnings:
                        self._print(f"warning: {warning}")
                stage, parts = next(reversed(self._stages.items()), ("working", []))
                self._print(f"{stage}: {', '.join([*filter(None, parts), f'{seconds:,.0f} s'])}")

    def _print(self, line: str) -> None:
        if self._printing:
            sys.stderr.write(f"{printable(line)}\n")


@contextmanager
def running(journal: Journal | None, options: Mapping[str, Any]) -> Iterator[Run]:
    """The run that a public function belongs to: its caller's, or else a new one."""
    with thread_limit(options.get("threads")):
        if isinstance(journal, Run):
            yield journal
            return
        run, ended = Run(journal, options.get("progress")), threading.Event()
        clock = threading.Thread(target=run.keep_printing, args=(ended,), daemon=True)
        clock.start()
        try:
            yield run
        finally:
            ended.set()
            clock.join()
