"""How the sample clusters split from one resolution to the next, for the figure and the page.

Resolution i stands at x = i, coarsest first, and y runs down from 0 to 1.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from cobra_cli.base.metrics import contingency
from cobra_cli.findings.sample_clusters import resolutions
from cobra_cli.findings.seriation import places_in
from cobra_cli.model import FloatArray, IntArray
from cobra_cli.report import colours
from cobra_cli.report.colours import inherited_slots
from cobra_cli.report.panels import LABEL_SIZE
from cobra_cli.report.sheet import Sheet, new_sheet
from cobra_cli.report.style import POINT
from cobra_cli.report.view import View

BAR = 0.2  # wide
_GAPS, _WIDEST_GAP = 0.2, 0.02  # of the height: all of a resolution's gaps, and one
_ALONG = np.linspace(0, 1, 17)
_EASED = _ALONG**2 * (3 - 2 * _ALONG)
_PITCH, _HEIGHT = 260, 800


@dataclass(frozen=True)
class Level:
    """One resolution. The arrays have an entry for each cluster."""

    labels: IntArray
    tops: FloatArray
    heights: FloatArray
    palette: list[str]
    chosen: bool

    @property
    def title(self) -> str:
        return f"k = {len(self.tops):,}"


@dataclass(frozen=True)
class SplitChart:
    levels: list[Level]
    ribbons: list[tuple[FloatArray, str]]  # an outline, and the colour of its finer cluster

    @classmethod
    def of(cls, view: View) -> SplitChart:
        found, levels = resolutions(view.fit), []
        gap = min(_WIDEST_GAP, _GAPS / max(found))
        unit = (1 - gap * (max(found) - 1)) / len(view.order.samples)
        places, slots = places_in(view.order.samples), _colour_slots(view, found)
        for count, labels in found.items():
            sizes = np.bincount(labels)
            order = np.argsort(np.bincount(labels, places) / sizes, kind="stable")
            steps = (sizes * unit + gap)[order]
            tops = (np.cumsum(steps) - steps + (1 + gap - steps.sum()) / 2)[places_in(order)]
            palette, chosen = view.palette_for(labels, slots[count]), count == view.fit.sample_count
            levels.append(Level(labels, tops, sizes * unit, palette, chosen))
            # So the parts of a cluster lie side by side in the next resolution.
            places = places_in(np.lexsort((places, tops[labels])))
        pairs = enumerate(pairwise(levels))
        return cls(levels, [ribbon for x, pair in pairs for ribbon in _ribbons(x, *pair, unit)])


def _colour_slots(view: View, found: dict[int, IntArray]) -> dict[int, IntArray | None]:
    """Handed on outwards from the fit, so that a cluster keeps its colour while it lasts."""
    counts, own = list(found), list(found).index(view.fit.sample_count)
    slots = {counts[own]: view.colour_slots}
    for near, far in (*pairwise(counts[own:]), *pairwise(counts[own::-1])):
        slots[far] = inherited_slots(found[near], slots[near], found[far])
    return slots


def _ribbons(x: int, coarse: Level, fine: Level, unit: float) -> list[tuple[FloatArray, str]]:
    shared = contingency(coarse.labels, fine.labels).tocoo()
    starts, ends, ribbons = coarse.tops.copy(), fine.tops.copy(), []
    across = x + BAR + (1 - BAR) * _ALONG
    for pair in np.lexsort((fine.tops[shared.col], coarse.tops[shared.row])):
        left, right, width = shared.row[pair], shared.col[pair], shared.data[pair] * unit
        edge = np.column_stack([across, starts[left] + (ends[right] - starts[left]) * _EASED])
        ribbons.append((np.vstack([edge, edge[::-1] + np.array([0, width])]), fine.palette[right]))
        starts[left] += width
        ends[right] += width
    return ribbons


def draw_splits(view: View, path: str | Path | None) -> Sheet:
    chart, width = SplitChart.of(view), BAR * _PITCH
    with new_sheet(path) as sheet:
        sheet.text(-20, -100, "Sample clusters at each resolution", 10, bold=True)
        outlines = [outline * (_PITCH, _HEIGHT) for outline, _ in chart.ribbons]
        sheet.areas(outlines, [colour for _, colour in chart.ribbons], 0.4)
        for index, level in enumerate(chart.levels):
            x = index * _PITCH + width / 2
            sheet.text(x, -24, level.title, LABEL_SIZE, align="center", bold=level.chosen)
            if level.chosen:
                sheet.text(x, -50, "the fit", LABEL_SIZE, align="center", colour=colours.ACCENT)
            bars = zip(level.tops * _HEIGHT, level.heights * _HEIGHT, level.palette, strict=True)
            for number, (top, height, colour) in enumerate(bars, 1):
                sheet.box(x - width / 2, top, width, height, colour)
                if height >= LABEL_SIZE * POINT:
                    middle, ink = top + height / 2, colours.ink_on(colour)
                    sheet.text(x, middle, str(number), LABEL_SIZE, align="center", colour=ink)
        sheet.note(
            "A bar's height is its number of samples, and ribbons follow them. The labels are in "
            "resolutions.tsv."
            if chart.ribbons
            else "No other resolution is offered."
        )
    return sheet
