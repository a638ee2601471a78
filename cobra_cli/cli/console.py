"""Messages and progress on standard error: bars on a terminal, plain lines elsewhere."""

from __future__ import annotations

import os
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import click

from cobra_cli.journal import Journal, printable

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

# A log gets a line this often at first, and then after each further tenth of a stage's time.
SECONDS_BETWEEN_LINES, MOST_SECONDS_BETWEEN_LINES = 5.0, 60.0
_UNANNOUNCED = ("reading", "preprocessing")  # their notes say enough, unless they take long


@dataclass
class _Stage:
    share: float = 0.0
    detail: str = ""
    task: TaskID | None = None
    started: float = field(default_factory=time.monotonic)
    ended: threading.Event = field(default_factory=threading.Event)


class ConsoleJournal(Journal):
    """Shows what it records. A quiet one shows only warnings and errors."""

    def __init__(self, quiet: bool) -> None:
        super().__init__()
        self._quiet = quiet
        self._terminal = sys.stderr is not None and sys.stderr.isatty()
        self._terminal &= os.environ.get("TERM") != "dumb"
        self._lock = threading.RLock()
        self._bars: Progress | None = None
        self._stages: dict[str, _Stage] = {}  # those under way, the innermost last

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
            if done >= total:
                self._end(stage)
                return
            if stage not in self._stages:
                self._begin(stage)
            self._stages[stage].share = done / total
            self._move_bar(self._stages[stage])

    def detail(self, stage: str, text: str) -> None:
        with self._lock:
            if stage in self._stages:
                self._stages[stage].detail = printable(text)
                self._move_bar(self._stages[stage])

    def close(self) -> None:
        """End every stage, which takes any progress bars off the screen."""
        with self._lock:
            for stage in list(self._stages):
                self._end(stage)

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

    def _begin(self, name: str) -> None:
        stage = self._stages[name] = _Stage()
        if self._terminal:
            self._bars = self._bars or _start_bars()
            stage.task = self._bars.add_task(printable(name), total=1, detail="")
        else:
            if name not in _UNANNOUNCED:
                self._show(f"{name} ...")
            threading.Thread(target=self._keep_logging, args=(name, stage), daemon=True).start()

    def _end(self, name: str) -> None:
        if stage := self._stages.pop(name, None):
            stage.ended.set()
            if self._bars is not None and stage.task is not None:
                self._bars.remove_task(stage.task)
        if self._bars is not None and not self._stages:
            self._bars.stop()
            self._bars = None

    def _move_bar(self, stage: _Stage) -> None:
        if self._bars is not None and stage.task is not None:
            self._bars.update(stage.task, completed=stage.share, detail=stage.detail)

    def _keep_logging(self, name: str, stage: _Stage) -> None:
        """By the clock, since one step of a stage can take minutes."""
        seconds = 0.0
        while not stage.ended.wait(
            min(max(SECONDS_BETWEEN_LINES, seconds / 10), MOST_SECONDS_BETWEEN_LINES)
        ):
            seconds = time.monotonic() - stage.started
            with self._lock:
                if next(reversed(self._stages.values()), None) is stage:
                    share = f"{stage.share:.0%}" if stage.share else ""
                    parts = [share, stage.detail, f"{seconds:,.0f} s"]
                    self._show(f"{name}: {', '.join(filter(None, parts))}")


def _start_bars() -> Progress:
    from rich import progress
    from rich.console import Console

    bars = progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[detail]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bars.start()
    return bars
