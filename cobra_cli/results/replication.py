"""The result of `replicate`, and its folder."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from operator import attrgetter
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cobra_cli import options as groups
from cobra_cli.base.naming import distinct, listed
from cobra_cli.findings.associations import Association, agreements, associations, warn_of_batches
from cobra_cli.findings.study import Study
from cobra_cli.findings.survival import survival_of
from cobra_cli.io.file_names import PAGE_FILE
from cobra_cli.io.write.result_columns import Columns, label_columns, record_columns
from cobra_cli.journal import Journal, printable
from cobra_cli.options.signatures import takes
from cobra_cli.report.replication import CohortView, summary_lines, write_cohort_page
from cobra_cli.results.fit import Fit
from cobra_cli.results.fit_files import due
from cobra_cli.results.outputs import Layout, Outputs, drawn_by, report_content
from cobra_cli.results.run import Run, running
from cobra_cli.settings import require
from cobra_cli.validation.replication import Cohort, ModuleTest, SubtypeTest

if TYPE_CHECKING:
    import pandas as pd

    from cobra_cli.report.style import Figure


def _samples(view: CohortView) -> Columns:
    cohort = view.cohort
    more = {"confidence": cohort.confidence, "outlier": cohort.outlier}
    more["fresh_cluster"] = cohort.fresh_labels + 1
    return label_columns("sample", cohort.second.samples, cohort.labels, **more)


def _scores(view: CohortView) -> Columns:
    scores, samples = view.cohort.scores, view.cohort.second.samples
    title = distinct([*samples, "gene_cluster"])[-1]
    return {title: range(1, len(scores) + 1), **dict(zip(samples, scores.T, strict=True))}


# Each takes a CohortView.
TABLES: dict[str, Callable[[CohortView], Columns]] = {
    "sample_clusters": _samples,
    "cluster_replication": lambda view: record_columns(SubtypeTest, view.cohort.subtypes),
    "module_preservation": lambda view: record_columns(ModuleTest, view.cohort.modules),
    "module_scores": _scores,
    "associations": lambda view: record_columns(Association, view.associations),
    "hazard_ratios": lambda view: view.survival.hazards.columns() if view.survival else {},
}
FIGURES = {
    "heatmap": drawn_by("replication_heatmap.draw_cohorts"),
    "survival": drawn_by("survival.draw_survival"),
    "hazard_ratios": drawn_by("survival_forest.draw_hazards"),
}


def _table(name: str, description: str, index: str | None = None) -> Any:
    def frame(result: Replication) -> pd.DataFrame:
        import pandas as pd

        table = pd.DataFrame(TABLES[name](result.view))
        return table.set_index(index) if index else table

    return property(frame, doc=description)


@dataclass(frozen=True, repr=False)
class Replication:
    """A fit's subtypes and modules in a second cohort, as `replicate` returns them.

    Its data frames have the columns of the files that `save` writes.

    Examples
    --------
    >>> found = cobra_cli.replicate(fit, "test_data/simulated.tsv")
    >>> trusted = found.samples.query("confidence > 0.9")
    """

    fit: Fit
    cohort: Cohort
    study: Study
    _records: dict[str, Any]  # for report.json
    _run: dict[str, Any] = field(default_factory=dict)

    samples = _table("sample_clusters", "Each sample's call, confidence and flag.", "sample")
    sample_clusters = property(attrgetter("samples.cluster"), doc="Each sample's call, from 1.")
    cluster_replication = _table("cluster_replication", "The verdict on each sample cluster.")
    module_preservation = _table("module_preservation", "The verdict on each gene cluster.")
    associations = _table("associations", "Tests of the annotations against the calls.")
    hazard_ratios = _table("hazard_ratios", "The Cox model of survival in the second cohort.")
    module_scores = _table("module_scores", "Each module's score in each sample.", "gene_cluster")

    @property
    def warnings(self) -> list[str]:
        """What may make the result wrong."""
        return list(self._run["warnings"])

    def plot(self, kind: str = "heatmap") -> Figure:
        """Draw one of the figures that `save` writes.

        Parameters
        ----------
        kind : str, default 'heatmap'
            Or 'survival' or 'hazard_ratios'.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> figure = cobra_cli.replicate(fit, "test_data/simulated.tsv").plot()
        """
        figures = due(FIGURES, self.study, None)
        require(kind in figures, f"the figures here are {listed(list(figures))}, not {kind!r}")
        return figures[kind](self.view, None).figure

    @takes(groups.PLOTS, groups.WORKBOOK, groups.RUNNING)
    def save(
        self, folder: str | PathLike[str], *, journal: Journal | None = None, **options: Any
    ) -> Path:
        """Write the folder that `cobra replicate` writes.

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
        >>> folder = cobra_cli.replicate(fit, "test_data/simulated.tsv").save("second")
        """
        with running(journal, options) as run:
            run.name, run.command = "replicate", run.command or self._run["command"]
            run.inherit(self._run)
            run.records |= self._records
            replication_outputs(run, Path(folder), options, self.study).write(self.view)
        return Path(folder)

    def __repr__(self) -> str:
        lines = [*summary_lines(self.view), *(f"Warning: {each}" for each in self.warnings)]
        return "\n".join(map(printable, lines))

    # What follows is for cobra's own writers, and may change.

    def with_doubts(self, run: Run, removed_batches: list[str]) -> Replication:
        """Warn of what speaks against the calls, and keep all of the run's warnings."""
        warn_of_batches(self.view.associations, removed_batches, run)
        for caution in self.view.survival.hazards.notes if self.view.survival else ():
            run.warn(caution)
        self._run.update(run.record("cobra_cli.replicate(...)"))
        return self

    @cached_property
    def view(self) -> CohortView:
        survival = survival_of(self.cohort.labels, self.study)
        tests = associations(self.cohort.labels, self.study.facts, survival)
        names = self.fit.stored.input["name"], self._records["input"]["name"]
        return CohortView(self.fit.view, self.cohort, names, self.study, tests, survival)


def replication_outputs(
    run: Run, folder: Path, saving: Mapping[str, Any], study: Study | None = None
) -> Outputs:
    """Plan the folder, as far as the `study` is known yet."""

    def page(view: CohortView, path: Path) -> None:
        write_cohort_page(view, report_content(run, _report(view)), path)

    files = {} if saving.get("plot_format") == () else {PAGE_FILE: page}
    planned = partial(due, study=study or Study(), data=None)
    return Outputs(run, folder, Layout(planned(TABLES), planned(FIGURES), files, _report), saving)


def _report(view: CohortView) -> dict[str, Any]:
    cohort = view.cohort
    return {
        "samples": len(cohort.labels),
        "outliers": int(cohort.outlier.sum()),
        "common_genes": len(cohort.second.genes),
        "cluster_replication": list(map(vars, cohort.subtypes)),
        "module_preservation": list(map(vars, cohort.modules)),
        "fresh_fit": {"sample_clusters": cohort.fresh_count, "ari": cohort.fresh_ari},
        "annotation_ari": agreements(cohort.labels, view.study.annotations),
        **({"survival": view.survival.record()} if view.survival else {}),
    }
