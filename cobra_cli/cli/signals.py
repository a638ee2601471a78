"""SIGINT and SIGTERM end a run promptly, with the exit codes that schedulers expect."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from types import FrameType

# How long the run may take to clean up. Ending it harder is safe: outputs are staged.
GRACE_SECONDS = 2.0

_received: list[int] = []


def stop_on_signals() -> None:
    """Leave through SystemExit on a signal, so that `finally` blocks run."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    sys.unraisablehook = _signal_again
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer)
    threading.Thread(target=_enforce, args=(reader,), daemon=True).start()


def signal_exit_code() -> int | None:
    """130 or 143 once a signal has come, whatever a library has since made of the exception."""
    return 128 + _received[0] if _received else None


def _stop(number: int, _: FrameType | None) -> None:
    _received.append(number)
    if len(_received) == 1:  # a second signal must not cut the cleaning short
        raise SystemExit(signal_exit_code())


def _signal_again(unraisable: sys.UnraisableHookArgs) -> None:
    """Try once more when the exit fell in a finaliser or a callback, where Python drops it."""
    if not (_received and unraisable.exc_type is SystemExit):
        sys.__unraisablehook__(unraisable)
        return
    threading.Timer(0.05, os.kill, (os.getpid(), _received[0])).start()
    _received.clear()


def _enforce(reader: int) -> None:
    """End a process that compiled code keeps from its handler or from leaving."""
    number = os.read(reader, 1)[0]
    time.sleep(GRACE_SECONDS)
    if os.isatty(2):
        os.write(2, b"\x1b[?25h\n")  # a progress bar has hidden the cursor
    os._exit(128 + number)
