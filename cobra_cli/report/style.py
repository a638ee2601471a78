"""Matplotlib's settings, the measuring of text, and saving."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

from cobra_cli.errors import OptionError
from cobra_cli.report.colours import INK, MUTED

DPI = 200
POINT = DPI / 72  # in pixels

_FONT = "DejaVu Sans"  # ships with Matplotlib
_WIDE_SCRIPT_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Zen Hei", "Droid Sans Fallback"),
    *("Arial Unicode MS", "Microsoft YaHei"),
)
# Without dates, the same figure gives the same bytes.
_SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    ".png": {"pil_kwargs": {"compress_level": 2}},
    ".pdf": {"metadata": {"CreationDate": None}},
    ".svg": {"metadata": {"Date": None}},
}
_SETTINGS = {
    "font.size": 8,
    "text.color": INK,
    "text.parse_math": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "cobra",
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
}


class _StyledFigure(Figure):
    """Keeps cobra's style when it is saved later, and shows in a notebook without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_settings()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


@contextmanager
def new_figure(path: str | Path | None) -> Iterator[Figure]:
    """A figure in cobra's style, whatever the user's matplotlibrc says, saved on leaving."""
    suffix = Path(path or "").suffix.lower()
    if path is not None and suffix not in _SAVE_OPTIONS:
        raise OptionError(f"{path}: a figure's name must end in {', '.join(_SAVE_OPTIONS)}")
    with _styled():
        figure = _StyledFigure(dpi=DPI)
        yield figure
        if path is not None:
            figure.savefig(path, dpi=DPI, format=suffix[1:], **_SAVE_OPTIONS[suffix])


def _settings() -> dict[Any, Any]:
    defaults = matplotlib.rcParamsDefault
    customised = {
        key: defaults[key]
        for key in defaults
        if key != "backend" and matplotlib.rcParams[key] != defaults[key]
    }
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fallbacks = [name for name in _WIDE_SCRIPT_FONTS if name in installed][:1]
    return {**customised, **_SETTINGS, "font.family": [_FONT, *fallbacks, "sans-serif"]}


@cache
def _advance(character: str, bold: bool) -> float:
    """A character's width, as a share of the font size."""
    wanted = font_manager.FontProperties(family=[_FONT], weight="bold" if bold else "normal")
    font = font_manager.get_font(font_manager.findfont(wanted))
    if not font.get_char_index(ord(character)):
        return 1.2
    font.set_size(100, 72)
    return font.load_char(ord(character)).linearHoriAdvance / 65536 / 100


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
