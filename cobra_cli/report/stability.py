"""Which clusters, and which samples, come back in refits."""

from pathlib import Path

import numpy as np

from cobra_cli.base.labels import block_means
from cobra_cli.base.naming import name_ranks
from cobra_cli.report import colours, panels
from cobra_cli.report.binning import GAP, lay_out
from cobra_cli.report.colours import MUTED, RULE
from cobra_cli.report.panels import CLUSTER_BAR, LABEL_SIZE
from cobra_cli.report.prose import stability_protocol
from cobra_cli.report.sheet import Sheet, new_sheet
from cobra_cli.report.wording import decimal
from cobra_cli.validation.stability import (
    DOUBTFUL_JACCARD,
    STABLE_JACCARD,
    AxisStability,
    Stability,
)

_VERDICT_COLOURS = {"stable": "#3783bb", "doubtful": "#e8b33d", "unstable": "#cf5246"}
_BACKGROUND = "#eef0f3"
_MOST_CLUSTERS = 40
_BAR_LENGTH, _BAR_HEIGHT, _BAR_PITCH = 440, 24, 34
_SAMPLES_WIDTH, _SAMPLES_HEIGHT = 1500, 400


def draw_cluster_stability(stability: Stability, path: str | Path) -> None:
    """A bar for each cluster: its mean overlap with the best match in each refit."""
    with new_sheet(path) as sheet:
        _draw_clusters(sheet, 0, stability.samples, "sample")
        _draw_clusters(sheet, sheet.right + 250, stability.genes, "gene")
        sheet.note(
            "Mean Jaccard overlap of each cluster with its best match in "
            f"{stability_protocol(stability)}. A cluster is stable from {STABLE_JACCARD} and "
            f"doubtful from {DOUBTFUL_JACCARD}. One that may be a cut through one cloud is "
            "doubtful at best."
        )


def _draw_clusters(sheet: Sheet, x: int, axis: AxisStability, noun: str) -> None:
    sizes, overlaps = axis.sizes, axis.mean_jaccard[:_MOST_CLUSTERS]
    sheet.text(x, -44, f"{noun.capitalize()} clusters", 10, bold=True)
    if len(sizes) > len(overlaps):
        sheet.text(x, -10, f"the {len(overlaps)} largest of {len(sizes):,}", 7, colour=MUTED)
    bottom = 14 + _BAR_PITCH * len(overlaps)
    for label, (overlap, word) in enumerate(zip(overlaps, axis.verdicts, strict=False)):
        y = 14 + _BAR_PITCH * label
        sheet.box(x, y, _BAR_LENGTH, _BAR_HEIGHT, _BACKGROUND)
        sheet.box(x, y, _BAR_LENGTH * np.nan_to_num(overlap), _BAR_HEIGHT, _VERDICT_COLOURS[word])
        middle, name = y + _BAR_HEIGHT / 2, f"{label + 1} (n = {sizes[label]:,})"
        sheet.text(x - 12, middle, name, LABEL_SIZE, align="right")
        sheet.text(x + _BAR_LENGTH + 12, middle, f"{decimal(overlap)} {word}", LABEL_SIZE)
    for tick in (0, DOUBTFUL_JACCARD, STABLE_JACCARD, 1):
        place = x + _BAR_LENGTH * tick
        sheet.box(place - 0.5, 10, 1, bottom - 10, MUTED if 0 < tick < 1 else RULE)
        sheet.text(place, bottom + 16, f"{tick:g}", LABEL_SIZE, align="center", colour=MUTED)


def draw_sample_stability(stability: Stability, path: str | Path) -> None:
    """A bar for each sample: how often it stayed with its cluster."""
    axis = stability.samples
    order = np.lexsort((name_ranks(axis.names), -axis.stay_share, axis.labels))
    strip = lay_out(order, axis.labels, panels.panel_length(len(order), _SAMPLES_WIDTH, 900))
    shares = block_means(axis.stay_share[None], np.zeros(1, int), strip.bins)[0, strip.pixel_bins]
    palette = colours.cluster_palette(axis.labels[order], colours.CLUSTERS)
    heights = np.linspace(1, 0, _SAMPLES_HEIGHT + 2)[1:-1]
    empty = ~(heights[:, None] <= shares) & (strip.pixel_bins != GAP)
    pixels = panels.band(strip, axis.labels, palette, _SAMPLES_HEIGHT).copy()
    pixels[empty] = colours.to_rgb([_BACKGROUND])
    if strip.length > 8 * len(order):
        pixels[:, np.diff(strip.pixel_members, prepend=GAP) != 0] = 255

    with new_sheet(path) as sheet:
        sheet.text(0, -CLUSTER_BAR - 50, "How often each sample stayed", 10, bold=True)
        panels.draw_sample_clusters(sheet, 0, -CLUSTER_BAR - 14, strip, axis.labels, palette)
        sheet.text(-12, -CLUSTER_BAR / 2 - 14, "Cluster", LABEL_SIZE, align="right")
        sheet.image(0, 0, pixels)
        for share in (0, 0.25, 0.5, 0.75, 1):
            y = _SAMPLES_HEIGHT * (1 - share)
            sheet.box(-8, y - 0.5, 8, 1, MUTED)
            sheet.text(-14, y, f"{share:.0%}", LABEL_SIZE, align="right", colour=MUTED)
        panels.draw_names(sheet, 0, _SAMPLES_HEIGHT + 12, strip, axis.names, upright=True)
        sheet.note(
            "Each bar is a sample: how often it stayed with its cluster when it took part, of "
            f"{stability_protocol(stability)}.{' Neighbours are averaged.' * bool(strip.averaged)}"
        )
