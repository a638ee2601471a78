"""The parts that heatmaps are built from: entries, bars, names and legends."""

from collections.abc import Sequence

import numpy as np

from cobra_cli.base.labels import block_means
from cobra_cli.model import FloatArray, IntArray, Names
from cobra_cli.report import colours
from cobra_cli.report.binning import GAP, Strip, run_edges
from cobra_cli.report.colours import MUTED, Pixels, Scale
from cobra_cli.report.sheet import Sheet
from cobra_cli.report.style import POINT, shortened, text_width
from cobra_cli.report.tracks import Track

LABEL_SIZE = 7
_SMALLEST_NAME = 4.5  # points
_NAME_ROOM = 330
CLUSTER_BAR = 32
_LARGEST_CELL = 50
_NAME_PITCH = 15
_NUMBER_SIZE = 6
_LEGEND_LINE = 29
_SWATCH = 20
_KEY_WIDTH = 270


def panel_length(members: int, usual: int, least: int) -> int:
    """Shorter for a few members, and longer if that makes room for their names."""
    if usual < members * _NAME_PITCH <= 2 * usual:
        return members * _NAME_PITCH
    length = max(least, min(usual, members * _LARGEST_CELL))
    # Whole pixels for each member keep the entries equally wide.
    return round(length / members) * members if 3 * members < length else length


def draw_cells(sheet: Sheet, x: int, y: int, bins: Pixels, rows: Strip, columns: Strip) -> None:
    """A heatmap, from the colour of each pair of bins."""
    padded = np.pad(bins, ((0, 1), (0, 1), (0, 0)), constant_values=255)  # GAP picks the padding
    sheet.image(x, y, padded.take(columns.pixel_bins, axis=1).take(rows.pixel_bins, axis=0))


def band(strip: Strip, codes: IntArray, palette: Sequence[str], thickness: int) -> Pixels:
    """A horizontal bar in which member i has the colour `palette[codes[i]]`."""
    line = colours.to_rgb(palette)[codes[strip.pixel_members]]
    line[strip.pixel_members == GAP] = 255
    return np.broadcast_to(line, (thickness, *line.shape))


def _cluster_band(strip: Strip, labels: IntArray, palette: list[str], thickness: int) -> Pixels:
    """Clusters within a pixel are blended: picking one makes stripes that look like clusters."""
    means = block_means(colours.to_rgb(palette)[labels].astype(float), strip.bins, np.arange(3))
    line = np.vstack([means.round(), [255] * 3]).astype(np.uint8)[strip.pixel_bins]
    return np.broadcast_to(line, (thickness, *line.shape))


def _numbered_runs(strip: Strip, labels: IntArray, least: float) -> list[tuple[int, float, float]]:
    """The label, middle and length of each cluster that is at least `least` pixels long."""
    shown = labels[strip.order]
    edges = run_edges(shown)
    starts, ends = strip.starts[edges[:-1]], strip.ends[edges[1:] - 1]
    return [
        (int(shown[edges[run]]), (starts[run] + ends[run]) / 2, ends[run] - starts[run])
        for run in np.flatnonzero(ends - starts >= least)
    ]


def draw_sample_clusters(
    sheet: Sheet, x: int, y: int, strip: Strip, labels: IntArray, palette: list[str]
) -> None:
    sheet.image(x, y, _cluster_band(strip, labels, palette, CLUSTER_BAR))
    for label, middle, length in _numbered_runs(strip, labels, text_width("0", _NUMBER_SIZE)):
        text, ink = str(label + 1), colours.ink_on(palette[label])
        if text_width(text, _NUMBER_SIZE, bold=True) + 2 <= length:
            at = (x + middle, y + CLUSTER_BAR / 2)
            sheet.text(*at, text, _NUMBER_SIZE, align="center", colour=ink, bold=True)


def draw_gene_clusters(
    sheet: Sheet, right: int, y: int, strip: Strip, labels: IntArray, palette: list[str]
) -> None:
    """The last of `palette` is the background's, which has no number."""
    sheet.image(right - 14, y, _cluster_band(strip, labels, palette, 14).swapaxes(0, 1))
    for label, middle, _ in _numbered_runs(strip, labels, _NUMBER_SIZE * POINT):
        if label + 1 < len(palette):
            sheet.text(right - 21, y + middle, str(label + 1), _NUMBER_SIZE, align="right")


