"""The files that `validate` writes: for hold-out, for stability, or for one shard of either."""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from cobra_cli import __version__
from cobra_cli.base.naming import distinct, pick
from cobra_cli.errors import InputError
from cobra_cli.fitting.holdout import pool_folds
from cobra_cli.io.file_names import PAGE_FILE, REPORT_FILE, SHARD_FILE, is_saved_fit
from cobra_cli.io.store.shards import Shard, write_shard
from cobra_cli.io.write.folder.manifest import is_intact
from cobra_cli.io.write.report_json import preprocessing_record
from cobra_cli.io.write.result_columns import Columns, validation_columns
from cobra_cli.model import Candidate, Validation, ValidationCurve
from cobra_cli.report.commands import path_word
from cobra_cli.results.fit import load_fit
from cobra_cli.results.outputs import Layout, Outputs, drawn_by
from cobra_cli.results.run import Run
from cobra_cli.validation import stability as refits
from cobra_cli.validation.stability import Stability


@dataclass(frozen=True)
class HoldOut(Validation):
    """Hold-out errors, with the fit that they are compared with."""

    fit: Candidate | None = None  # only the first shard has it, and none of release 0.1.0

    @cached_property
    def curve(self) -> ValidationCurve:
        return pool_folds(self)


def _hold_out_report(held: HoldOut) -> dict[str, Any]:
    curve, fit = held.curve, held.fit
    return {
        "parameters": held.parameters,
        "folds": held.total_folds,
        "gamma": curve.gammas[curve.chosen],
        "gene_clusters": curve.gene_clusters[curve.chosen],
        "sample_clusters": curve.sample_clusters[curve.chosen],
        "refit_error": curve.refit_error[curve.chosen],
        "least_error_gamma": curve.gammas[curve.best],
        "fit": fit
        and {"gamma": fit.gamma, "gene_clusters": fit.counts[0], "sample_clusters": fit.counts[1]},
    }


def _draw_curve(held: HoldOut, path: Path) -> None:
    from cobra_cli.report.curves import draw_validation

    draw_validation(held.curve, held.fit, path)


HOLD_OUT = Layout(
    tables={"validation": lambda held: validation_columns(pool_folds(held))},
    figures={"validation": _draw_curve},
    report=_hold_out_report,
)
_STABILITY = Layout(
    tables={
        "cluster_stability": refits.cluster_table,
        "sample_stability": refits.sample_table,
        "stability": refits.replicate_table,
    },
    figures={
        "cluster_stability": drawn_by("stability.draw_cluster_stability"),
        "sample_stability": drawn_by("stability.draw_sample_stability"),
    },
    report=lambda stability: {
        "parameters": stability.parameters,
        "gamma": stability.gamma,
        "gene_clusters": len(stability.genes.sizes),
        "sample_clusters": len(stability.samples.sizes),
        "noise": stability.noise,
        "resample": stability.resampled,
        "replicates": stability.total_replicates,
        "mean_ari": stability.mean_ari,
        "mean_sample_ari": stability.samples.ari.mean(),
        "mean_gene_ari": stability.genes.ari.mean(),
    },
)


def stability_layout(resampled: bool) -> Layout:
    if not resampled:
        return _STABILITY
    tables = {**_STABILITY.tables, "consensus": _consensus}
    return replace(
        _STABILITY, tables=tables, figures={**_STABILITY.figures, "consensus": _draw_consensus}
    )


def _consensus(stability: Stability) -> Columns:
    names, shares = pick(stability.samples.names, stability.consensus_samples), stability.consensus
    assert shares is not None
    title = distinct([*names, "sample"])[-1]
    return {title: names, **dict(zip(names, shares.round(4), strict=True))}


def _draw_consensus(stability: Stability, path: Path) -> None:
    from cobra_cli.report.consensus import draw_consensus

    samples, shown, shares = stability.samples, stability.consensus_samples, stability.consensus
    assert shares is not None
    draw_consensus(shares, pick(samples.names, shown), samples.labels[shown], path)


def validation_outputs(
    run: Run, folder: Path, given: Mapping[str, Any], source: Path | None = None
) -> Outputs:
    """Results join a fit in `folder`. Stability goes on its page, or on a copy of `source`'s."""
    if shard := given.get("shard"):
        numbers = {"shard": shard[0], "shards": shard[1]}
        layout = Layout(
            files={SHARD_FILE: partial(_write_shard, run)},
            report=lambda measured: {"parameters": measured.parameters, **numbers},
        )
    else:
        layout = (
            stability_layout(bool(given.get("resample"))) if given.get("stability") else HOLD_OUT
        )
    joins = is_saved_fit(folder)
    if given.get("stability") and not shard and given.get("plot_format") != ():
        shown = folder if joins else source
        edited = joins and (folder / PAGE_FILE).exists() and not is_intact(folder, PAGE_FILE)
        if edited:
            run.warn(f"{folder / PAGE_FILE} was changed after the fit, so it is left as it is")
        elif shown and is_saved_fit(shown):
            layout = replace(layout, files={PAGE_FILE: partial(_write_page, run, shown)})
    key = "shard" if shard else "stability" if given.get("stability") else "validation"
    return Outputs(run, folder, layout, given, key if joins else "")


def _write_shard(run: Run, measured: HoldOut | Stability, path: Path) -> None:
    origin = run.records["input"], run.records["preprocessing"], tuple(run.warnings)
    if isinstance(measured, Stability):
        write_shard(Shard(None, measured, *origin), path)
    else:
        write_shard(Shard(measured, None, *origin, measured.fit), path)


def _write_page(run: Run, folder: Path, stability: Stability, path: Path) -> None:
    from cobra_cli.report.page import write_page

    with suppress(InputError):  # a damaged fit is no reason to lose what was measured
        fit, samples = load_fit(folder), stability.samples
        if samples.names != fit.data.samples or (samples.labels != fit.sample_labels).any():
            run.warn(
                f"the clusters that were checked are not those in {folder}, so its page does not "
                "show their stability"
            )
            return
        summary = {
            "version": __version__,
            "input": fit.stored.input,
            "preprocessing": preprocessing_record(fit.data),
            "command": f"cobra assign {path_word(folder)} -o again",
            "warnings": [],
        }
        with suppress(OSError, ValueError, LookupError, TypeError):
            report = json.loads((folder / REPORT_FILE).read_bytes())
            if "post_steps" in report:  # the fit's own. Release 0.1.0 kept these nowhere else
                summary |= {key: report[key] for key in ("version", "command", "warnings")}
        write_page(replace(fit.view, stability=stability), summary | fit.stored.run, folder, path)
