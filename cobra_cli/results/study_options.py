"""The options that bring a study to a fit, and those of its figure. Imports nothing heavy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

PANELS = ("both", "data", "smoothed")


@dataclass(frozen=True)
class StudyOptions:
    annotations: Path | None = None
    survival: Sequence[str] = ()  # the titles of the time and of the event
    gene_sets: Sequence[Path] = ()
    gene_names: Path | None = None


@dataclass(frozen=True)
class FigureOptions:
    """What is left at None stays as the saved fit has it."""

    label_genes: Path | int | None = None
    trees: bool | None = None
    panels: str | None = None
    figure_size: tuple[float, float] | None = None  # in inches
    colours: Sequence[str] = ()  # each as WHAT=A,B,C
