"""A drawing surface measured in pixels, which grows around whatever is put on it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from operator import methodcaller
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cobra_cli.model import FloatArray
from cobra_cli.report.colours import INK, MUTED, RULE, Pixels
from cobra_cli.report.raster import ANCHORS, RasterPainter
from cobra_cli.report.style import POINT, format_of, is_simple, text_width

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MARGIN = 36
NOTE_SIZE = 7


class Sheet:
    """x runs right and y down, from anywhere: nothing can fall off the edge.

    It keeps its marks as calls, which either of two painters carries out: Pillow's for PNG, and
    Matplotlib's for PDF, SVG, `figure`, and scripts that need other fonts.
    """

    def __init__(self, least: tuple[float, ...] = ()) -> None:
        """`least` is a width and height that the picture has even if its contents are smaller."""
        self.left = self.top = self.right = self.bottom = 0
        self._least, self._simple = least or (0, 0), True
        self._marks: list[methodcaller] = []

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
        before = length * ANCHORS[align]
        if upright:
            self._cover(x - height / 2, y + before - length, height, length)
            x += 0.36 * height
        else:
            self._cover(x - before, y - height / 2, length, height)
            y += 0.36 * height
        self._simple &= is_simple(text)
        self._marks.append(methodcaller("text", (x, y), text, size, align, colour, bold, upright))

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
        self._marks.append(methodcaller("image", x, y, pixels))
        self._cover(x, y, pixels.shape[1], pixels.shape[0])

    def box(self, x: float, y: float, width: float, height: float, fill: str = "none") -> None:
        """A rectangle, outlined where it would not show against the paper."""
        corners = np.array([(0, 0), (width, 0), (width, height), (0, height), (0, 0)]) + np.r_[x, y]
        if fill != "none":
            self.areas([corners], [fill], 1)
        if fill in ("none", "#ffffff"):
            self.lines([corners[side : side + 2] for side in range(4)], RULE)
        self._cover(x, y, width, height)

    def lines(self, lines: Sequence[FloatArray], colour: str = INK, width: float = 0.4) -> None:
        """Each line is an array of points."""
        if len(lines):
            self._marks.append(methodcaller("lines", lines, colour, width))
            points = np.concatenate(lines)
            (x, y), (across, down) = points.min(axis=0), np.ptp(points, axis=0)
            self._cover(x, y, across, down)

    def areas(self, outlines: Sequence[FloatArray], fills: Sequence[str], opacity: float) -> None:
        """Within what is already covered."""
        self._marks.append(methodcaller("areas", outlines, fills, opacity))

    def dots(self, points: FloatArray, fills: Sequence[str], radius: float) -> None:
        """Within what is already covered. White ones are outlined."""
        edges = [MUTED if fill == "#ffffff" else "#ffffff" for fill in fills]
        width = 0.25 if radius > 3 or "#ffffff" in fills else 0
        self._marks.append(methodcaller("dots", points, list(fills), edges, radius, width))

    @property
    def figure(self) -> Figure:
        """As a Matplotlib figure."""
        return self._with_matplotlib(None)

    def save(self, path: str | Path) -> None:
        """As PNG, PDF or SVG, by the suffix."""
        if format_of(path) != "png" or not self._simple:
            self._with_matplotlib(path)
            return
        painter = RasterPainter(*self._frame())
        for mark in self._marks:
            mark(painter)
        painter.save(path)

    def _with_matplotlib(self, path: str | Path | None) -> Figure:
        from cobra_cli.report.artists import FigurePainter, new_figure

        with new_figure(path) as figure:
            painter = FigurePainter(figure, *self._frame())
            for mark in self._marks:
                mark(painter)
        return figure

    def _frame(self) -> tuple[tuple[int, int], tuple[int, int]]:
        """The picture's top left corner, and its size."""
        width = max(self.right - self.left + 2 * MARGIN, round(self._least[0]))
        height = max(self.bottom - self.top + 2 * MARGIN, round(self._least[1]))
        return (self.left - MARGIN, self.top - MARGIN), (width, height)

    def _cover(self, x: float, y: float, width: float, height: float) -> None:
        self.left, self.right = min(self.left, round(x)), max(self.right, round(x + width))
        self.top, self.bottom = min(self.top, round(y)), max(self.bottom, round(y + height))


@contextmanager
def new_sheet(path: str | Path | None, least: tuple[float, ...] = ()) -> Iterator[Sheet]:
    """A sheet that is saved on leaving, if there is a `path`."""
    yield (sheet := Sheet(least))
    if path is not None:
        sheet.save(path)
