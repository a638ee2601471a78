"""Two cohorts side by side, in the fit's order of genes."""

from pathlib import Path

import numpy as np

from cobra_cli.base.labels import block_means
from cobra_cli.base.naming import counted, pick, positions
from cobra_cli.findings.seriation import places_in
from cobra_cli.report import panels
from cobra_cli.report.binning import lay_out
from cobra_cli.report.colours import ACCENT, BACKGROUND, MUTED, robust_scale
from cobra_cli.report.panels import CLUSTER_BAR, LABEL_SIZE
from cobra_cli.report.replication import CohortView, headline
from cobra_cli.report.sheet import Sheet, new_sheet
from cobra_cli.report.style import shortened
from cobra_cli.report.tracks import Track, confidence_track, make_tracks

_WIDTH, _LEAST_WIDTH, _HEIGHT, _LEAST_HEIGHT = 800, 440, 1100, 200  # of a panel, in pixels
_TRACK_HEIGHT, _TRACK_PITCH = 24, 29
_BETWEEN_PANELS = 60


def draw_cohorts(view: CohortView, path: str | Path | None = None) -> Sheet:
    first, cohort, fit = view.first, view.cohort, view.first.fit
    common = positions(cohort.first.genes, fit.data.genes)
    groups, order = first.gene_groups[common], np.argsort(places_in(first.order.genes)[common])
    height = panels.panel_length(len(common), _HEIGHT, _LEAST_HEIGHT)
    share = first.background_share if groups.max() == fit.gene_count else 1.0
    rows = lay_out(order, groups, height, last_share=share)
    # The clusters stand as in the fit, each with its surest calls first and its flagged ones last.
    turns = np.unique(fit.sample_labels[first.order.samples], return_index=True)[1]
    keys = -cohort.confidence, cohort.fresh_labels * cohort.outlier, cohort.outlier
    sides = (
        (cohort.first, fit.sample_labels, first.order.samples),
        (cohort.second, cohort.labels, np.lexsort((*keys, turns[cohort.labels]))),
    )
    strips = [
        lay_out(shown, labels, panels.panel_length(len(shown), _WIDTH, _LEAST_WIDTH))
        for _, labels, shown in sides
    ]
    pictures = [
        block_means(side[0].values, rows.bins, strip.bins)
        for side, strip in zip(sides, strips, strict=True)
    ]
    scale = robust_scale(np.hstack(pictures), first.shades)
    tracks = [confidence_track(cohort.confidence)]
    if cohort.outlier.any():
        codes = cohort.outlier.astype(int)
        tracks.append(Track("Flagged", codes, ["#ffffff", ACCENT], [("outlier", ACCENT)]))
    tracks += make_tracks(view.study.facts, first.look.colours)
    top = -8 - CLUSTER_BAR - _TRACK_PITCH * len(tracks)

    with new_sheet(path) as sheet:
        panels.draw_gene_clusters(sheet, -8, 0, rows, groups, first.gene_palette)
        at = (sheet.left - 24, rows.length / 2)
        sheet.text(*at, "Gene cluster", LABEL_SIZE, align="center", upright=True)
        sheet.text(-10, -8 - CLUSTER_BAR / 2, "Sample cluster", LABEL_SIZE, align="right")
        for side, title in enumerate(("Fit", "Second cohort")):
            (data, labels, _), columns = sides[side], strips[side]
            x = side * (strips[0].length + _BETWEEN_PANELS)
            panels.draw_cells(sheet, x, 0, scale.paint(pictures[side]), rows, columns)
            panels.draw_names(sheet, x, rows.length + 10, columns, data.samples, True)
            panels.draw_sample_clusters(sheet, x, -8 - CLUSTER_BAR, columns, labels, view.palette)
            name = f"{view.names[side]}: {counted(len(labels), 'sample')}"
            sheet.text(x, top - 62, title, 10, bold=True)
            name = shortened(name, LABEL_SIZE, columns.length)
            sheet.text(x, top - 26, name, LABEL_SIZE, colour=MUTED)
        for index, track in enumerate(tracks):
            y, name = top + _TRACK_PITCH * index, shortened(track.name, LABEL_SIZE, 260)
            sheet.image(x, y, panels.band(columns, track.codes, track.palette, _TRACK_HEIGHT))
            sheet.text(x - 10, y + _TRACK_HEIGHT / 2, name, LABEL_SIZE, align="right")
        names = pick(first.gene_names, common)
        panels.draw_names(sheet, x + columns.length + 10, 0, rows, names, False)
        legends = [panels.scale_legend("Standard deviations", scale, np.hstack(pictures))]
        if groups.max() == fit.gene_count:
            legends.append(Track("Genes", groups, [], [("background", BACKGROUND)]))
        panels.draw_legends(sheet, top, max(sheet.bottom, top + 700), legends + tracks)
        doubts = [f" Cluster {t.cluster}: {t.verdict}." for t in cohort.subtypes[:10]]
        sheet.note(
            f"{headline(cohort)}.{''.join(d for d in doubts if not d.endswith(': replicated.'))} "
            f"The {len(common):,} of the fit's {len(fit.data.genes):,} genes that both cohorts "
            "have are standardised within each, as if both had the second one's mix of subtypes. "
            f"{panels.averaging_note(rows, max(strips, key=lambda strip: len(strip.order)))}"
        )
    return sheet
