"""A fit as Python's users get it: with its tables, figures, summary and folder."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar, Unpack

import numpy as np

from cobra_cli import model
from cobra_cli.base.naming import listed
from cobra_cli.base.threads import thread_limit
from cobra_cli.findings.associations import Association
from cobra_cli.findings.enrichment import Term
from cobra_cli.findings.modules import modules_of
from cobra_cli.findings.sample_clusters import cluster_summary, subtypes_of
from cobra_cli.interactive.following import following
from cobra_cli.interactive.inputs import is_anndata
from cobra_cli.interactive.options import Drawing, File, spelt_out
from cobra_cli.interactive.study import look_with
from cobra_cli.io.store.model_file import SavedFit
from cobra_cli.io.write.result_columns import Columns, record_columns
from cobra_cli.journal import Journal, printable
from cobra_cli.report import verdicts
from cobra_cli.report.wording import cluster_counts, gamma_phrase, matrix_size
from cobra_cli.results import fit_files
from cobra_cli.results.fit_result import FitResult
from cobra_cli.results.run import MATRIX_SUFFIXES, Run
from cobra_cli.results.single_cells import additions
from cobra_cli.results.sources import input_record, load_fit
from cobra_cli.settings import require

if TYPE_CHECKING:
    import pandas as pd

    from cobra_cli.report.style import Figure

AnnData = TypeVar("AnnData")

COMMAND = "cobra_cli.fit(...)"
_MOST_WARNINGS = 6


class Fit(model.Fit):
    """Sample clusters and gene clusters, with what follows from them.

    The data frames have the columns of the files that `save` writes.
    """

    @cached_property
    def _result(self) -> FitResult:
        """Set by `_fit_of`. A copy by `dataclasses.replace` has no study."""
        return FitResult(SavedFit(self, input_record(self.data, "matrix", "Matrix")))

    @property
    def verdict(self) -> str:
        """Whether there are subtypes: "distinct", "continuum", "none" or "untested"."""
        return subtypes_of(self).verdict

    @property
    def warnings(self) -> list[str]:
        """What may make the result wrong."""
        return list(self._result.saved.run.get("warnings", ()))

    @property
    def samples(self) -> pd.DataFrame:
        """Each sample's cluster, place in the heatmap and confidence."""
        return self._frame(fit_files.sample_columns).set_index("sample")

    @property
    def genes(self) -> pd.DataFrame:
        """Each fitted gene's cluster, place in the heatmap, membership and background flag."""
        return self._frame(fit_files.gene_columns).set_index("gene")

    @property
    def cluster_summary(self) -> pd.DataFrame:
        """How far each sample cluster can be trusted."""
        return self._frame(lambda _: cluster_summary(self))

    @property
    def resolutions(self) -> pd.DataFrame:
        """Each sample's cluster at the chosen and at each offered resolution."""
        return self._frame(fit_files.resolution_columns).set_index("sample")

    @property
    def module_scores(self) -> pd.DataFrame:
        """Gene clusters by samples."""
        import pandas as pd

        modules = pd.RangeIndex(1, self.gene_count + 1, name="gene_cluster")
        return pd.DataFrame(modules_of(self).scores, modules, list(self.data.samples), copy=True)

    @property
    def markers(self) -> pd.DataFrame:
        """The fitted genes that are highest in each sample cluster."""
        return self._frame(lambda result: result.markers)

    @property
    def all_markers(self) -> pd.DataFrame:
        """Markers among all genes, higher and lower, with fold changes."""
        return self._frame(fit_files.all_marker_columns)

    @property
    def left_out_genes(self) -> pd.DataFrame:
        """The gene cluster that each gene that was filtered out follows best. Empty if loaded."""
        return self._frame(fit_files.left_out_columns).set_index("gene")

    @property
    def associations(self) -> pd.DataFrame:
        """The tests of the annotations, and of survival, against the sample clusters."""
        return self._frame(lambda result: record_columns(Association, result.associations))

    @property
    def enrichment(self) -> pd.DataFrame:
        """The tests of the gene clusters against the gene sets."""
        return self._frame(lambda result: record_columns(Term, result.terms))

    def annotate(self, adata: AnnData) -> AnnData:
        """Write the results into an AnnData object, by name, and return it.

        `obs` gets cobra_cluster and cobra_confidence; `var` cobra_module, cobra_membership and
        cobra_background; `obsm` cobra_module_scores; and `uns["cobra"]` the verdict.
        """
        require(is_anndata(adata), "annotate takes an AnnData object")
        target: Any = adata
        names = [list(map(str, axis)) for axis in (target.obs_names, target.var_names)]
        for slot, entries in additions(self, names[0], names[1], target.var).items():
            for key, value in entries.items():
                getattr(target, slot)[key] = value
        return adata

    @spelt_out
    def plot(
        self,
        kind: Literal["heatmap", "pca", "resolutions", "survival"] = "heatmap",
        *,
        journal: Journal | None = None,
        **options: Unpack[Drawing],
    ) -> Figure:
        """One of the figures that `save` writes, as a Matplotlib figure."""
        result = self._drawn(options, journal or Journal())
        figures = fit_files.figures_of(result.study)
        require(kind in figures, f"this fit's figures are {listed(list(figures))}, not {kind!r}")
        with thread_limit(None):
            return figures[kind](result, None)

    @spelt_out
    def save(
        self,
        folder: File,
        *,
        plot_format: str | Sequence[str] = "png",
        format: Literal["tsv", "parquet", "hdf5"] = "tsv",
        journal: Journal | None = None,
        progress: bool | None = None,
        **options: Unpack[Drawing],
    ) -> Path:
        """Write the folder that `cobra fit` writes. `plot_format=()` omits figures and page."""
        formats = [plot_format] if isinstance(plot_format, str) else list(plot_format)
        require(set(formats) <= {"png", "pdf", "svg"}, "plot_format must be png, pdf or svg")
        require(format in MATRIX_SUFFIXES, f"format must be one of {', '.join(MATRIX_SUFFIXES)}")
        with following(journal, progress) as call, thread_limit(None):
            call.expect(*self.data.values.shape)
            call.warnings += self.warnings
            result = self._drawn(options, call)
            command = result.saved.run.get("command", COMMAND)
            run = Run("fit", command, call, plot_formats=formats, matrix_format=format)
            run.seconds.update(self.seconds)
            # A loaded fit no longer has the genes that were left out.
            whole = result.unfiltered is not None
            files = fit_files.FitFiles(run, Path(folder), with_left_out=whole)
            files.plan(result.study, self.data)
            files.write(result)
        return Path(folder)

    def __repr__(self) -> str:
        title, verdict, details, warnings = self._summary()
        lines = [title, verdict, *details, *(f"Warning: {warning}" for warning in warnings)]
        return "\n  ".join(map(printable, lines))

    def _repr_html_(self) -> str:
        title, verdict, details, warnings = self._summary()
        items = [escape(line) for line in details]
        items += [f"<b>Warning:</b> {escape(warning)}" for warning in warnings]
        # The classes keep a notebook from reading a name between dollar signs as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(title)}<br>'
            f"<b>{escape(verdict)}</b></p><ul><li>{'</li><li>'.join(items)}</li></ul></div>"
        )

    def _summary(self) -> tuple[str, str, list[str], list[str]]:
        details = [
            *verdicts.cautions(self),
            f"Samples per cluster: {_sizes(self.sample_labels)}",
            f"Genes per cluster: {_sizes(self.gene_labels)}",
            f"At {gamma_phrase(self)}, duality gap {self.duality_gap:.1e}"
            + ("" if self.converged else ", not converged"),
            *(f"After the optimum: {step}" for step in self.post_steps),
        ]
        warnings = self.warnings
        if len(warnings) > _MOST_WARNINGS:
            warnings[_MOST_WARNINGS - 1 :] = ["and more, in this fit's `warnings`"]
        counts = cluster_counts(self.sample_count, self.gene_count)
        title = f"Fit of {matrix_size(self.data)}: {counts}"
        return title, f"Verdict: {self.verdict}. {verdicts.structure(self)}", details, warnings

    def _frame(self, columns: Callable[[FitResult], Columns]) -> pd.DataFrame:
        import pandas as pd

        with thread_limit(None):
            return pd.DataFrame(columns(self._result))

    def _drawn(self, options: Mapping[str, Any], journal: Journal) -> FitResult:
        result = self._result
        if not options:
            return result
        look = look_with(result.saved.look, options, result.study, self.data, journal)
        saved = replace(result.saved, look=look)
        return FitResult(saved, result.unfiltered)


def _sizes(labels: model.IntArray) -> str:
    return listed(list(map(str, np.bincount(labels))), 12)


def _fit_of(result: FitResult) -> Fit:
    fit = Fit(**{field.name: getattr(result.fit, field.name) for field in fields(model.Fit)})
    vars(fit)["_result"] = result
    return fit


def result_of(fit: model.Fit) -> FitResult:
    return fit._result if isinstance(fit, Fit) else Fit(**vars(fit))._result


def loaded(folder: Path) -> Fit:
    return _fit_of(FitResult(load_fit(folder)))


def concluded(
    saved: SavedFit, unfiltered: model.Matrix | model.SparseMatrix | None, journal: Journal
) -> Fit:
    """A new result, with its doubts raised and all of the call's warnings kept."""
    result = FitResult(saved, unfiltered)
    result.warn_of_doubts(journal)
    run = {"command": COMMAND, "warnings": list(dict.fromkeys(journal.warnings))}
    result.saved = replace(saved, run=run)
    return _fit_of(result)
