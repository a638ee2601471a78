"""What a user knows beside the matrix, and how they want it drawn. Both are saved with a fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cobra_cli.model import FloatArray, Names

Annotations = Mapping[str, Sequence[str | None] | FloatArray]
GeneSets = dict[str, list[str]]


@dataclass(frozen=True)
class Study:
    annotations: dict[str, Any] = field(default_factory=dict)  # in the order of the fit's samples
    survival: Names = ()  # the titles of the time, the event and any follow-up among them
    gene_sets: dict[str, GeneSets] = field(default_factory=dict)  # by file name
    symbols: dict[str, str] = field(default_factory=dict)  # by gene id
    depths: FloatArray | None = None  # each sample's total, where the values were counts
    event_values: Names = ()  # what marks an event, where the user said so
    adjust: Names = ()  # the titles of the Cox model's covariates among the annotations

    def __post_init__(self) -> None:
        for title, column in self.annotations.items():  # numbers come back from a file as lists
            if isinstance(column, list) and all(isinstance(cell, float) for cell in column):
                self.annotations[title] = np.array(column)

    @property
    def facts(self) -> Annotations:
        """Without the survival columns, as a censored time means nothing on its own."""
        return {t: column for t, column in self.annotations.items() if t not in self.survival}


@dataclass(frozen=True)
class Look:
    label_genes: Names = ()
    label_markers: int = 0  # for each sample cluster
    trees: bool = False
    panels: str = "both"  # or "data" or "smoothed"
    figure_size: tuple[float, ...] = ()  # width and height, in inches
    # For "heatmap", "clusters" or an annotation: "#rrggbb" by category, or by position as "#0".
    colours: dict[str, dict[str, str]] = field(default_factory=dict)
