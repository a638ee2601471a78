"""A hook for the first compilation of a run. It can be set without importing Numba."""

from collections.abc import Callable

_listeners: list[Callable[[], None]] = []


def on_first_compile(listener: Callable[[], None]) -> None:
    """Call `listener` once, when a kernel is next missing from the cache."""
    _listeners[:] = [listener]


def announce() -> None:
    """Say that a kernel is about to be compiled."""
    while _listeners:
        _listeners.pop()()
