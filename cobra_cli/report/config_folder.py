"""Somewhere for Matplotlib to keep its font list, even without a writable home."""

import atexit
import logging
import os
import shutil
import sys
import tempfile
from pathlib import Path


def prepare_matplotlib() -> None:
    """Call before Matplotlib is imported, which is when it looks for its folders."""
    # With a handler in place, its notes on fonts and caches no longer fall through to stderr.
    logging.getLogger("matplotlib").addHandler(logging.NullHandler())
    if "matplotlib" in sys.modules or _usual_folders_work():
        return
    folder = tempfile.mkdtemp(prefix="cobra-matplotlib-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["MPLCONFIGDIR"] = folder


def _usual_folders_work() -> bool:
    try:
        folders = _usual_folders()
        for folder in folders:
            folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # the latter where the user has no home at all
        return False
    return all(os.access(folder, os.W_OK) for folder in folders)


def _usual_folders() -> list[Path]:
    if chosen := os.environ.get("MPLCONFIGDIR"):
        return [Path(chosen)]
    if not sys.platform.startswith(("linux", "freebsd")):
        return [Path.home() / ".matplotlib"]
    return [
        Path(os.environ.get(variable) or Path.home() / default, "matplotlib")
        for variable, default in (("XDG_CONFIG_HOME", ".config"), ("XDG_CACHE_HOME", ".cache"))
    ]
