"""The files that `validate` writes: for one shard, for hold-out, or for stability."""

from __future__ import annotations

import shlex
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from cobra_cli import __version__
from cobra_cli.errors import InputError
from cobra_cli.fitting.holdout import pool_folds
from cobra_cli.io.file_names import PAGE_FILE, SHARD_FILE, is_saved_fit
from cobra_cli.io.store.model_file import SavedFit
from cobra_cli.io.store.shards import Shard, write_shard
from cobra_cli.io.write.report_json import preprocessing_record
from cobra_cli.io.write.result_columns import validation_columns
from cobra_cli.journal import Journal
from cobra_cli.model import Candidate, ValidationCurve
from cobra_cli.results.fit_result import FitResult
from cobra_cli.results.outputs import Outputs, Writer, table
from cobra_cli.results.run import Run
from cobra_cli.results.sources import load_fit
from cobra_cli.validation.stability import (
    Stability,
    cluster_table,
    replicate_table,
    sample_table,
)


@dataclass(frozen=True)
class HoldOut:
    curve: ValidationCurve
    fit: Candidate | None  # the shards of release 0.1.0 have none


Measured = Shard | Stability | HoldOut


class ValidationFiles:
    def __init__(
        self,
        run: Run,
        folder: Path,
        stability: bool,
        shard: tuple[int, int] | None = None,
        fit_folder: Path | None = None,
    ) -> None:
        """Stability goes on the page of the fit in `folder`, or else of that in `fit_folder`."""
        files: dict[str, Writer[Any]]
        figures: dict[str, Writer[Any]]
        if shard:
            files, figures = {SHARD_FILE: write_shard}, {}
        elif stability:
            files = {
                "cluster_stability.tsv": table(cluster_table),
                "sample_stability.tsv": table(sample_table),
                "stability.tsv": table(replicate_table),
            }
            figures = {"cluster_stability": _draw_clusters, "sample_stability": _draw_samples}
        else:
            files = {"validation.tsv": table(lambda held: validation_columns(held.curve))}
            figures = {"validation": _draw_curve}
        self._run, self._folder, self._shard = run, folder, shard
        self._outputs = Outputs(run, folder, files, figures)
        self._fit_folder = None
        if stability and not shard and run.plot_formats:
            self._fit_folder = folder if is_saved_fit(folder) else fit_folder
        if self._fit_folder not in (None, folder):
            self._outputs.folder.check([PAGE_FILE], Journal())

    def write(self, shard: Shard) -> Measured:
        """Returns what the files show."""
        measured = shard.stability or shard.validation
        assert measured is not None
        common = {
            "input": shard.input,
            "preprocessing": shard.preprocessing,
            "parameters": measured.parameters,
        }
        if self._shard:
            self._outputs.write(shard, **common, shard=self._shard[0], shards=self._shard[1])
            return shard
        if isinstance(measured, Stability):
            if self._fit_folder:
                self._plan_page(measured, self._fit_folder)
            self._outputs.write(measured, **common, **_stability_findings(measured))
            return measured
        held = HoldOut(pool_folds(measured), shard.fit)
        self._outputs.write(held, **common, folds=measured.total_folds, **_findings(held))
        return held

    def _plan_page(self, stability: Stability, source: Path) -> None:
        try:
            saved = load_fit(source)
        except InputError:  # no reason to lose what was measured
            return
        samples, fit = stability.samples, saved.fit
        if samples.names != fit.data.samples or (samples.labels != fit.sample_labels).any():
            self._run.journal.warn(
                f"the clusters that were checked are not those in {source}, so its page does not "
                "show their stability"
            )
            return
        write = partial(_write_page, saved, source)
        if source != self._folder:
            self._outputs.add({PAGE_FILE: write})
        elif saved.run:  # an older fit's warnings are on its page alone
            self._outputs.amend(PAGE_FILE, write)


def _write_page(saved: SavedFit, folder: Path, stability: Stability, path: Path) -> None:
    from cobra_cli.report.page import write_page

    summary = {
        "version": __version__,
        "input": saved.input,
        "preprocessing": preprocessing_record(saved.fit.data),
        "command": f"cobra assign {shlex.quote(str(folder))} -o again",
        "warnings": [],
    }
    write_page(
        replace(FitResult(saved).view, stability=stability), summary | saved.run, folder, path
    )


def _findings(held: HoldOut) -> dict[str, Any]:
    curve, fit = held.curve, held.fit
    return {
        "gamma": curve.gammas[curve.chosen],
        "gene_clusters": curve.gene_clusters[curve.chosen],
        "sample_clusters": curve.sample_clusters[curve.chosen],
        "refit_error": curve.refit_error[curve.chosen],
        "least_error_gamma": curve.gammas[curve.best],
        "fit": fit
        and {"gamma": fit.gamma, "gene_clusters": fit.counts[0], "sample_clusters": fit.counts[1]},
    }


def _stability_findings(stability: Stability) -> dict[str, Any]:
    return {
        "gamma": stability.gamma,
        "gene_clusters": len(stability.genes.sizes),
        "sample_clusters": len(stability.samples.sizes),
        "noise": stability.noise,
        "replicates": stability.total_replicates,
        "mean_ari": stability.mean_ari,
        "mean_sample_ari": stability.samples.ari.mean(),
        "mean_gene_ari": stability.genes.ari.mean(),
    }


def _draw_curve(held: HoldOut, path: Path) -> None:
    from cobra_cli.report.curves import draw_validation

    draw_validation(held.curve, held.fit, path)


def _draw_clusters(stability: Stability, path: Path) -> None:
    from cobra_cli.report.stability import draw_cluster_stability

    draw_cluster_stability(stability, path)


def _draw_samples(stability: Stability, path: Path) -> None:
    from cobra_cli.report.stability import draw_sample_stability

    draw_sample_stability(stability, path)
