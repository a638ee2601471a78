"""The smoothed matrix at several points of the path."""

import pathlib

import numpy as np

from cobra_cli.base.block_statistics import regrouped
from cobra_cli.base.labels import block_means
from cobra_cli.findings.seriation import seriate
from cobra_cli.model import Path, Step
from cobra_cli.report import panels
from cobra_cli.report.binning import lay_out
from cobra_cli.report.colours import MUTED, robust_scale, stretched_for
from cobra_cli.report.sheet import new_sheet
from cobra_cli.report.wording import cluster_counts, matrix_size, number

_SNAPSHOTS = 7
_PER_ROW = 4
_WIDTH, _HEIGHT = 460, 520
_PITCH_X, _PITCH_Y = _WIDTH + 44, _HEIGHT + 130


def draw_snapshots(path_result: Path, path: str | pathlib.Path) -> None:
    """Draw the data, then solutions from fine to coarse, all in one order."""
    data, steps = path_result.data, _spread_steps(path_result.steps)
    coarse, fine = steps[2 * len(steps) // 3].blocks, steps[len(steps) // 3].blocks
    order = seriate(data, fine, coarse.gene_labels, coarse.sample_labels)
    rows = lay_out(order.genes, coarse.gene_labels, _HEIGHT, gaps=False)
    columns = lay_out(order.samples, coarse.sample_labels, _WIDTH, gaps=False)
    cells = block_means(data.values, rows.bins, columns.bins)
    scale = robust_scale(cells)

    pictures = [("Data", matrix_size(data), scale, cells)]
    for step in steps:
        smoothed = regrouped(step.blocks, rows.bins, columns.bins)
        counts = cluster_counts(step.blocks.sample_count, step.blocks.gene_count)
        title = f"γ = {number(step.gamma)}"
        pictures.append((title, counts, stretched_for(smoothed, scale), smoothed))

    with new_sheet(path) as sheet:
        for index, (title, subtitle, own_scale, values) in enumerate(pictures):
            x, y = index % _PER_ROW * _PITCH_X, index // _PER_ROW * _PITCH_Y
            panels.draw_cells(sheet, x, y, own_scale.paint(values), rows, columns)
            sheet.text(x, y - 56, title, 9, bold=True)
            sheet.text(x, y - 22, subtitle, 6, colour=MUTED)
            if (stretch := own_scale.stretch) > 1:
                sheet.text(x + _WIDTH, y - 55, f"colours × {stretch}", 6.5, align="right")
        panels.draw_legends(sheet, 0, sheet.bottom, [panels.scale_legend("Value", scale, cells)])
        sheet.note(
            "All panels share one order of genes and samples. Values shrink towards the mean as γ "
            "grows; “colours × n” marks a panel drawn n times stronger than the scale. "
            + panels.averaging_note(rows, columns)
        )


def _spread_steps(steps: tuple[Step, ...]) -> list[Step]:
    """Steps whose numbers of blocks are spread evenly on a log scale."""
    if len(steps) <= _SNAPSHOTS:
        return list(steps)
    sizes = np.log([step.blocks.values.size for step in steps])
    picked = {0, len(steps) - 1}
    # A slight preference for distant steps settles ties between equally fine solutions.
    places = np.column_stack([sizes, np.linspace(0, 0.5, len(steps))])
    while len(picked) < _SNAPSHOTS:
        distances = np.abs(places[:, None] - places[sorted(picked)]).sum(axis=2)
        picked.add(int(distances.min(axis=1).argmax()))
    return [steps[index] for index in sorted(picked)]
