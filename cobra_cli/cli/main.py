"""The entry point. Modules here import heavy libraries only once a command runs."""

import gc

from cobra_cli.cli.signals import stop_on_signals


def main() -> None:
    stop_on_signals()
    # Imports make a great many objects that never die. Searching them for garbage, as they come
    # and again at exit, would take a fifth of a small fit's time.
    gc.set_threshold(50_000)
    from cobra_cli.cli.commands import cobra

    try:
        cobra(prog_name="cobra")
    finally:
        gc.freeze()
