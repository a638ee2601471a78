import io
import sys

import pytest

from cobra_cli.cli import console
from cobra_cli.cli.console import ConsoleJournal


class Terminal(io.StringIO):
    def isatty(self):
        return True


def session(monkeypatch, stream, quiet=False, **environment):
    monkeypatch.setattr(sys, "stderr", stream)
    for name, value in ({"TERM": "xterm", "NO_COLOR": ""} | environment).items():
        monkeypatch.setenv(name, value)
    journal = ConsoleJournal(quiet)
    journal.note("kept [bold]NA[/] :smile:")
    for done in range(4):
        journal.progress("solving [/x]", done, 3)
        if done == 1:
            journal.warn("gene [/red] \x1b[2J\nis odd")
    assert (len(journal.notes), len(journal.warnings)) == (1, 1)
    return stream.getvalue()


def test_a_log_gets_plain_lines(monkeypatch):
    assert session(monkeypatch, io.StringIO()).splitlines() == [
        "kept [bold]NA[/] :smile:",
        "solving [/x] ...",
        r"warning: gene [/red] \x1b[2J\nis odd",
    ]


def test_a_long_stage_reports_its_share(monkeypatch):
    monkeypatch.setattr(console, "SECONDS_BETWEEN_LINES", 0)
    assert "solving [/x]: 67%\n" in session(monkeypatch, io.StringIO())


def test_quiet_keeps_only_warnings(monkeypatch):
    (line,) = session(monkeypatch, Terminal(), quiet=True).splitlines()
    assert "warning: gene" in line


@pytest.mark.parametrize("no_color", ["", "1"])
def test_a_terminal_gets_a_bar_and_text_stays_text(monkeypatch, no_color):
    shown = session(monkeypatch, Terminal(), NO_COLOR=no_color)
    assert "solving [/x]" in shown and "%" in shown
    assert r"gene [/red] \x1b[2J" in shown and "\x1b[2J" not in shown
    assert ("\x1b[33m" in shown) == (not no_color)
    assert shown.rfind("\x1b[?25h") > shown.rfind("\x1b[?25l")  # the cursor is back
