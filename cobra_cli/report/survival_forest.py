"""The forest plot of the Cox model."""

from pathlib import Path

import numpy as np

from cobra_cli.report.colours import INK, MUTED, RULE
from cobra_cli.report.panels import LABEL_SIZE
from cobra_cli.report.sheet import Sheet, new_sheet
from cobra_cli.report.style import shortened
from cobra_cli.report.survival_chart import ForestChart
from cobra_cli.report.verdicts import cox_test, hazard_cautions
from cobra_cli.report.view import View
from cobra_cli.report.wording import number

_WIDTH, _ROW, _NAME = 480, 40, 400
_COLUMNS = {"Events / samples": -30, "Ratio (95% interval)": _WIDTH + 330, "p": _WIDTH + 470}


def draw_hazards(view: View, path: str | Path | None) -> Sheet:
    assert view.survival is not None
    hazards, chart = view.survival.hazards, ForestChart.of(view.survival.hazards)
    left, bottom = -_NAME - 200, _ROW * (len(chart.rows) + 0.6)
    with new_sheet(path) as sheet:
        sheet.text(left, -100, "Hazard ratios", 10, bold=True)
        sheet.text(left, -62, cox_test(hazards), LABEL_SIZE, colour=MUTED)
        for title, x in _COLUMNS.items():
            sheet.text(x, 0, title, LABEL_SIZE, align="right", bold=True)
        for tick in chart.ticks:
            x = round(_WIDTH * chart.place(tick))
            sheet.lines([np.array([(x, _ROW / 2), (x, bottom)])], MUTED if tick == 1 else RULE)
            sheet.text(x, bottom + 20, number(tick), LABEL_SIZE, align="center", colour=MUTED)
        sheet.text(_WIDTH / 2, bottom + 54, "Hazard ratio", LABEL_SIZE, align="center")
        for place, row in enumerate(chart.rows, 1):
            y, colour = _ROW * place, INK if row.label is None else view.palette[row.label]
            sheet.text(left, y, shortened(row.name, LABEL_SIZE, _NAME), LABEL_SIZE)
            for text, x in zip(row.cells, _COLUMNS.values(), strict=True):
                sheet.text(x, y, text, LABEL_SIZE, align="right")
            if row.interval:
                middle, lower, upper = (_WIDTH * chart.place(value) for value in row.interval)
                sheet.lines([np.array([(lower, y), (upper, y)])], colour, 1.2)
                sheet.box(middle - 7, y - 7, 14, 14, colour)
        sheet.note(" ".join([chart.legend, *hazard_cautions(hazards)]))
    return sheet
