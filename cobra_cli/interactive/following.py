"""The journal of one call from Python, which prints on request or when a wait grows long."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from cobra_cli.base.naming import counted
from cobra_cli.journal import Journal, printable

SECONDS_BETWEEN_LINES = 5.0
LARGE_CELLS = 10**6  # smaller work is slow only while the solver compiles


class CallJournal(Journal):
    """Keeps this call's messages, and passes everything on to the caller's journal."""

    def __init__(self, caller: Journal | None, progress: bool | None) -> None:
        super().__init__()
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

    def expect(self, genes: int, samples: int) -> None:
        if genes * samples >= LARGE_CELLS:
            self._size = f"{counted(genes, 'gene')} × {counted(samples, 'sample')}"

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
def following(caller: Journal | None, progress: bool | None) -> Iterator[CallJournal]:
    journal, ended = CallJournal(caller, progress), threading.Event()
    clock = threading.Thread(target=journal.keep_printing, args=(ended,), daemon=True)
    clock.start()
    try:
        yield journal
    finally:
        ended.set()
        clock.join()
