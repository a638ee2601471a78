"""Parse a wide table of counts with NumPy, several times as fast as a general parser can."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from cobra_cli.model import FloatArray

_PIECE_BYTES = 1 << 18  # with its work arrays, this stays in the cache
_MOST_DIGITS = 15  # a float holds these exactly
_ZERO, _LINE_FEED = b"0\n"


def parse_counts(
    text: bytes, start: int, separator: str, leading: int, width: int, threads: int
) -> tuple[FloatArray, bytes] | None:
    """The `width` counts that end each line, and the text of the `leading` fields before them.

    That text ends each line with a separator, so that none is empty.
    None unless every one of those cells is nothing but digits.
    """
    mark = separator.encode()
    cuts = [start]
    while cuts[-1] < len(text):
        cuts.append(text.find(b"\n", cuts[-1] + _PIECE_BYTES) + 1 or len(text))

    def parse(piece: tuple[int, int]) -> tuple[np.ndarray, bytes] | None:
        lines = [line.split(mark, leading) for line in text[slice(*piece)].splitlines() if line]
        if any(len(fields) <= leading for fields in lines):
            return None
        counts = _counts(b"".join([fields.pop() + b"\n" for fields in lines]), mark[0], width)
        names = b"".join([mark.join([*fields, b"\n"]) for fields in lines])
        return None if counts is None else (counts, names)

    pieces = []
    with ThreadPoolExecutor(threads) as pool:
        for piece in pool.map(parse, pairwise(cuts)):
            if piece is None:
                pool.shutdown(cancel_futures=True)
                return None
            pieces.append(piece)
    counts, names = zip(*pieces, strict=True)
    return np.concatenate(counts, dtype=np.float64), b"".join(names)


def _counts(lines: bytes, mark: int, width: int) -> np.ndarray | None:
    # With a line feed in front, every cell has an end on either side.
    codes = np.frombuffer(b"\n" + lines, np.uint8)
    digits = codes - np.uint8(_ZERO)
    ends = np.flatnonzero(digits[1:] > 9)
    if len(ends) % width:
        return None
    marks = codes[1:].take(ends).reshape(-1, width)
    counts = digits.take(ends)
    if (marks[:, :-1] != mark).any() or (marks[:, -1] != _LINE_FEED).any() or (counts > 9).any():
        return None
    longer = np.arange(len(ends))
    for place in range(1, _MOST_DIGITS + 1):
        ends -= 1
        found = digits.take(ends)
        if not len(going := np.flatnonzero(found <= 9)):
            return counts.reshape(-1, width)
        longer, ends = longer.take(going), ends.take(going)
        counts = counts.astype(np.min_scalar_type(10 ** (place + 1)), copy=False)
        counts[longer] += found.take(going).astype(counts.dtype) * counts.dtype.type(10**place)
    return None
