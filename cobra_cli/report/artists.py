"""Drawing with Matplotlib: its settings, and a sheet's marks as its artists."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import font_manager, style
from matplotlib.artist import Artist
from matplotlib.collections import CircleCollection, LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.transforms import Affine2D, Bbox, TransformedBbox

from cobra_cli.model import FloatArray
from cobra_cli.report.colours import Pixels
from cobra_cli.report.style import DPI, PNG_OPTIONS, POINT, format_of

_MOST_VECTOR_DOTS = 5000  # more make a PDF slow to open
_ONE_AT_A_TIME = threading.RLock()  # Matplotlib's settings are global
_FONT = "DejaVu Sans"  # ships with Matplotlib
_WIDE_SCRIPT_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Zen Hei", "Droid Sans Fallback"),
    *("Arial Unicode MS", "Microsoft YaHei"),
)
# Without dates, the same figure gives the same bytes.
_SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": PNG_OPTIONS},
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
}
_STYLE = Path(__file__).with_name("templates") / "figures.mplstyle"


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
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fallbacks = [name for name in _WIDE_SCRIPT_FONTS if name in installed][:1]
    fonts = {"font.family": [_FONT, *fallbacks, "sans-serif"]}
    with _ONE_AT_A_TIME, style.context(["default", _STYLE, fonts]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


@contextmanager
def new_figure(path: str | Path | None) -> Iterator[Figure]:
    """A figure in cobra's style, whatever the user's matplotlibrc says, saved on leaving."""
    kind = None if path is None else format_of(path)
    with _styled():
        figure = _StyledFigure(dpi=DPI)
        yield figure
        if path and kind:
            figure.savefig(path, dpi=DPI, format=kind, **_SAVE_OPTIONS[kind])


class FigurePainter:
    """Puts marks on a figure. `corner` is the sheet's point at the figure's top left."""

    def __init__(self, figure: Figure, corner: tuple[int, int], size: tuple[int, int]) -> None:
        figure.set_size_inches((size[0] + 1e-6) / DPI, (size[1] + 1e-6) / DPI)
        inches = Affine2D().translate(-corner[0], -corner[1] - size[1]).scale(1 / DPI, -1 / DPI)
        self._figure, self._transform = figure, inches + figure.dpi_scale_trans

    def text(
        self,
        at: tuple[float, float],
        text: str,
        size: float,
        align: str,
        colour: str,
        bold: bool,
        upright: bool,
    ) -> None:
        self._figure.text(
            *at,
            text,
            transform=self._transform,
            fontsize=size,
            color=colour,
            fontweight="bold" if bold else "normal",
            horizontalalignment=align,
            rotation=90 if upright else 0,
            rotation_mode="anchor",
        )

    def image(self, x: int, y: int, pixels: Pixels) -> None:
        box = Bbox.from_bounds(x, y, pixels.shape[1], len(pixels))
        picture = BboxImage(TransformedBbox(box, self._transform))
        picture.set_data(pixels)
        self._figure.add_artist(picture)

    def lines(self, lines: Sequence[FloatArray], colour: str, width: float) -> None:
        self._add(LineCollection(lines, colors=colour, linewidths=width, capstyle="projecting"))

    def areas(self, outlines: Sequence[FloatArray], fills: Sequence[str], opacity: float) -> None:
        self._add(PolyCollection(outlines, facecolors=fills, linewidths=0, alpha=opacity))

    def dots(
        self, points: FloatArray, fills: list[str], edges: list[str], radius: float, width: float
    ) -> None:
        dots = CircleCollection(
            [np.pi * (radius / POINT) ** 2],
            offsets=points,
            offset_transform=self._transform,
            facecolors=fills,
            edgecolors=edges,
            linewidths=width,
            rasterized=len(points) > _MOST_VECTOR_DOTS,
        )
        dots.set_transform(Affine2D())
        self._figure.add_artist(dots)

    def _add(self, artist: Artist) -> None:
        artist.set_transform(self._transform)
        self._figure.add_artist(artist)
