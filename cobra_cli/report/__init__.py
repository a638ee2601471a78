"""Figures and the HTML page."""

import logging
import os
from pathlib import Path

# Matplotlib makes do with a temporary folder where its own is unusable. Its notes on that, and on
# fonts, would fall through to stderr without a handler.
logging.getLogger("matplotlib").addHandler(logging.NullHandler())
try:
    Path.home()
except RuntimeError:  # no home at all, which its older releases do not survive
    os.environ.setdefault("MPLCONFIGDIR", os.devnull)
