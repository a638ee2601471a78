"""The figure of survival: a Kaplan-Meier curve for each cluster, above its numbers at risk."""

from pathlib import Path

import numpy as np

from cobra_cli.report.colours import MUTED
from cobra_cli.report.panels import LABEL_SIZE
from cobra_cli.report.sheet import Sheet, new_sheet
from cobra_cli.report.style import shortened
from cobra_cli.report.survival_chart import SurvivalChart
from cobra_cli.report.view import View
from cobra_cli.report.wording import number

_WIDTH, _HEIGHT, _ROW = 860, 560, 30


def draw_survival(view: View, path: str | Path | None) -> Sheet:
    assert view.survival is not None
    chart, size = SurvivalChart.of(view.survival), (_WIDTH, _HEIGHT)
    places = chart.ticks / chart.end * _WIDTH
    with new_sheet(path) as sheet:
        sheet.text(0, -72, "Survival by sample cluster", 10, bold=True)
        sheet.text(0, -36, chart.verdict, LABEL_SIZE, colour=MUTED)
        axes: list[list[tuple[float, float]]] = [[(0, 0), (0, _HEIGHT), (_WIDTH, _HEIGHT)]]
        for share in (0, 0.25, 0.5, 0.75, 1):
            y = _HEIGHT * (1 - share)
            axes.append([(-8, y), (0, y)])
            sheet.text(-14, y, f"{share:.0%}", LABEL_SIZE, align="right", colour=MUTED)
        for tick, x in zip(chart.ticks, places, strict=True):
            axes.append([(x, _HEIGHT), (x, _HEIGHT + 8)])
            sheet.text(x, _HEIGHT + 24, number(tick), LABEL_SIZE, align="center", colour=MUTED)
        sheet.lines([np.array(line) for line in axes], MUTED)
        sheet.text(-96, _HEIGHT / 2, "Without the event", LABEL_SIZE, align="center", upright=True)
        title = shortened(view.survival.time_title, LABEL_SIZE, _WIDTH)
        sheet.text(_WIDTH / 2, _HEIGHT + 58, title, LABEL_SIZE, align="center")
        sheet.text(-190, _HEIGHT + 90, "Number at risk", LABEL_SIZE, bold=True)
        colours = [view.palette[curve.label] for curve in chart.curves]
        sheet.areas([chart.band(curve) * size for curve in chart.curves], colours, 0.12)
        for row, curve in enumerate(chart.curves, 1):
            colour, y = view.palette[curve.label], _HEIGHT + 92 + _ROW * row
            sheet.lines([chart.line(curve) * size], colour, 1.2)
            marks = chart.marks(curve) * size
            sheet.lines([mark + np.array([(0, -6), (0, 6)]) for mark in marks], colour, 0.6)
            sheet.box(-190, y - 10, 20, 20, colour)
            sheet.text(-160, y, f"Cluster {curve.label + 1}", LABEL_SIZE)
            for count, x in zip(curve.at_risk(chart.ticks), places, strict=True):
                sheet.text(x, y, f"{count:,}", LABEL_SIZE, align="center")
        sheet.note(chart.legend)
    return sheet
