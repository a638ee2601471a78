"""The figure of a fit: the data beside the smoothed matrix."""

import re
from pathlib import Path

import numpy as np

from cobra_cli.base.block_statistics import regrouped
from cobra_cli.base.labels import block_means
from cobra_cli.base.naming import counted
from cobra_cli.findings.enrichment import DISCOVERY_RATE
from cobra_cli.findings.seriation import places_in
from cobra_cli.report import margins, panels, verdicts
from cobra_cli.report.binning import Strip, lay_out
from cobra_cli.report.colours import BACKGROUND, MUTED, SLATES, robust_scale, stretched_for
from cobra_cli.report.margins import LEADER, TREE_DEPTH
from cobra_cli.report.panels import CLUSTER_BAR, LABEL_SIZE
from cobra_cli.report.sheet import MARGIN, Sheet, new_sheet
from cobra_cli.report.style import DPI, shortened, text_width
from cobra_cli.report.tracks import Track, cluster_track
from cobra_cli.report.view import BACKGROUND_FADE, View
from cobra_cli.report.wording import cluster_counts, gamma_phrase, matrix_size, value_unit

_USUAL_WIDTH, _USUAL_HEIGHT = 800, 1100  # of a panel, in pixels
_LEAST_WIDTH, _LEAST_HEIGHT = 440, 200
_SMALLEST_PANEL = 120  # in a figure of a given size
_TRACK_HEIGHT, _TRACK_PITCH = 24, 29
_BETWEEN_PANELS = 44
_NAME_SIZE, _NAME_PITCH = 6, 20
_TERM_ROOM = 620
_MOST_NAMED = 200
_FITTING_ROUNDS = 8


def draw_heatmap(view: View, path: str | Path | None = None) -> Sheet:
    """Given `path`, the figure is also written: as PNG, PDF or SVG, by its suffix."""
    width = panels.panel_length(len(view.order.samples), _USUAL_WIDTH, _LEAST_WIDTH)
    height = panels.panel_length(len(view.order.genes), _USUAL_HEIGHT, _LEAST_HEIGHT)
    height = max(height, _NAME_PITCH * min(len(view.named_genes), _MOST_NAMED))
    size = np.array(view.look.figure_size) * DPI
    with new_sheet(path, tuple(size)) as sheet:
        if len(size):
            width, height = _panel_within(view, size - 2 * MARGIN)
        _draw(sheet, view, width, height)
    return sheet


