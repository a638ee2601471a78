"""The consensus matrix: how often each two samples shared a cluster."""

from pathlib import Path

import numpy as np

from cobra_cli.base.labels import block_means
from cobra_cli.base.naming import name_ranks
from cobra_cli.model import FloatArray, IntArray, Names
from cobra_cli.report import colours, panels
from cobra_cli.report.binning import lay_out
from cobra_cli.report.panels import CLUSTER_BAR, LABEL_SIZE
from cobra_cli.report.sheet import Sheet, new_sheet

_USUAL_SIDE, _LEAST_SIDE = 1100, 700  # pixels
_SCALE = colours.Scale(0, 0.5, 1, shades=("#f4f7fb", "#6baed6", "#08306b"))


def draw_consensus(
    shares: FloatArray, names: Names, labels: IntArray, path: str | Path | None = None
) -> Sheet:
    """`shares` is samples by samples, with NaN for two that were never in the same refit."""
    with_own = np.nan_to_num(block_means(shares, np.arange(len(labels)), labels))
    order = np.lexsort((name_ranks(names), -with_own[np.arange(len(labels)), labels], labels))
    strip = lay_out(order, labels, panels.panel_length(len(order), _USUAL_SIDE, _LEAST_SIDE))
    means = block_means(shares, strip.bins, strip.bins)
    # Of a large cohort's clusters, a small one may have no sample here.
    palette = colours.cluster_palette(np.r_[labels[order], : labels.max()], colours.CLUSTERS)
    with new_sheet(path) as sheet:
        sheet.text(0, -CLUSTER_BAR - 44, "How often two samples shared a cluster", 10, bold=True)
        sheet.text(-10, -8 - CLUSTER_BAR / 2, "Cluster", LABEL_SIZE, align="right")
        panels.draw_sample_clusters(sheet, 0, -8 - CLUSTER_BAR, strip, labels, palette)
        panels.draw_gene_clusters(sheet, -8, 0, strip, labels, [*palette, colours.BACKGROUND])
        panels.draw_cells(sheet, 0, 0, _SCALE.paint(means), strip, strip)
        panels.draw_names(sheet, strip.length + 10, 0, strip, names, upright=False)
        key = panels.scale_legend("Share of refits", _SCALE, means)
        panels.draw_legends(sheet, 0, strip.length, [key])
        sheet.note(
            "Of the refits that held both samples, the share that put them together. Samples are "
            "grouped by the fit's clusters, the firmest first: a steady cluster is a dark square "
            "in pale rows." + " Neighbouring samples are averaged." * bool(strip.averaged)
        )
    return sheet
