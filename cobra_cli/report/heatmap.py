"""The figure of a fit: the data beside the smoothed matrix."""

from pathlib import Path

import numpy as np

from cobra_cli.base.block_statistics import regrouped
from cobra_cli.base.labels import block_means
from cobra_cli.base.naming import counted
from cobra_cli.findings.seriation import Order
from cobra_cli.model import Fit
from cobra_cli.report import panels
from cobra_cli.report.binning import Strip, lay_out
from cobra_cli.report.colours import MUTED, robust_scale, stretched_for
from cobra_cli.report.panels import CLUSTER_BAR, LABEL_SIZE
from cobra_cli.report.sheet import Sheet, new_sheet
from cobra_cli.report.style import shortened
from cobra_cli.report.tracks import Annotations, Track, make_tracks
from cobra_cli.report.wording import cluster_counts, gamma_phrase, matrix_size

_USUAL_WIDTH, _USUAL_HEIGHT = 800, 1100  # of a panel, in pixels
_LEAST_WIDTH, _LEAST_HEIGHT = 440, 200
_TRACK_HEIGHT, _TRACK_PITCH = 24, 29
_BETWEEN_PANELS = 44


def draw_heatmap(fit: Fit, order: Order, annotations: Annotations, path: str | Path) -> None:
    """Write the figure as PNG, PDF or SVG, by the suffix of `path`."""
    width = panels.panel_length(len(order.samples), _USUAL_WIDTH, _LEAST_WIDTH)
    height = panels.panel_length(len(order.genes), _USUAL_HEIGHT, _LEAST_HEIGHT)
    rows = lay_out(order.genes, fit.gene_labels, height)
    columns = lay_out(order.samples, fit.sample_labels, width)
    data = block_means(fit.data.values, rows.bins, columns.bins)
    smoothed = regrouped(fit.solution, rows.bins, columns.bins)
    scale = robust_scale(data)
    smoothed_scale = stretched_for(smoothed, scale)
    stretch = smoothed_scale.stretch
    tracks = make_tracks(annotations)
    keys = [panels.scale_legend("Value" if stretch == 1 else "Data", scale, data)]
    if stretch > 1:
        keys.append(panels.scale_legend("Smoothed", smoothed_scale, smoothed))
    titles = (("Data", matrix_size(fit.data)), ("Smoothed", smoothed_scale.remark))

    with new_sheet(path) as sheet:
        second = columns.length + _BETWEEN_PANELS
        panels.draw_cells(sheet, 0, 0, scale.paint(data), rows, columns)
        panels.draw_cells(sheet, second, 0, smoothed_scale.paint(smoothed), rows, columns)
        panels.draw_gene_clusters(sheet, -8, 0, rows, fit.gene_labels)
        at = (sheet.left - 24, rows.length / 2)
        sheet.text(*at, "Gene cluster", LABEL_SIZE, align="center", upright=True)
        panels.draw_names(sheet, second + columns.length + 10, 0, rows, fit.data.genes, False)
        for x, (title, subtitle) in zip((0, second), titles, strict=True):
            panels.draw_names(sheet, x, rows.length + 10, columns, fit.data.samples, True)
            top = _draw_bars(sheet, x, columns, fit, tracks)
            sheet.text(x, top - 62, title, 10, bold=True)
            sheet.text(x, top - 26, subtitle, LABEL_SIZE, colour=MUTED)
        panels.draw_legends(sheet, top, max(sheet.bottom, top + 700), [*keys, *tracks])
        sheet.note(_caption(fit, rows, columns, stretch, len(annotations) - len(tracks)))


def _draw_bars(sheet: Sheet, x: int, columns: Strip, fit: Fit, tracks: list[Track]) -> int:
    """The clusters and annotations above one panel, named left of the first. Returns their top."""
    top = -8 - CLUSTER_BAR - _TRACK_PITCH * len(tracks)
    panels.draw_sample_clusters(sheet, x, top, columns, fit.sample_labels)
    names = [("Sample cluster", top + CLUSTER_BAR / 2)]
    for index, track in enumerate(tracks):
        y = -8 - _TRACK_HEIGHT - _TRACK_PITCH * (len(tracks) - 1 - index)
        sheet.image(x, y, panels.band(columns, track.codes, track.palette, _TRACK_HEIGHT))
        names.append((shortened(track.name, LABEL_SIZE, 260), y + _TRACK_HEIGHT / 2))
    if x == 0:
        for name, middle in names:
            sheet.text(-10, middle, name, LABEL_SIZE, align="right")
    return top


def _caption(fit: Fit, rows: Strip, columns: Strip, stretch: int, undrawn_tracks: int) -> str:
    sentences = [
        f"{cluster_counts(fit.sample_count, fit.gene_count)} at {gamma_phrase(fit)}.",
        panels.averaging_note(rows, columns),
    ]
    if not fit.converged:
        sentences.append("The solver did not converge.")
    if stretch > 1:
        sentences.append("Smoothing shrinks values towards the mean, so it has its own scale.")
    if (rows.averaged or columns.averaged) and np.isnan(fit.data.values).any():
        sentences.append("Means leave out missing cells.")
    if undrawn_tracks:
        sentences.append(f"Not drawn: {counted(undrawn_tracks, 'further annotation')}.")
    return " ".join(sentences)
