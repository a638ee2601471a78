"""The figure of how the sample clusters split."""

from pathlib import Path

from cobra_cli.report import colours
from cobra_cli.report.panels import LABEL_SIZE
from cobra_cli.report.sheet import Sheet, new_sheet
from cobra_cli.report.split_chart import BAR, SplitChart
from cobra_cli.report.style import POINT
from cobra_cli.report.view import View

_PITCH, _HEIGHT = 260, 800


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
