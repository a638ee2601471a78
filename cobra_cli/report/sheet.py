"""A drawing surface measured in pixels, which grows around whatever is put on it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import CircleCollection, LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.transforms import Affine2D
from PIL import Image

from cobra_cli.model import FloatArray
from cobra_cli.report.colours import INK, MUTED, RULE, Pixels
from cobra_cli.report.style import DPI, POINT, new_figure, text_width

MARGIN = 36
NOTE_SIZE = 7
_MOST_VECTOR_DOTS = 5000
_ANCHORS = {"left": 0.0, "center": 0.5, "right": 1.0}


class _Raster(Artist):
    """Pixels handed to the renderer as they are, which skips Matplotlib's slow resampling."""

    def __init__(self, pixels: Pixels, bottom_left: tuple[int, int]) -> None:
        super().__init__()
        self._pixels = np.full((*pixels.shape[:2], 4), 255, dtype=np.uint8)
        self._pixels[..., :3] = pixels[::-1]
        self._corner = bottom_left

    def draw(self, renderer: RendererBase) -> None:
        x, y = self.get_transform().transform(self._corner).round(6)
        context = renderer.new_gc()
        renderer.draw_image(context, x, y, self._scaled(renderer))
        context.restore()

    def _scaled(self, renderer: RendererBase) -> Pixels:
        """A figure from Python may be saved at any resolution."""
        dpi = self.figure.dpi * renderer.get_image_magnification()
        height, width = (max(1, round(side * dpi / DPI)) for side in self._pixels.shape[:2])
        return np.array(Image.fromarray(self._pixels).resize((width, height), Image.Resampling.BOX))


class Sheet:
    """x runs right and y down, from anywhere: nothing can fall off the edge."""

    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        self._to_inches = Affine2D()
        self._transform = self._to_inches + figure.dpi_scale_trans
        self.left = self.top = self.right = self.bottom = 0

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        *,
        align: str = "left",
        colour: str = INK,
        bold: bool = False,
        upright: bool = False,
    ) -> None:
        """One line, centred on y; or, if `upright`, reading upwards and centred on x."""
        length, height = text_width(text, size, bold), size * POINT
        before = length * _ANCHORS[align]
        if upright:
            self._cover(x - height / 2, y + before - length, height, length)
            x += 0.36 * height
        else:
            self._cover(x - before, y - height / 2, length, height)
            y += 0.36 * height
        self.figure.text(
            x,
            y,
            text,
            transform=self._transform,
            fontsize=size,
            color=colour,
            fontweight="bold" if bold else "normal",
            horizontalalignment=align,
            rotation=90 if upright else 0,
            rotation_mode="anchor",
        )

    def note(self, text: str) -> None:
        """A paragraph of small print under everything so far."""
        lines = [""]
        for word in text.split():
            if text_width(f"{lines[-1]} {word}", NOTE_SIZE) > self.right - self.left:
                lines.append("")
            lines[-1] = f"{lines[-1]} {word}".strip()
        top = self.bottom + 44
        for index, line in enumerate(lines):
            self.text(self.left, top + 29 * index, line, NOTE_SIZE, colour=MUTED)

    def image(self, x: int, y: int, pixels: Pixels) -> None:
        height, width = pixels.shape[:2]
        self._add(_Raster(pixels, (x, y + height)))
        self._cover(x, y, width, height)

    def box(self, x: float, y: float, width: float, height: float, fill: str = "none") -> None:
        """A rectangle, outlined where it would not show against the paper."""
        edge = RULE if fill in ("none", "#ffffff") else "none"
        self._add(Rectangle((x, y), width, height, facecolor=fill, edgecolor=edge, linewidth=0.4))
        self._cover(x, y, width, height)

    def lines(self, lines: Sequence[FloatArray], colour: str = INK, width: float = 0.4) -> None:
        """Each line is an array of points."""
        if len(lines):
            self._add(LineCollection(lines, colors=colour, linewidths=width, capstyle="projecting"))
            points = np.concatenate(lines)
            (x, y), (across, down) = points.min(axis=0), np.ptp(points, axis=0)
            self._cover(x, y, across, down)

    def areas(self, outlines: Sequence[FloatArray], fills: Sequence[str], opacity: float) -> None:
        """Within what is already covered."""
        self._add(PolyCollection(outlines, facecolors=fills, linewidths=0, alpha=opacity))

    def dots(self, points: FloatArray, fills: Sequence[str], radius: float) -> None:
        """Within what is already covered. White ones are outlined."""
        dots = CircleCollection(
            [np.pi * (radius / POINT) ** 2],
            offsets=points,
            offset_transform=self._transform,
            facecolors=fills,
            edgecolors=[MUTED if fill == "#ffffff" else "#ffffff" for fill in fills],
            linewidths=0.25 if radius > 3 or "#ffffff" in fills else 0,
            rasterized=len(points) > _MOST_VECTOR_DOTS,
        )
        dots.set_transform(Affine2D())
        self.figure.add_artist(dots)

    def trim(self, least: tuple[float, ...] = ()) -> None:
        """Size the figure to its contents, or to the `least` width and height if that is more."""
        width, height = self.right - self.left + 2 * MARGIN, self.bottom - self.top + 2 * MARGIN
        width, height = np.maximum((width, height), np.round(least or 0))
        self.figure.set_size_inches((width + 1e-6) / DPI, (height + 1e-6) / DPI)
        self._to_inches.translate(MARGIN - self.left, MARGIN - self.top - height)
        self._to_inches.scale(1 / DPI, -1 / DPI)

    def _add(self, artist: Artist) -> None:
        artist.set_transform(self._transform)
        self.figure.add_artist(artist)

    def _cover(self, x: float, y: float, width: float, height: float) -> None:
        self.left, self.right = min(self.left, round(x)), max(self.right, round(x + width))
        self.top, self.bottom = min(self.top, round(y)), max(self.bottom, round(y + height))


@contextmanager
def new_sheet(path: str | Path | None, least: tuple[float, ...] = ()) -> Iterator[Sheet]:
    """A sheet that is saved to `path` on leaving."""
    with new_figure(path) as figure:
        sheet = Sheet(figure)
        yield sheet
        sheet.trim(least)
