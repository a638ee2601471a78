"""The figures' resolution, formats and font, and the measuring of text."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PIL import ImageFont

from cobra_cli.errors import OptionError

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Figure

DPI = 200
POINT = DPI / 72  # in pixels
PNG_OPTIONS: dict[str, Any] = {"compress_level": 2}  # higher takes thrice as long, to save a tenth

_FORMATS = (".png", ".pdf", ".svg")
# Latin, Greek, Cyrillic and common signs: the font has these, and they need no shaping.
_SIMPLE = re.compile("[ -\u02af\u0386-\u04ff\u2010-\u2044\u2070-\u208e\u2190-\u22ff]*")
_WIDEST_ADVANCE = 1.2  # allowed for a character that may come from another font


def format_of(path: str | Path) -> str:
    if (suffix := Path(path).suffix.lower()) not in _FORMATS:
        raise OptionError(f"{path}: a figure's name must end in {', '.join(_FORMATS)}")
    return suffix[1:]


def is_simple(text: str) -> bool:
    return bool(_SIMPLE.fullmatch(text))


@cache
def font(pixels: float, bold: bool) -> ImageFont.FreeTypeFont:
    """DejaVu Sans from Matplotlib's folder, found without importing it, which is slow."""
    package = find_spec("matplotlib")
    assert package and package.origin
    file = Path(package.origin).parent / f"mpl-data/fonts/ttf/DejaVuSans{'-Bold' * bold}.ttf"
    return ImageFont.truetype(file, pixels, layout_engine=ImageFont.Layout.BASIC)


@cache
def _advance(character: str, bold: bool) -> float:
    """A character's width, as a share of the font size."""
    return font(1000, bold).getlength(character) / 1000 if is_simple(character) else _WIDEST_ADVANCE


def text_width(text: str, size: float, bold: bool = False) -> float:
    """The pixels that `text` takes at `size` points."""
    return sum(_advance(character, bold) for character in text) * size * POINT


def shortened(text: str, size: float, room: float, bold: bool = False) -> str:
    """A user's text on one line of `room` pixels. Long names keep both of their ends."""
    text = "".join(character if character.isprintable() else " " for character in text)
    short, kept = text, min(len(text), 200)
    while kept > 2 and text_width(short, size, bold) > room:
        kept -= 1
        short = f"{text[: kept - kept // 2]}…{text[-(kept // 2) :]}"
    return short
