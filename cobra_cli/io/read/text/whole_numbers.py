"""Parse a wide table of counts with NumPy, several times as fast as a general parser can."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from cobra_cli.model import FloatArray

_PIECE_BYTES = 1 << 18  # with its work arrays, this stays in the cache
_MOST_DIGITS = 15  # a float holds these exactly
_ZERO, _LINE_FEED = b"0\n"


def parse_counts(text: bytes, separator: str, leading: int, out: FloatArray, threads: int) -> bytes:
    """Put the counts that end each line in `out`, and give the `leading` fields before them.

    That text ends each line with a separator. It is empty unless every count is only digits.
    """
    mark, cuts = separator.encode(), [0]
    while cuts[-1] < len(text):
        cuts.append(text.find(b"\n", cuts[-1] + _PIECE_BYTES) + 1 or len(text))

    def parse(piece: tuple[int, int]) -> tuple[np.ndarray | None, bytes]:
        lines = [line.split(mark, leading) for line in text[slice(*piece)].split(b"\n") if line]
        if any(len(fields) <= leading for fields in lines):
            return None, b""
        cells = b"\n".join([b"", *(fields.pop() for fields in lines), b""])
        names = (mark + b"\n").join([*map(mark.join, lines), b""])
        return _counts(cells, mark[0], out.shape[1]), names

    texts, filled = [], 0
    with ThreadPoolExecutor(threads) as pool:
        for counts, names in pool.map(parse, pairwise(cuts)):
            if counts is None:
                pool.shutdown(cancel_futures=True)
                return b""
            out[filled : (filled := filled + len(counts))] = counts
            texts.append(names)
    return b"".join(texts)


def _counts(lines: bytes, mark: int, width: int) -> np.ndarray | None:
    # The lines begin with a line feed, so every cell has an end on either side.
    codes = np.frombuffer(lines, np.uint8)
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
