"""A sheet's marks as a PNG. Importing Matplotlib alone takes longer than all of this."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from cobra_cli.model import FloatArray
from cobra_cli.report.colours import Pixels
from cobra_cli.report.style import DPI, PNG_OPTIONS, POINT, font, text_width

_FINE = 4  # Pillow has no smooth edges, so shapes are drawn this many times too large
ANCHORS = {"left": 0.0, "center": 0.5, "right": 1.0}


class RasterPainter:
    """Puts marks on an image. `corner` is the sheet's point at the image's top left."""

    def __init__(self, corner: tuple[int, int], size: tuple[int, int]) -> None:
        self._image, self._corner = Image.new("RGB", size, "white"), corner

    def save(self, path: str | Path) -> None:
        self._image.save(path, "png", dpi=(DPI, DPI), **PNG_OPTIONS)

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
        """Letter by letter, each where `text_width` has it."""
        along = -text_width(text, size, bold) * ANCHORS[align]
        for letter in text:
            place, phase = divmod(round((along + (-at[1] if upright else at[0])) * _FINE), _FINE)
            mask, left, top = _letter(letter, size, bold, upright, phase)
            x, y = (round(at[0]), -place) if upright else (place, round(at[1]))
            self._image.paste(colour, self._at(x + left, y + top), mask)
            along += text_width(letter, size, bold)

    def image(self, x: int, y: int, pixels: Pixels) -> None:
        self._image.paste(Image.fromarray(np.ascontiguousarray(pixels)), self._at(x, y))

    def lines(self, lines: Sequence[FloatArray], colour: str, width: float) -> None:
        thickness = max(1, round(width * POINT * _FINE))
        for line in lines:
            self._shape(line, colour, width * POINT, lambda pen, at: pen.line(at, 255, thickness))

    def areas(self, outlines: Sequence[FloatArray], fills: Sequence[str], opacity: float) -> None:
        for outline, fill in zip(outlines, fills, strict=True):
            self._shape(outline, fill, 0, lambda pen, at: pen.polygon(at, round(255 * opacity)))

    def dots(
        self, points: FloatArray, fills: list[str], edges: list[str], radius: float, width: float
    ) -> None:
        side = 2 * math.ceil(radius + width * POINT)
        outer, inner = (_disc(side, radius + sign * width * POINT / 2) for sign in (1, -1))
        corners = (points - side / 2 - self._corner).round().astype(int).tolist()
        for corner, fill, edge in zip(corners, fills, edges, strict=True):
            if width:
                self._image.paste(edge, tuple(corner), outer)
            self._image.paste(fill, tuple(corner), inner)

    def _shape(
        self,
        points: FloatArray,
        colour: str,
        margin: float,
        draw: Callable[[ImageDraw.ImageDraw, list[float]], None],
    ) -> None:
        low, high = np.floor(points.min(axis=0) - margin), np.ceil(points.max(axis=0) + margin)
        width, height = (np.maximum(high - low, 1).astype(int) * _FINE).tolist()
        mask = Image.new("L", (width, height))
        draw(ImageDraw.Draw(mask), ((points - low) * _FINE).ravel().tolist())
        self._image.paste(colour, self._at(*low), mask.reduce(_FINE))

    def _at(self, x: float, y: float) -> tuple[int, int]:
        return round(x - self._corner[0]), round(y - self._corner[1])


@cache
def _letter(
    letter: str, size: float, bold: bool, upright: bool, phase: int
) -> tuple[Image.Image, int, int]:
    """A letter that begins `phase` fine steps into a pixel, and its corner from its origin."""
    face = font(size * POINT * _FINE, bold)
    left, top, right, bottom = (int(edge // _FINE) for edge in face.getbbox(letter, anchor="ls"))
    mask = Image.new("L", ((right - left + 2) * _FINE, (bottom - top + 1) * _FINE))
    ImageDraw.Draw(mask).text((phase - left * _FINE, -top * _FINE), letter, 255, face, "ls")
    mask = mask.reduce(_FINE)
    if upright:
        return mask.transpose(Image.Transpose.ROTATE_90), top, -left - mask.width
    return mask, left, top


def _disc(side: int, radius: float) -> Image.Image:
    distances = np.hypot(*(np.indices((side, side)) + 0.5 - side / 2))
    return Image.fromarray((255 * (radius + 0.5 - distances).clip(0, 1)).astype(np.uint8))
