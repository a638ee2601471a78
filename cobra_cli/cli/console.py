"""Messages and progress on standard error: bars on a terminal, plain lines elsewhere."""

from __future__ import annotations

import os
import sys
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING

import click

from cobra_cli.journal import Journal

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

SECONDS_BETWEEN_LINES = 10.0


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that no name can steer the terminal."""
    return "".join(mark if mark.isprintable() else repr(mark)[1:-1] for mark in text)


class ConsoleJournal(Journal):
    """Shows what it records. A quiet one shows only warnings and errors."""

    def __init__(self, quiet: bool) -> None:
        super().__init__()
        self._quiet = quiet
        self._terminal = sys.stderr is not None and sys.stderr.isatty()
        self._terminal &= os.environ.get("TERM") != "dumb"
        self._lock = threading.RLock()
        self._bars: Progress | None = None
        self._tasks: dict[str, TaskID] = {}
        self._last_lines: dict[str, float] = {}

    def note(self, message: str) -> None:
        super().note(message)
        self.say(message)

    def warn(self, message: str) -> None:
        super().warn(message)
        self._show(f"warning: {message}", "yellow")

    def say(self, *lines: str) -> None:
        """Show lines without recording them."""
        for line in () if self._quiet else lines:
            self._show(line)

    def fail(self, message: str) -> None:
        self.close()
        self._show(message, "red")

    def progress(self, stage: str, done: float, total: float) -> None:
        if self._quiet:
            return
        with self._lock:
            if self._terminal:
                self._move_bar(stage, done, total)
            else:
                self._log_progress(stage, done, total)

    def close(self) -> None:
        """Take any progress bars off the screen."""
        with self._lock:
            if self._bars is not None:
                self._bars.stop()
            self._bars = None
            self._tasks.clear()

    def _show(self, line: str, colour: str | None = None) -> None:
        line = printable(line)
        if os.environ.get("NO_COLOR") or not self._terminal:
            colour = None
        # A log that cannot be written is no reason to lose the results.
        with self._lock, suppress(OSError):
            if self._bars is not None:
                self._bars.console.out(line, style=colour, highlight=False)
            else:
                click.echo(click.style(line, fg=colour) if colour else line, err=True)

    def _log_progress(self, stage: str, done: float, total: float) -> None:
        now = time.monotonic()
        if done >= total:
            self._last_lines.pop(stage, None)
        elif stage not in self._last_lines:
            self._last_lines[stage] = now
            self._show(f"{stage} ...")
        elif now - self._last_lines[stage] >= SECONDS_BETWEEN_LINES:
            self._last_lines[stage] = now
            self._show(f"{stage}: {done / total:.0%}")

    def _move_bar(self, stage: str, done: float, total: float) -> None:
        if done < total:
            self._bars = self._bars or _start_bars()
            if stage not in self._tasks:
                self._tasks[stage] = self._bars.add_task(printable(stage))
            self._bars.update(self._tasks[stage], completed=done, total=total)
        elif self._bars is not None and stage in self._tasks:
            self._bars.remove_task(self._tasks.pop(stage))
            if not self._tasks:
                self.close()


def _start_bars() -> Progress:
    from rich import progress
    from rich.console import Console

    bars = progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bars.start()
    return bars
