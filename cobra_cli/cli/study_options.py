"""The options of a study and of its figure: the fields of StudyOptions and FigureOptions."""

from __future__ import annotations

import re
from pathlib import Path

import click

from cobra_cli.cli.option_kinds import combine, section
from cobra_cli.cli.options import PATH
from cobra_cli.results.study_options import PANELS

_PER_INCH = {"in": 1.0, "cm": 2.54, "mm": 25.4}
_INCHES = (2, 50)


def _two_titles(_: click.Context, __: click.Parameter, text: str | None) -> tuple[str, ...]:
    titles = () if text is None else tuple(title.strip() for title in text.split(","))
    if titles and (len(titles) != 2 or len(set(filter(None, titles))) != 2):
        raise click.BadParameter(f"{text!r} is not the titles of two columns, such as days,dead.")
    return titles


def _file_or_count(_: click.Context, __: click.Parameter, text: str | None) -> Path | int | None:
    return None if text is None else int(text) if text.isdecimal() else Path(text)


def _inches(_: click.Context, __: click.Parameter, text: str | None) -> tuple[float, ...] | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d+\.?\d*)[x×,](\d+\.?\d*)(in|cm|mm)?", text.lower().replace(" ", ""))
    size = [float(match[side]) / _PER_INCH[match[3] or "in"] for side in (1, 2)] if match else [0]
    if not _INCHES[0] <= min(size) <= max(size) <= _INCHES[1]:
        raise click.BadParameter(
            f"{text!r} is not a width and a height of {_INCHES[0]} to {_INCHES[1]} inches, such as "
            "7x6 or 180x160mm."
        )
    return tuple(size)


_study = section("Study")
study = combine(
    _study("--annotations", PATH, "FILE", "Table of facts about the samples, to draw and to test."),
    _study(
        "--survival",
        str,
        "TIME,EVENT",
        "Two columns of the annotations, for Kaplan-Meier curves and a log-rank test.",
        callback=_two_titles,
    ),
    _study(
        "--gene-sets",
        PATH,
        "FILE.gmt",
        "Sets to test gene clusters against. Repeatable.",
        multiple=True,
    ),
    _study("--gene-names", PATH, "FILE", "Table from the matrix's gene ids to symbols."),
)

_figure = section("Figure")
figure = combine(
    _figure(
        "--label-genes",
        str,
        "FILE|N",
        "Name these genes beside the heatmap, or N markers of each cluster.",
        callback=_file_or_count,
    ),
    _figure("--trees/--no-trees", None, None, "Draw how the clusters fuse.", default=None),
    _figure("--panels", PANELS, None, "Which heatmaps to draw."),
    _figure("--figure-size", str, "WxH", "In inches, or such as 180x160mm.", callback=_inches),
    _figure(
        "--colours --colors colours",
        str,
        "WHAT=A,B",
        "For heatmap, clusters or an annotation: colours in turn, CATEGORY:COLOUR pairs, or a "
        "Matplotlib colour map. Repeatable.",
        multiple=True,
    ),
)
