"""All that the figures and the page show of a fit."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from cobra_cli.base.naming import positions
from cobra_cli.findings.all_markers import unchanged_clusters
from cobra_cli.findings.associations import Association
from cobra_cli.findings.components import Components, principal_components
from cobra_cli.findings.enrichment import Term, discoveries
from cobra_cli.findings.gene_matching import match_genes, shown_names
from cobra_cli.findings.modules import with_background_apart
from cobra_cli.findings.sample_clusters import subtypes_of
from cobra_cli.findings.seriation import Order
from cobra_cli.findings.study import Look, Study
from cobra_cli.findings.survival import Survival
from cobra_cli.findings.trees import Tree
from cobra_cli.model import Fit, IntArray, Names
from cobra_cli.prepare.omics import sources_of
from cobra_cli.report import chosen_colours, colours
from cobra_cli.report.tracks import MOST_TRACKS, Track, confidence_track, make_tracks, source_track

if TYPE_CHECKING:  # it would load the solver
    from cobra_cli.validation.stability import Stability

BACKGROUND_SHARE = 0.2  # the most of a heatmap's height that it takes, where the genes are many
BACKGROUND_FADE = 0.7  # in the smoothed matrix, which gives it the values of its clusters
_MOST_GENES_NAMED = 150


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
    fitted_only: Collection[int] = ()  # clusters, from 1, whose markers skip the left-out genes

    @cached_property
    def gene_names(self) -> Names:
        return shown_names(self.fit.data.genes, self.study.symbols)

    @cached_property
    def gene_groups(self) -> IntArray:
        """The gene clusters as they are drawn: the background has the label after their last."""
        return with_background_apart(self.fit, self.fit.gene_labels)

    @cached_property
    def member_count(self) -> int:
        """The genes that are not background. They are drawn first."""
        return int(np.sum(self.gene_groups < self.fit.gene_count))

    @property
    def background_share(self) -> float:
        genes = len(self.gene_groups)
        return BACKGROUND_SHARE if _MOST_GENES_NAMED < genes > self.member_count else 1.0

    @cached_property
    def gene_palette(self) -> list[str]:
        greys = colours.cluster_palette(self.fit.gene_labels[self.order.genes])
        return [*greys, colours.BACKGROUND]

    @cached_property
    def tracks(self) -> list[Track]:
        """The samples' confidence, if there is a choice of clusters, and their annotations."""
        own = [confidence_track(subtypes_of(self.fit).confidence)] * (self.fit.sample_count > 1)
        return own + make_tracks(self.study.facts, self.look.colours)

    @cached_property
    def gene_sources(self) -> Names:
        """Each row's matrix, if there were several."""
        return sources_of(self.fit.data)

    @cached_property
    def gene_tracks(self) -> list[Track]:
        return [source_track(self.gene_sources)] if self.gene_sources else []

    @cached_property
    def marker_rows(self) -> list[dict[str, Any]]:
        """The rows of all_markers.tsv."""
        rows = zip(*self.all_markers.values(), strict=True)
        named = [dict(zip(self.all_markers, row, strict=True)) for row in rows]
        return [row | {"symbol": self.study.symbols.get(row["gene"])} for row in named]

    @property
    def undrawn_tracks(self) -> int:
        return max(len(self.study.facts) - MOST_TRACKS, 0)

    @cached_property
    def palette(self) -> list[str]:
        """A colour for each sample cluster."""
        return self.palette_for(self.fit.sample_labels, self.colour_slots)

    def palette_for(self, labels: IntArray, slots: IntArray | None) -> list[str]:
        """The colours at any resolution. One chosen for a cluster's number follows that cluster."""
        numbers = unchanged_clusters(self.fit.sample_labels, labels)
        choices = chosen_colours.renumbered_colours(self.look.colours, numbers)
        chosen = choices.get(chosen_colours.CLUSTERS, {})
        given = chosen_colours.in_turn(chosen)
        wheel = [*given, *colours.CLUSTERS[len(given) :]]
        palette = colours.cluster_palette(labels[self.order.samples], wheel, slots)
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
    def module_names(self) -> dict[int, Term]:
        """The best gene set of each gene cluster that has any."""
        return {label: terms[0] for label, terms in self.discoveries.items()}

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
