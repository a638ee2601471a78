"""A fit with all that is found from it. Each finding is worked out when first asked for."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.base.naming import counted
from cobra_cli.findings.all_markers import MarkerTable, all_markers, unchanged_clusters, with_kept
from cobra_cli.findings.associations import (
    Association,
    agreements,
    associations,
    warn_of_batches,
    warn_of_depth,
)
from cobra_cli.findings.enrichment import Term, enrichment
from cobra_cli.findings.markers import Contrasts, marker_genes
from cobra_cli.findings.modules import modules_of
from cobra_cli.findings.seriation import Order, seriate
from cobra_cli.findings.survival import Survival, survival_of
from cobra_cli.findings.trees import Tree, path_tree
from cobra_cli.io.store.model_file import SavedFit
from cobra_cli.io.write.result_columns import Columns
from cobra_cli.journal import Journal
from cobra_cli.model import Fit, Matrix, SparseMatrix
from cobra_cli.report.chosen_colours import renumbered_colours
from cobra_cli.report.colours import inherited_slots
from cobra_cli.report.view import View


class FitResult:
    def __init__(self, saved: SavedFit, unfiltered: Matrix | SparseMatrix | None = None) -> None:
        """`unfiltered` holds the genes that were left out."""
        self.saved, self.fit, self.study = saved, saved.fit, saved.study
        self.unfiltered = unfiltered

    def warn_of_doubts(self, journal: Journal) -> None:
        recipe = self.fit.data.recipe
        removed = recipe.batches.titles if recipe and recipe.batches else ()
        warn_of_batches(self.associations, removed, journal)
        if self.study.depths is not None:
            warn_of_depth(self.fit.sample_labels, self.study.depths, journal)
        if self.saved.look.trees and not any(self.trees):
            journal.warn("--trees has no path to draw, as gamma was given and not searched for")

    @cached_property
    def trees(self) -> tuple[Tree | None, ...]:
        wanted = self.saved.look.trees
        return tuple(path_tree(self.fit, axis) if wanted else None for axis in (GENES, SAMPLES))

    @cached_property
    def order(self) -> Order:
        fit = self.fit
        order = seriate(fit.data, fit.solution, fit.gene_labels, fit.sample_labels)
        pairs = zip(self.trees, (order.genes, order.samples), strict=True)
        genes, samples = (tree.untangled(members) if tree else members for tree, members in pairs)
        return Order(genes[np.argsort(modules_of(fit).background[genes], kind="stable")], samples)

    @cached_property
    def _marker_tables(self) -> tuple[Columns, MarkerTable]:
        contrasts = Contrasts.of_fit(self.fit)  # can be thrice the matrix, so it is not kept
        whole = self.saved.markers or all_markers(self.fit, contrasts, self.unfiltered)
        return marker_genes(self.fit, contrasts=contrasts), whole

    @property
    def markers(self) -> Columns:
        return self._marker_tables[0]

    @property
    def all_markers(self) -> MarkerTable:
        return self._marker_tables[1]

    @cached_property
    def agreements(self) -> dict[str, float]:
        return agreements(self.fit.sample_labels, self.study.annotations)

    @cached_property
    def survival(self) -> Survival | None:
        return survival_of(self.fit.sample_labels, self.study)

    @cached_property
    def associations(self) -> list[Association]:
        return associations(self.fit.sample_labels, self.study.facts, self.survival)

    @cached_property
    def terms(self) -> list[Term]:
        return enrichment(self.fit, self.study)

    @cached_property
    def view(self) -> View:
        return View(
            self.fit,
            self.order,
            self.markers,
            self.all_markers,
            self.study,
            self.saved.look,
            self.saved.colour_slots,
            self.trees,
            self.terms,
            self.associations,
            self.survival,
        )


def relabelled(saved: SavedFit, fit: Fit, journal: Journal) -> SavedFit:
    """`fit` in place of the saved one. A cluster that stays keeps its colour and markers."""
    earlier, labels = saved.fit.sample_labels, fit.sample_labels
    numbers = unchanged_clusters(earlier, labels)
    markers = with_kept(all_markers(fit, Contrasts.of_fit(fit), None), saved.markers, numbers)
    changed = fit.sample_count - len(numbers)
    if changed and not all(saved.markers.get("fitted", ())):
        journal.note(
            f"the markers of {counted(changed, 'new cluster')} are from the fitted genes "
            "only: `cobra fit --sample-clusters` searches all genes"
        )
    slots = inherited_slots(earlier, saved.colour_slots, labels)
    look = replace(saved.look, colours=renumbered_colours(saved.look.colours, numbers))
    return replace(saved, fit=fit, markers=markers, colour_slots=slots, look=look)
