"""The files that `validate` writes: for one shard, for hold-out, or for stability."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from cobra_cli.fitting.holdout import pool_folds
from cobra_cli.io.file_names import SHARD_FILE
from cobra_cli.io.store.shards import Shard, write_shard
from cobra_cli.io.write.result_columns import validation_columns
from cobra_cli.model import ValidationCurve
from cobra_cli.results.outputs import Outputs, Writer, table
from cobra_cli.results.run import Run
from cobra_cli.validation.stability import (
    Stability,
    cluster_table,
    replicate_table,
    sample_table,
)

Measured = Shard | Stability | ValidationCurve


class ValidationFiles:
    def __init__(
        self, run: Run, folder: Path, stability: bool, shard: tuple[int, int] | None = None
    ) -> None:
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
            files = {"validation.tsv": table(validation_columns)}
            figures = {"validation": _draw_curve}
        self._shard = shard
        self._outputs = Outputs(run, folder, files, figures)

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
            self._outputs.write(measured, **common, **_stability_findings(measured))
            return measured
        curve = pool_folds(measured)
        self._outputs.write(curve, **common, folds=measured.total_folds, **_findings(curve))
        return curve


def _findings(curve: ValidationCurve) -> dict[str, Any]:
    return {
        "gamma": curve.gammas[curve.chosen],
        "gene_clusters": curve.gene_clusters[curve.chosen],
        "sample_clusters": curve.sample_clusters[curve.chosen],
        "refit_error": curve.refit_error[curve.chosen],
        "least_error_gamma": curve.gammas[curve.best],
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


def _draw_curve(curve: ValidationCurve, path: Path) -> None:
    from cobra_cli.report.curves import draw_validation

    draw_validation(curve, path)


def _draw_clusters(stability: Stability, path: Path) -> None:
    from cobra_cli.report.stability import draw_cluster_stability

    draw_cluster_stability(stability, path)


def _draw_samples(stability: Stability, path: Path) -> None:
    from cobra_cli.report.stability import draw_sample_stability

    draw_sample_stability(stability, path)
