"""Bound what a file may unfold to by its own size, so that a small one cannot cost much."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from cobra_cli.errors import InputError

# What any file may hold, and how much more for each byte that it takes on disk.
LIMITS = {
    "bytes": (64_000_000, 500),
    "values": (20_000_000, 250),
    "names or lines": (500_000, 4),
    "cells of text": (3_000_000, 40),
}
LONGEST_NAME = 100_000
SMALL_BYTES = 1 << 23  # up to this size, it is worth a slower look before a library unfolds it
_TALLY: ContextVar[Counter[str]] = ContextVar("tally")


@contextmanager
def limited() -> Iterator[None]:
    """While one input is read. It may consist of several files."""
    token = _TALLY.set(Counter())
    try:
        yield
    finally:
        _TALLY.reset(token)


def credit(stored_bytes: int) -> None:
    _TALLY.get(Counter())["stored"] += stored_bytes


def is_small() -> bool:
    return 0 < _TALLY.get(Counter())["stored"] < SMALL_BYTES


def spend(count: int, what: str, *, kept: bool = True, unread: int = 0) -> None:
    """Call this before taking the memory. What is not `kept` is checked and forgotten."""
    if (tally := _TALLY.get(None)) is None:
        return
    total, (floor, rate) = tally[what] + count, LIMITS[what]
    if total > (limit := floor + rate * (stored := max(0, tally["stored"] - unread))):
        raise InputError(
            f"{stored:,} bytes of it unfold to {total:,} {what} or more, and the limit is "
            f"{limit:,}: if it is not damaged, store it without compression"
        )
    tally[what] += count * kept