def _panel_within(view: View, room: np.ndarray) -> tuple[int, int]:
    """Text keeps its size, so the panels take what it leaves. That is found by trying."""
    shares = np.array([2 if view.look.panels == "both" else 1, 1])
    panel, best = np.maximum(room // (2 * shares), _SMALLEST_PANEL), None
    for _ in range(_FITTING_ROUNDS):
        trial = Sheet()
        _draw(trial, view, int(panel[0]), int(panel[1]))
        spare = room - (trial.right - trial.left, trial.bottom - trial.top)
        if spare.min() >= 0 and (best is None or panel.prod() > best.prod()):
            best = panel
        earlier, panel = panel, np.maximum(panel + (spare - 4) // shares, _SMALLEST_PANEL)
        if (spare.min() >= 0 and spare.max() < 12) or (earlier == panel).all():
            break
    width, height = panel if best is None else best
    return int(width), int(height)


def _draw(sheet: Sheet, view: View, width: int, height: int) -> None:
    fit, wanted = view.fit, view.look.panels
    rows = lay_out(view.order.genes, view.gene_groups, height, last_share=view.background_share)
    columns = lay_out(view.order.samples, fit.sample_labels, width)
    data = block_means(fit.data.values, rows.bins, columns.bins)
    scale = robust_scale(data, view.shades)
    pictures, keys, stretched, unit = [], [], False, value_unit(fit.data)
    if wanted != "smoothed":
        pictures.append(("Data", matrix_size(fit.data), scale.paint(data)))
    if wanted != "data":
        smoothed = regrouped(fit.solution, rows.bins, columns.bins)
        own = stretched_for(smoothed, scale)
        stretched = own.stretch > 1
        remark = own.remark if pictures or own.flat else matrix_size(fit.data)
        pixels = own.paint(smoothed)
        faded = np.unique(rows.bins[rows.order[view.member_count :]])
        pixels[faded] = 255 - (1 - BACKGROUND_FADE) * (255 - pixels[faded])
        pictures.append(("Smoothed", remark, pixels))
        if stretched or wanted == "smoothed":
            keys.append(panels.scale_legend("Smoothed", own, smoothed, unit))
    if wanted != "smoothed":
        keys.insert(0, panels.scale_legend("Data" if stretched else "Value", scale, data, unit))
    keys += [cluster_track(fit.sample_labels, view.palette), *view.tracks, _gene_key(view)]
    keys += view.gene_tracks

    pitch = columns.length + _BETWEEN_PANELS
    _draw_modules(sheet, view, rows)
    unnamed = _draw_gene_names(sheet, len(pictures) * pitch - _BETWEEN_PANELS, view, rows)
    for index, (title, subtitle, pixels) in enumerate(pictures):
        x = index * pitch
        panels.draw_cells(sheet, x, 0, pixels, rows, columns)
        panels.draw_names(sheet, x, rows.length + 10, columns, fit.data.samples, True)
        top = _draw_bars(sheet, x, columns, view)
        sheet.text(x, top - 62, title, 10, bold=True)
        sheet.text(
            x, top - 26, shortened(subtitle, LABEL_SIZE, pitch - 8), LABEL_SIZE, colour=MUTED
        )
    if view.look.figure_size:
        panels.draw_legends_below(sheet, keys)
    else:
        panels.draw_legends(sheet, top, max(sheet.bottom, top + 700), keys)
    sheet.note(_caption(view, rows, columns, stretched and wanted == "both", unnamed))


def _gene_key(view: View) -> Track:
    swatches = [("a cluster", SLATES[0]), ("the next", SLATES[1])][: view.fit.gene_count]
    if view.member_count < len(view.gene_groups):
        swatches.append(("background", BACKGROUND))
    return Track("Gene cluster", view.gene_groups, [], swatches, remark="the bar at the left")


def _draw_modules(sheet: Sheet, view: View, rows: Strip) -> None:
    """The gene clusters' bar, their tree, and each one's best term."""
    right = -8
    for track in view.gene_tracks:
        right -= _TRACK_PITCH
        pixels = panels.band(rows, track.codes, track.palette, _TRACK_HEIGHT)
        sheet.image(right + _TRACK_PITCH - _TRACK_HEIGHT, 0, pixels.swapaxes(0, 1))
    panels.draw_gene_clusters(sheet, right, 0, rows, view.gene_groups, view.gene_palette)
    labels, members = view.gene_groups[rows.order], view.member_count
    if members and (tree := view.trees[0]):
        margins.draw_tree(sheet, sheet.left - 6, 0, tree, rows, members, upright=True)
    middles = np.bincount(labels, rows.middles) / np.maximum(np.bincount(labels), 1)
    largest = sorted(view.module_names)[: rows.length // (3 * _NAME_PITCH)]
    if not largest:
        at = (sheet.left - 24, rows.length / 2)
        sheet.text(*at, "Gene cluster", LABEL_SIZE, align="center", upright=True)
        return
    size = view.look.figure_size
    room = min(_TERM_ROOM, size[0] * DPI / 5) if size else _TERM_ROOM
    shown = sorted(largest, key=lambda label: middles[label])
    texts = [_wrapped(f"{k + 1}: {view.module_names[k].gene_set}", room) for k in shown]
    heights = np.array([_NAME_PITCH * len(lines) for lines in texts])
    places, x = margins.spread(middles[shown], heights, rows.length), sheet.left - 4
    margins.draw_leaders(sheet, x, -LEADER / 2, middles[shown], places)
    for lines, top in zip(texts, places - heights / 2, strict=True):
        for index, line in enumerate(lines):
            y = top + _NAME_PITCH * (index + 0.5)
            sheet.text(x - LEADER / 2 - 5, y, line, _NAME_SIZE, align="right")


def _wrapped(text: str, room: float) -> list[str]:
    """On up to three lines, broken after spaces and underscores."""
    lines = [""]
    for word in re.split(r"(?<=[ _])", text):
        if lines[-1] and len(lines) < 3 and text_width(lines[-1] + word, _NAME_SIZE) > room:
            lines.append("")
        lines[-1] += word
    return [shortened(line.strip(), _NAME_SIZE, room) for line in lines]


def _draw_gene_names(sheet: Sheet, x: int, view: View, rows: Strip) -> int:
    """The genes asked for, or else all if they fit. Returns how many found no room."""
    if not len(view.named_genes):
        panels.draw_names(sheet, x + 10, 0, rows, view.gene_names, False)
        return 0
    places = np.sort(places_in(rows.order)[view.named_genes])
    count = min(len(places), rows.length // _NAME_PITCH)
    places = places[np.linspace(0, len(places) - 1, count).round().astype(int)]
    ends = margins.spread(rows.middles[places], np.full(count, _NAME_PITCH), rows.length)
    margins.draw_leaders(sheet, x + 2, LEADER, rows.middles[places], ends)
    for gene, y in zip(rows.order[places], ends, strict=True):
        sheet.text(x + LEADER + 7, y, shortened(view.gene_names[gene], _NAME_SIZE, 330), _NAME_SIZE)
    return len(view.named_genes) - count


def _draw_bars(sheet: Sheet, x: int, columns: Strip, view: View) -> int:
    """What stands above one panel, named left of the first. Returns its top."""
    tracks = view.tracks
    top = -8 - CLUSTER_BAR - _TRACK_PITCH * len(tracks)
    panels.draw_sample_clusters(sheet, x, top, columns, view.fit.sample_labels, view.palette)
    names = [("Sample cluster", top + CLUSTER_BAR / 2)]
    for index, track in enumerate(tracks):
        y = -8 - _TRACK_HEIGHT - _TRACK_PITCH * (len(tracks) - 1 - index)
        sheet.image(x, y, panels.band(columns, track.codes, track.palette, _TRACK_HEIGHT))
        names.append((shortened(track.name, LABEL_SIZE, 260), y + _TRACK_HEIGHT / 2))
    if x == 0:
        for name, middle in names:
            sheet.text(-10, middle, name, LABEL_SIZE, align="right")
    if tree := view.trees[1]:
        margins.draw_tree(sheet, x, top - 4, tree, columns, len(columns.order), upright=False)
        top -= TREE_DEPTH + 4
    return top


def _caption(view: View, rows: Strip, columns: Strip, stretched: bool, unnamed: int) -> str:
    fit = view.fit
    sentences = [
        f"{cluster_counts(fit.sample_count, fit.gene_count)} at {gamma_phrase(fit)}.",
        verdicts.structure(fit),
        verdicts.background(fit),
        panels.averaging_note(rows, columns),
    ]
    if (1 - view.background_share) * len(rows.order) > view.member_count > 0:
        sentences.insert(-1, "They are drawn narrower.")
    if not fit.converged:
        sentences.append("The solver did not converge.")
    if stretched:
        sentences.append("Smoothing shrinks values towards the mean, so it has its own scale.")
    if (rows.averaged or columns.averaged) and np.isnan(fit.data.values).any():
        sentences.append("Means leave out missing values.")
    if any(view.trees):
        sentences.append("A tree's height is log γ, with steps of over tenfold cut short.")
    if view.module_names:
        sentences.append(f"Gene clusters show their best gene set, if q ≤ {DISCOVERY_RATE}.")
    if view.undrawn_tracks:
        sentences.append(f"Not drawn: {counted(view.undrawn_tracks, 'further annotation')}.")
    if unnamed:
        sentences.append(f"No room for {counted(unnamed, 'further gene name')}.")
    return " ".join(sentences)
