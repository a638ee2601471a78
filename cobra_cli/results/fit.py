"""The result of a fit: its clusters, and the tables and figures that follow from them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cached_property, partial
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from cobra_cli import model
from cobra_cli import options as groups
from cobra_cli.base.axes import GENES, SAMPLES
from cobra_cli.base.naming import listed
from cobra_cli.base.threads import run_all, thread_limit
from cobra_cli.errors import InputError
from cobra_cli.findings import associations as annotation_tests
from cobra_cli.findings.all_markers import MarkerTable, all_markers
from cobra_cli.findings.drivers import driver_warnings
from cobra_cli.findings.enrichment import Term, enrichment
from cobra_cli.findings.markers import Contrasts, marker_genes
from cobra_cli.findings.modules import modules_of
from cobra_cli.findings.sample_clusters import subtypes_of
from cobra_cli.findings.seriation import Order, seriate_fit
from cobra_cli.findings.survival import Survival, survival_of
from cobra_cli.findings.trees import Tree, path_tree
from cobra_cli.io.file_names import MODEL_FILE
from cobra_cli.io.single_cells import additions, is_anndata
from cobra_cli.io.store.model_file import SavedFit, read_model
from cobra_cli.io.write.report_json import input_record
from cobra_cli.io.write.result_columns import Columns
from cobra_cli.journal import Journal, printable
from cobra_cli.options.kinds import is_file
from cobra_cli.options.signatures import takes
from cobra_cli.prepare.omics import support
from cobra_cli.prepare.sample_levels import warn_of_levels
from cobra_cli.report.summary import notebook_lines
from cobra_cli.report.view import View
from cobra_cli.results import fit_files
from cobra_cli.results.look import look_with
from cobra_cli.results.outputs import WRITING
from cobra_cli.results.run import Run, running
from cobra_cli.settings import require

if TYPE_CHECKING:
    import pandas as pd

    from cobra_cli.report.style import Figure

AnnData = TypeVar("AnnData")


def _table(name: str, description: str, index: str | None = None) -> Any:
    """A property with one of the tables of `fit_files`, as a data frame."""

    def frame(fit: Fit) -> pd.DataFrame:
        import pandas as pd

        with thread_limit(None):
            table = pd.DataFrame(fit_files.TABLES[name](fit))
        return table.set_index(index) if index else table

    return property(frame, doc=description)


class Fit(model.Fit):
    """Sample clusters and gene clusters, with what follows from them.

    `fit`, `assign` and `load` return one. Its data frames have the columns of the files that
    `save` writes, and each is worked out when it is first needed.

    Attributes
    ----------
    sample_clusters, gene_clusters : pandas.Series
        The cluster of each sample and of each fitted gene, numbered from 1.
    data : Matrix
        The preprocessed matrix that was fitted.
    gamma, gene_gamma : float
        The strength of fusion for the samples and for the genes.
    duality_gap : float
        A bound on how far the solution's objective is from the optimum, as a share of it.
    converged : bool
        Whether that gap is within `tol`.

    Examples
    --------
    >>> fit = cobra_cli.fit("test_data/simulated.tsv")
    >>> sizes = fit.sample_clusters.value_counts()
    >>> best_markers = fit.markers.query("rank <= 3")
    """

    # The values before preprocessing, for the genes that were left out. A loaded fit has none.
    unfiltered: Any = None

    @classmethod
    def of(cls, stored: SavedFit, unfiltered: Any = None) -> Fit:
        fit = cls(**{field.name: getattr(stored.fit, field.name) for field in fields(model.Fit)})
        vars(fit).update(stored=stored, unfiltered=unfiltered)
        return fit

    @cached_property
    def stored(self) -> SavedFit:
        """What model.h5 holds. A copy made by `dataclasses.replace` starts without a study."""
        return SavedFit(self, input_record(self.data, "matrix", "Matrix"))

    @property
    def verdict(self) -> str:
        """Whether there are subtypes: "distinct", "continuum", "none" or "untested"."""
        return subtypes_of(self).verdict

    @property
    def warnings(self) -> list[str]:
        """What may make the result wrong."""
        return list(self.stored.run.get("warnings", ()))

    samples = _table("sample_clusters", "Each sample's cluster and confidence.", "sample")
    genes = _table("gene_clusters", "Each fitted gene's cluster and membership.", "gene")
    cluster_summary = _table("cluster_summary", "How far each sample cluster can be trusted.")
    resolutions = _table("resolutions", "Each sample's cluster at every resolution.", "sample")
    markers = _table("markers", "The fitted genes that are highest in each sample cluster.")
    all_markers = _table("all_markers", "Markers among all genes, with their fold changes.")
    left_out_genes = _table("left_out_genes", "The best cluster for each unfitted gene.", "gene")
    associations = _table("associations", "Tests of the annotations against the sample clusters.")
    enrichment = _table("enrichment", "Tests of the gene clusters against the gene sets.")
    hazard_ratios = _table("hazard_ratios", "The Cox model of survival, against cluster 1.")
    sources = _table("sources", "How far each of several matrices supports the sample clusters.")

    @property
    def module_scores(self) -> pd.DataFrame:
        """The score of each gene cluster in each sample."""
        import pandas as pd

        modules = pd.RangeIndex(1, self.gene_count + 1, name="gene_cluster")
        return pd.DataFrame(modules_of(self).scores, modules, list(self.data.samples), copy=True)

    def annotate(self, adata: AnnData) -> AnnData:
        """Write the results into an AnnData object, matching cells and genes by name.

        `obs` gets cobra_cluster and cobra_confidence; `var` gets cobra_module, cobra_membership
        and cobra_background; `obsm` gets cobra_module_scores; and `uns["cobra"]` the verdict.

        Parameters
        ----------
        adata : anndata.AnnData
            It is changed in place. Cells and genes that were not fitted get missing values.

        Returns
        -------
        anndata.AnnData
            The same object.

        Examples
        --------
        >>> import anndata
        >>> adata = anndata.AnnData(cobra_cli.read("test_data/simulated.tsv").to_frame().T)
        >>> clusters = fit.annotate(adata).obs["cobra_cluster"]
        """
        require(is_anndata(adata), "annotate takes an AnnData object")
        target: Any = adata
        names = [list(map(str, axis)) for axis in (target.obs_names, target.var_names)]
        for slot, entries in additions(self, names[0], names[1], target.var, target.X).items():
            for key, value in entries.items():
                getattr(target, slot)[key] = value
        return adata

    @takes(groups.FIGURE)
    def plot(
        self, kind: str = "heatmap", *, journal: Journal | None = None, **options: Any
    ) -> Figure:
        """Draw one of the figures that `save` writes.

        Parameters
        ----------
        kind : str, default 'heatmap'
            The figure's file name without its suffix, such as 'pca', 'resolutions' or 'survival'.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> figure = fit.plot(label_genes=3, colours={"heatmap": "viridis"})
        """
        figures = fit_files.due(fit_files.FIGURES, self.stored.study, self.data)
        require(kind in figures, f"this fit's figures are {listed(list(figures))}, not {kind!r}")
        with running(journal, options) as run:
            return figures[kind](self._redrawn(options, run), None).figure

    @takes(groups.SAVING, groups.H5AD, groups.FIGURE, groups.RUNNING)
    def save(
        self, folder: str | PathLike[str], *, journal: Journal | None = None, **options: Any
    ) -> Path:
        """Write the folder that `cobra fit` writes.

        Parameters
        ----------
        folder : path
            An earlier result there is replaced. Files that cobra did not write are left alone.

        Returns
        -------
        pathlib.Path
            The folder.

        Examples
        --------
        >>> folder = fit.save("simulated.cobra", plot_format="pdf")
        """
        require(is_file(folder), f"save takes the name of a folder, not {folder!r}")
        with running(journal, options) as run:
            run.expect(*self.data.values.shape)
            redrawn = groups.only(options, groups.FIGURE)
            run.inherit(self.stored.run, ["formulas", *(["figure", "doubts"] if redrawn else [])])
            run.command = run.command or self.stored.run.get("command", run.record()["command"])
            run.seconds |= self.seconds if run.name == "fit" else {}
            fit, has_left_out = self._redrawn(options, run), self.unfiltered is not None
            outputs = fit_files.fit_outputs(
                run, Path(folder), options, has_left_out, self.stored.study, self.data
            )
            run.progress(WRITING, 0, 1)
            with run.timing("write"):  # what several writers need, before they race for it
                run_all(partial(getattr, fit), ("order", "marker_tables"))
                _ = fit.view
            outputs.write(fit)
        return Path(folder)

    def __repr__(self) -> str:
        return "\n  ".join(map(printable, notebook_lines(self, self.warnings)))

    def _repr_html_(self) -> str:
        title, verdict, *details = map(escape, notebook_lines(self, self.warnings))
        # The classes keep a notebook from reading a name between dollar signs as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{title}<br><b>{verdict}</b></p>'
            f"<ul><li>{'</li><li>'.join(details)}</li></ul></div>"
        )

    def _redrawn(self, options: Mapping[str, Any], run: Run) -> Fit:
        if not groups.only(options, groups.FIGURE):
            return self
        look = look_with(self.stored.look, options, self.stored.study, self.data, run)
        return Fit.of(replace(self.stored, look=look), self.unfiltered).with_doubts(run)

    # What follows is for cobra's own writers, and may change.

    def with_doubts(self, run: Run) -> Fit:
        """Warn of what speaks against these clusters, and keep all of the run's warnings."""
        study = self.stored.study
        with run.topic("doubts"):
            annotation_tests.warn_of_batches(self.association_tests, self.removed_batches, run)
            if study.depths is not None:
                annotation_tests.warn_of_depth(self.sample_labels, study.depths, run)
            warn_of_levels(self.data, self.sample_labels, run)
            cautions = self.survival.hazards.notes if self.survival else ()
            for caution in (*cautions, *driver_warnings(self, study.symbols)):
                run.warn(caution)
            if self.stored.look.trees and not any(self.trees):
                run.warn("--trees has no path to draw, as gamma was given and not searched for")
        vars(self)["stored"] = replace(self.stored, run=run.record())
        return self

    @property
    def removed_batches(self) -> list[str]:
        recipe = self.data.recipe
        return list(recipe.batch_titles) if recipe else []

    @cached_property
    def trees(self) -> tuple[Tree | None, ...]:
        wanted = self.stored.look.trees
        return tuple(path_tree(self, axis) if wanted else None for axis in (GENES, SAMPLES))

    @cached_property
    def order(self) -> Order:
        order = seriate_fit(self)
        pairs = zip(self.trees, (order.genes, order.samples), strict=True)
        genes, samples = (tree.untangled(members) if tree else members for tree, members in pairs)
        return Order(genes[np.argsort(modules_of(self).background[genes], kind="stable")], samples)

    @cached_property
    def marker_tables(self) -> tuple[Columns, MarkerTable]:
        contrasts = Contrasts.of_fit(self)  # can be thrice the matrix, so it is not kept
        whole = self.stored.markers or all_markers(self, contrasts, self.unfiltered)
        return marker_genes(self, contrasts=contrasts), whole

    @cached_property
    def agreements(self) -> dict[str, float]:
        return annotation_tests.agreements(self.sample_labels, self.stored.study.annotations)

    @cached_property
    def survival(self) -> Survival | None:
        return survival_of(self.sample_labels, self.stored.study)

    @cached_property
    def association_tests(self) -> list[annotation_tests.Association]:
        facts = self.stored.study.facts
        return annotation_tests.associations(self.sample_labels, facts, self.survival)

    @cached_property
    def support(self) -> Columns:
        return support(self.data, self.sample_labels)

    @cached_property
    def terms(self) -> list[Term]:
        return enrichment(self, self.stored.study)

    @cached_property
    def view(self) -> View:
        return View(
            self,
            self.order,
            *self.marker_tables,
            self.stored.study,
            self.stored.look,
            self.stored.colour_slots,
            self.trees,
            self.terms,
            self.association_tests,
            self.survival,
            fitted_only=self.stored.fitted_only,
        )


def load_fit(source: Any) -> Fit:
    """A fit from its folder or its model file. A fit that is given comes back as it is."""
    from cobra_cli.fitting.assessment import assessed

    if isinstance(source, model.Fit):
        return source if isinstance(source, Fit) else Fit(**vars(source))
    require(
        is_file(source),
        f"expected a fit or its folder, not a {type(source).__name__}",
    )
    path = Path(source)
    if path.is_dir() and not (path / MODEL_FILE).exists():
        raise InputError(f"{path} holds no {MODEL_FILE}: name a folder that `cobra fit` wrote")
    stored = read_model(path / MODEL_FILE if path.is_dir() else path)
    return Fit.of(replace(stored, fit=assessed(stored.fit)))
