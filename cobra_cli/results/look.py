"""How a fit is drawn, from the options of the figure."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from cobra_cli.base.naming import listed
from cobra_cli.findings.gene_matching import match_genes
from cobra_cli.findings.study import Look, Study
from cobra_cli.io.read.side_tables.lists import read_gene_list
from cobra_cli.model import Matrix, Names
from cobra_cli.report.chosen_colours import check_colours, colours_of
from cobra_cli.results.run import Run
from cobra_cli.settings import require


def look_with(
    earlier: Look, options: Mapping[str, Any], study: Study, data: Matrix, run: Run
) -> Look:
    """`earlier`, with the options that were given in its place."""
    colours = chosen_colours(options)
    check_colours(colours, study.facts)
    given = {name: options.get(name) for name in ("trees", "panels", "figure_size")}
    look = replace(earlier, **{name: value for name, value in given.items() if value is not None})
    size = tuple(map(float, look.figure_size))
    look = replace(look, colours=earlier.colours | colours, figure_size=size)
    with run.topic("figure"):
        if isinstance(genes := genes_to_label(options.get("label_genes"), run), int):
            look = replace(look, label_genes=(), label_markers=genes)
        elif genes is not None:
            look = replace(look, label_genes=genes, label_markers=0)
        asked = look.label_genes
        found = set(match_genes(data.genes, study.symbols, asked) if asked else ())
        if absent := [gene for gene in asked if gene not in found]:
            run.warn(
                f"--label-genes names genes that are not among the fitted ones: {listed(absent)}"
            )
    return look


def genes_to_label(given: Any, run: Run) -> Names | int | None:
    """From a number of markers, a list, a file, or one gene's name."""
    if isinstance(given, PathLike) or (isinstance(given, str) and Path(given).is_file()):
        return tuple(read_gene_list(Path(given), run))
    if given is None or isinstance(given, int):
        return given
    return (given,) if isinstance(given, str) else tuple(map(str, given))


def chosen_colours(options: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    """From mappings, or from the shell's WHAT=A,B,C."""
    chosen: dict[str, dict[str, str]] = {}
    for choice in options.get("colours") or ():
        if isinstance(choice, str):
            what, _, items = choice.partition("=")
            require(
                bool(what and items),
                f"--colours takes WHAT=A,B,C, such as heatmap=navy,white,red, not {choice!r}",
            )
            choice = {what: items}
        chosen |= {what: colours_of(colours) for what, colours in choice.items()}
    return chosen