def draw_names(sheet: Sheet, x: int, y: int, strip: Strip, names: Names, upright: bool) -> None:
    """Every name of an axis, provided that they all fit."""
    size = min(LABEL_SIZE, float(np.mean(strip.ends - strip.starts)) / POINT / 1.1)
    if size < _SMALLEST_NAME:
        return
    for member, middle in zip(strip.order, strip.middles, strict=True):
        name = shortened(names[member], size, _NAME_ROOM)
        if upright:
            sheet.text(x + middle, y, name, size, align="right", upright=True)
        else:
            sheet.text(x, y + middle, name, size)


def _key_width(labels: Sequence[str]) -> int:
    widest = max(text_width(label, LABEL_SIZE) for label in labels)
    return max(_KEY_WIDTH, round(widest * (2 * len(labels) - 2) + 24))


def _draw_gradient(
    sheet: Sheet, x: int, y: int, anchors: Sequence[str], labels: Sequence[str]
) -> int:
    """A colour bar with evenly spaced labels. Returns the y below it."""
    width = _key_width(labels)
    sheet.image(x, y, np.broadcast_to(colours.ramp(anchors, width), (_SWATCH, width, 3)))
    aligns = ("left", "center", "right") if len(labels) == 3 else ("left", "right")
    for place, label, align in zip(np.linspace(0, width, len(labels)), labels, aligns, strict=True):
        sheet.text(x + place, y + _SWATCH + 17, label, LABEL_SIZE, align=align, colour=MUTED)
    return y + _SWATCH + 38


def scale_legend(title: str, scale: Scale, entries: FloatArray, remark: str = "") -> Track:
    """The key to a heatmap's colours, in the form that `draw_legends` takes."""
    swatches = [("missing", colours.MISSING)] if np.isnan(entries).any() else []
    limits = tuple(scale.labels())
    return Track(title, np.empty(0, int), [], swatches, scale.shades, limits, remark=remark)


def draw_legends(sheet: Sheet, top: int, bottom: int, tracks: Sequence[Track]) -> None:
    """Stack the legends right of everything so far, in as many columns as they need."""
    x, y = sheet.right + 50, top
    for track in tracks:
        height = _LEGEND_LINE * (
            1 + bool(track.remark) + len(track.swatches) + 2 * bool(track.gradient)
        )
        if y > top and y + height > bottom:
            x, y = sheet.right + 50, top
        y = draw_legend(sheet, x, y, track) + 26


def draw_legends_below(sheet: Sheet, tracks: Sequence[Track]) -> None:
    """Set the legends side by side under everything so far, in as many rows as they need."""
    left, right = sheet.left, sheet.right
    x, y = left, sheet.bottom + 30
    for track in tracks:
        if x > left and x + legend_width([track]) > right:
            x, y = left, sheet.bottom + 20
        draw_legend(sheet, x, y, track)
        x += legend_width([track]) + 40


def legend_width(tracks: Sequence[Track]) -> int:
    """The room that the widest of these legends takes."""
    widths = [0.0]
    for track in tracks:
        widths.append(min(text_width(track.name, LABEL_SIZE, bold=True), _NAME_ROOM + 60))
        widths.append(text_width(track.remark, _NUMBER_SIZE))
        widths.append(_key_width(track.limits) if track.gradient else 0)
        for label, _ in track.swatches:
            widths.append(_SWATCH + 10 + min(text_width(label, LABEL_SIZE), _NAME_ROOM + 30))
    return round(max(widths))


def draw_legend(sheet: Sheet, x: int, y: int, track: Track) -> int:
    title = shortened(track.name, LABEL_SIZE, _NAME_ROOM + 60, bold=True)
    sheet.text(x, y + 10, title, LABEL_SIZE, bold=True)
    y += _LEGEND_LINE + 3
    if track.remark:
        sheet.text(x, y + 3, track.remark, _NUMBER_SIZE, colour=MUTED)
        y += _LEGEND_LINE - 6
    if track.gradient:
        y = _draw_gradient(sheet, x, y, track.gradient, track.limits)
    for label, colour in track.swatches:
        sheet.box(x, y, _SWATCH, _SWATCH, colour)
        label = shortened(label, LABEL_SIZE, _NAME_ROOM + 30)
        sheet.text(x + _SWATCH + 10, y + _SWATCH / 2, label, LABEL_SIZE)
        y += _LEGEND_LINE
    return y


def averaging_note(rows: Strip, columns: Strip) -> str:
    """Says so if a pixel stands for more than one entry."""
    parts = [
        f"up to {np.bincount(strip.bins).max():,} neighbouring {noun}"
        for strip, noun in ((rows, "genes"), (columns, "samples"))
        if strip.averaged
    ]
    return f"Each pixel is the mean of {' and '.join(parts)}." if parts else ""
