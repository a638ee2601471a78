"""All that the figures and the page show of a fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cobra_cli.base.naming import positions
from cobra_cli.findings.associations import Association
from cobra_cli.findings.components import Components, principal_components
from cobra_cli.findings.enrichment import Term, discoveries
from cobra_cli.findings.gene_matching import match_genes, shown_names
from cobra_cli.findings.seriation import Order
from cobra_cli.findings.study import Look, Study
from cobra_cli.findings.survival import Survival
from cobra_cli.findings.trees import Tree
from cobra_cli.model import Fit, IntArray, Names
from cobra_cli.report import chosen_colours, colours
from cobra_cli.report.tracks import Track, make_tracks
from cobra_cli.validation.stability import Stability


@dataclass(frozen=True)
class View:
    fit: Fit
    order: Order
    markers: Mapping[str, Any] = field(default_factory=dict)  # the columns of markers.tsv
    all_markers: Mapping[str, Any] = field(default_factory=dict)
    study: Study = field(default_factory=Study)
    look: Look = field(default_factory=Look)
    colour_slots: IntArray | None = None  # each sample cluster's place among the colours
    trees: tuple[Tree | None, ...] = (None, None)  # of genes and of samples
    terms: Sequence[Term] = ()
    associations: Sequence[Association] = ()
    survival: Survival | None = None
    stability: Stability | None = None

    @cached_property
    def gene_names(self) -> Names:
        return shown_names(self.fit.data.genes, self.study.symbols)

    @cached_property
    def tracks(self) -> list[Track]:
        return make_tracks(self.study.facts, self.look.colours)

    @cached_property
    def palette(self) -> list[str]:
        """A colour for each sample cluster."""
        chosen = self.look.colours.get(chosen_colours.CLUSTERS, {})
        given = chosen_colours.in_turn(chosen)
        wheel = [*given, *colours.CLUSTERS[len(given) :]]
        shown = self.fit.sample_labels[self.order.samples]
        palette = colours.cluster_palette(shown, wheel, self.colour_slots)
        return [chosen.get(str(label + 1), colour) for label, colour in enumerate(palette)]

    @property
    def shades(self) -> tuple[str, ...]:
        """The heatmap's colours, from low to high."""
        chosen = self.look.colours.get(chosen_colours.HEATMAP, {})
        return tuple(chosen_colours.in_turn(chosen)) or colours.DIVERGING

    @cached_property
    def discoveries(self) -> dict[int, list[Term]]:
        return discoveries(self.terms)

    @cached_property
    def components(self) -> Components:
        return principal_components(self.fit.data)

    @cached_property
    def named_genes(self) -> IntArray:
        """The rows to name beside the heatmap."""
        genes, look = self.fit.data.genes, self.look
        if look.label_markers:
            best = np.flatnonzero(np.asarray(self.markers["rank"]) <= look.label_markers)
            return np.unique(positions([self.markers["gene"][row] for row in best], genes))
        matches = (
            match_genes(genes, self.study.symbols, look.label_genes) if look.label_genes else []
        )
        return np.flatnonzero([match is not None for match in matches])
