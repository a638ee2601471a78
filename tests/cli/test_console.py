import io
import queue
import re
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
        journal.detail("solving [/x]", "gap [/y]")
        if done == 1:
            if journal._bars:
                journal._bars.refresh()  # as the next tick of its clock would
            journal.warn("gene [/red] \x1b[2J\nis odd")
    assert (len(journal.notes), len(journal.warnings)) == (1, 1)
    return stream.getvalue()


def test_a_log_gets_plain_lines(monkeypatch):
    assert session(monkeypatch, io.StringIO()).splitlines() == [
        "kept [bold]NA[/] :smile:",
        "solving [/x] ...",
        r"warning: gene [/red] \x1b[2J\nis odd",
    ]


def test_a_log_hears_of_a_long_stage_though_that_says_no_more(monkeypatch):
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    monkeypatch.setattr(console, "SECONDS_BETWEEN_LINES", 0.01)
    journal, lines = ConsoleJournal(False), queue.Queue()
    monkeypatch.setattr(journal, "_show", lines.put)
    journal.progress("solving", 2, 3)
    journal.detail("solving", "gap 1e-03")
    while "gap" not in lines.get(timeout=60):
        pass
    assert re.fullmatch(r"solving: 67%, gap 1e-03, \d+ s", lines.get(timeout=60))
    journal.close()


def test_quiet_keeps_only_warnings(monkeypatch):
    (line,) = session(monkeypatch, Terminal(), quiet=True).splitlines()
    assert "warning: gene" in line


@pytest.mark.parametrize("no_color", ["", "1"])
def test_a_terminal_gets_a_bar_and_text_stays_text(monkeypatch, no_color):
    shown = session(monkeypatch, Terminal(), NO_COLOR=no_color)
    assert "solving [/x]" in shown and "%" in shown and "gap [/y]" in shown
    assert r"gene [/red] \x1b[2J" in shown and "\x1b[2J" not in shown
    assert ("\x1b[33m" in shown) == (not no_color)
    assert shown.rfind("\x1b[?25h") > shown.rfind("\x1b[?25l")  # the cursor is back
