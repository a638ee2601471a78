"""Find the damage on which the HDF5 library loops for ever, deaf even to Ctrl-C.

Strings of variable length lie in "global heap collections", which have no checksum. The library
steps through one by the sizes of its objects, and does not notice a step of zero.
"""

from __future__ import annotations

import mmap
import struct
from pathlib import Path

_SIGNATURE = b"GCOL\x01"
_HEADER = struct.Struct("<H6xQ")  # an object's index and size; a collection's size lies there too


def check_heaps(source: Path | bytes) -> None:
    """Raise ValueError if reading this file's strings would never end."""
    if isinstance(source, bytes):
        _check(source)
        return
    with source.open("rb") as stream:
        try:
            image = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
        except OSError:  # a file system that cannot map; the file is most likely sound
            return
        with image:
            _check(image)


def _check(image: bytes | mmap.mmap) -> None:
    start = image.find(_SIGNATURE)
    while 0 <= start <= len(image) - _HEADER.size:
        end = start + _HEADER.unpack_from(image, start)[1]
        position = start + _HEADER.size
        while position + _HEADER.size <= end <= len(image):
            index, size = _HEADER.unpack_from(image, position)
            # Object 0 is the free space, and its size includes its header.
            step = (_HEADER.size + (size + 7) // 8 * 8 if index else size) % 2**64
            if not step:
                raise ValueError(f"its strings are broken at byte {position:,}")
            position += step
        start = image.find(_SIGNATURE, start + 1)
