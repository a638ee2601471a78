"""The entry point. Modules here import heavy libraries only once a command runs."""

import gc
import os
import sys

from cobra_cli.cli.signals import stop_on_signals
from cobra_cli.errors import is_lack_of_memory

# Workflow managers tell by the exit code whether to try again with more memory.
MEMORY_EXIT_VARIABLE = "COBRA_MEMORY_EXIT_CODE"


def main() -> None:
    if sys.platform == "win32":
        sys.exit("error: cobra runs on Linux and macOS: on Windows, install it in WSL")
    memory_exit_code = _memory_exit_code()
    stop_on_signals()
    # Imports make a great many objects that never die. Searching them for garbage, as they come
    # and again at exit, would take a fifth of a small fit's time.
    gc.set_threshold(50_000)
    # A thread that comes back from a short NumPy call would otherwise wait 5 ms for its turn.
    sys.setswitchinterval(2e-4)
    from cobra_cli.cli.commands import cobra

    try:
        cobra(prog_name="cobra")
    except SystemExit as leaving:
        if leaving.code == 1 and is_lack_of_memory(leaving):
            leaving.code = memory_exit_code
        raise
    finally:
        gc.freeze()


def _memory_exit_code() -> int:
    text = os.environ.get(MEMORY_EXIT_VARIABLE) or "1"
    if not (text.isdecimal() and 1 <= int(text) <= 255):
        print(f"error: {MEMORY_EXIT_VARIABLE} must be from 1 to 255, not {text!r}", file=sys.stderr)
        sys.exit(2)
    return int(text)
