"""The closing lines of `cobra validate`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from cobra_cli.base.naming import counted, listed, pick
from cobra_cli.cli.closing_lines import CLUSTERS_SHOWN, location
from cobra_cli.io.file_names import PAGE_FILE, SHARD_FILE
from cobra_cli.report.prose import stability_protocol, stability_sentence
from cobra_cli.report.verdicts import against_holdout
from cobra_cli.report.wording import cluster_counts, number
from cobra_cli.results.validation_files import HoldOut
from cobra_cli.validation.stability import Stability


def validation_lines(
    measured: HoldOut | Stability, shard: tuple[int, int] | None, folder: Path
) -> list[str]:
    if shard:
        done = f"Did shard {shard[0]} of {shard[1]}; `cobra validate --merge` joins them"
        return [done, location(folder, SHARD_FILE)]
    if isinstance(measured, Stability):
        return [*_stability_lines(measured), location(folder, PAGE_FILE, "cluster_stability.tsv")]
    return [*_curve_lines(measured), location(folder, "validation.tsv")]


def _curve_lines(held: HoldOut) -> Iterator[str]:
    curve, chosen = held.curve, held.curve.chosen
    counts = cluster_counts(int(curve.sample_clusters[chosen]), int(curve.gene_clusters[chosen]))
    yield f"Hold-out chooses gamma {number(curve.gammas[chosen])}: {counts}"
    best = number(curve.gammas[curve.best])
    yield f"  the largest within one standard error of the least error, which is at gamma {best}"
    if held.fit:
        yield from (line.removesuffix(".") for line in against_holdout(held.fit, curve))


def _stability_lines(stability: Stability) -> Iterator[str]:
    samples = stability.samples
    yield (
        f"Mean ARI over {stability_protocol(stability)}: biclusters {stability.mean_ari:.2f}, "
        f"samples {samples.ari.mean():.2f}, genes {stability.genes.ari.mean():.2f}"
    )
    for label, overlap in enumerate(samples.mean_jaccard[:CLUSTERS_SHOWN]):
        size, word = counted(int(samples.sizes[label]), "sample"), samples.verdicts[label]
        yield f"  sample cluster {label + 1} ({size}): {word}, overlap {overlap:.2f}"
    yield stability_sentence(stability).removesuffix(".")
    if restless := pick(samples.names, (samples.stay_share < 0.5).nonzero()[0]):
        yield f"Samples that left their cluster in most refits: {listed(restless)}"
