"""The files that `validate` writes: for one shard, for hold-out, or for stability."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cobra_cli.base.naming import counted, listed, pick
from cobra_cli.cli import closing_lines
from cobra_cli.cli.outputs import Outputs, Writer, table
from cobra_cli.cli.run import Run
from cobra_cli.fitting.holdout import pool_folds
from cobra_cli.io.file_names import SHARD_FILE
from cobra_cli.io.store.shards import Shard, write_shard
from cobra_cli.io.write.result_columns import validation_columns
from cobra_cli.model import ValidationCurve
from cobra_cli.report.wording import cluster_counts, number
from cobra_cli.validation.stability import (
    Stability,
    cluster_table,
    replicate_table,
    sample_table,
    verdict,
)


class ValidateOutputs:
    def __init__(self, run: Run, folder: Path, stability: bool) -> None:
        files: dict[str, Writer[Any]]
        figures: dict[str, Writer[Any]]
        if "shard" in run.given:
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
        self._run = run
        self._outputs = Outputs(run, folder, files, figures)
        self._main_file = next(iter(files))

    def write(self, shard: Shard) -> None:
        """Write the files and the closing summary."""
        run, measured = self._run, shard.stability or shard.validation
        assert measured is not None
        common = {
            "input": shard.input,
            "preprocessing": shard.preprocessing,
            "parameters": measured.parameters,
        }
        if "shard" in run.given:
            index, total = run.given["shard"]
            self._outputs.write(shard, **common, shard=index, shards=total)
            lines = [f"Did shard {index} of {total}; `cobra validate --merge` joins them"]
        elif isinstance(measured, Stability):
            self._outputs.write(measured, **common, **_stability_findings(measured))
            lines = list(_stability_lines(measured))
        else:
            curve = pool_folds(measured)
            self._outputs.write(curve, **common, folds=measured.total_folds, **_findings(curve))
            lines = list(_curve_lines(curve))
        run.journal.say(
            "", *lines, closing_lines.location(self._outputs.folder.path, self._main_file)
        )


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


def _curve_lines(curve: ValidationCurve) -> Iterator[str]:
    chosen = curve.chosen
    counts = cluster_counts(int(curve.sample_clusters[chosen]), int(curve.gene_clusters[chosen]))
    yield f"Hold-out chooses gamma {number(curve.gammas[chosen])}: {counts}"
    best = number(curve.gammas[curve.best])
    yield f"  the largest within one standard error of the least error, which is at gamma {best}"


def _stability_lines(stability: Stability) -> Iterator[str]:
    samples = stability.samples
    yield (
        f"Mean ARI over {counted(stability.total_replicates, 'refit')} at noise "
        f"{number(stability.noise)}: biclusters {stability.mean_ari:.2f}, "
        f"samples {samples.ari.mean():.2f}, genes {stability.genes.ari.mean():.2f}"
    )
    for label, overlap in enumerate(samples.mean_jaccard[: closing_lines.CLUSTERS_SHOWN]):
        size = counted(int(samples.sizes[label]), "sample")
        yield f"  sample cluster {label + 1} ({size}): {verdict(overlap)}, overlap {overlap:.2f}"
    if restless := pick(samples.names, (samples.stay_share < 0.5).nonzero()[0]):
        yield f"Samples that left their cluster in most refits: {listed(restless)}"


def _draw_curve(curve: ValidationCurve, path: Path) -> None:
    from cobra_cli.report.curves import draw_validation

    draw_validation(curve, path)


def _draw_clusters(stability: Stability, path: Path) -> None:
    from cobra_cli.report.stability import draw_cluster_stability

    draw_cluster_stability(stability, path)


def _draw_samples(stability: Stability, path: Path) -> None:
    from cobra_cli.report.stability import draw_sample_stability

    draw_sample_stability(stability, path)
