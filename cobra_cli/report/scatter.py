"""The samples on their principal components, coloured by cluster and by annotations."""

from pathlib import Path

import numpy as np

from cobra_cli.base.naming import name_ranks
from cobra_cli.model import FloatArray, IntArray
from cobra_cli.report import panels
from cobra_cli.report.colours import MUTED
from cobra_cli.report.panels import LABEL_SIZE
from cobra_cli.report.sheet import Sheet, new_sheet
from cobra_cli.report.tracks import Track, cluster_track
from cobra_cli.report.view import View

_SIDE = 560
_MOST_PANELS, _PER_ROW = 6, 2
_MOST_POINTS = 30_000  # more would only hide one another


def draw_components(view: View, path: str | Path | None) -> Sheet:
    clusters = cluster_track(view.fit.sample_labels, view.palette)
    tracks = [clusters, *(track for track in view.tracks if track.varies)][:_MOST_PANELS]
    points, drawn = placed_points(view)
    with new_sheet(path) as sheet:
        x = y = 0
        for index, track in enumerate(tracks):
            _draw_panel(sheet, x, y, view, track, points[drawn], drawn)
            if (index + 1) % _PER_ROW:
                x = _SIDE + 130 + panels.legend_width(tracks[::_PER_ROW])
            else:
                x, y = 0, sheet.bottom + 50
        some = f": {len(drawn):,} of {len(points):,}, picked at random" * (len(drawn) < len(points))
        sheet.note(
            f"Principal components of the fitted genes, on one scale. A point is a sample{some}."
        )
    return sheet


def placed_points(view: View) -> tuple[FloatArray, IntArray]:
    """Each sample's place in a unit square, and the samples to draw.

    Those are shuffled, so that no colour lies on top throughout.
    """
    scores = view.components.scores
    low, high = scores.min(axis=0), scores.max(axis=0)
    points = 0.5 + (scores - (low + high) / 2) / ((high - low).max() or 1.0) * (0.92, -0.92)
    turns = np.random.default_rng(0).permutation(len(points))
    return points, np.argsort(turns[name_ranks(view.fit.data.samples)])[:_MOST_POINTS]


def _draw_panel(
    sheet: Sheet, x: int, y: int, view: View, track: Track, points: FloatArray, drawn: IntArray
) -> None:
    across, up = view.components.titles
    radius = float(np.clip(130 / np.sqrt(len(points)), 1.2, 9))
    fills = np.array(track.palette)[track.codes[drawn]]
    sheet.box(x, y, _SIDE, _SIDE)
    sheet.dots(points * _SIDE + (x, y), fills.tolist(), radius)
    sheet.text(x + _SIDE / 2, y + _SIDE + 22, across, LABEL_SIZE, align="center", colour=MUTED)
    sheet.text(x - 22, y + _SIDE / 2, up, LABEL_SIZE, align="center", colour=MUTED, upright=True)
    panels.draw_legend(sheet, x + _SIDE + 24, y, track)
