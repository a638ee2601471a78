"""The closing lines of a run: what was found, and where it is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cobra_cli.base.naming import counted, listed, pick
from cobra_cli.findings.placement import Placement
from cobra_cli.io.file_names import LABEL_FILES, PAGE_FILE
from cobra_cli.model import IntArray, Step
from cobra_cli.report import verdicts
from cobra_cli.report.commands import assign_command
from cobra_cli.report.wording import cluster_counts, number
from cobra_cli.results.fit import Fit

CLUSTERS_SHOWN = 12
ANNOTATIONS_SHOWN = 3


def location(folder: Path, *candidates: str) -> str:
    """Where the results are, and the first of `candidates` that is among them."""
    first = next(folder / name for name in candidates if (folder / name).exists())
    return f"Results are in {folder}; start with {first}"


def placement_lines(placed: Placement) -> Iterator[str]:
    yield f"Placed {counted(len(placed.samples), 'sample')}"
    for label, size in zip(*np.unique(placed.labels, return_counts=True), strict=True):
        yield f"  {size:,} in cluster {label + 1}"
    if placed.outlier.any():
        unlike = pick(placed.samples, np.flatnonzero(placed.outlier))
        yield f"Flagged as outliers: {listed(unlike)}"


def path_lines(steps: tuple[Step, ...]) -> Iterator[str]:
    yield f"Solved at {counted(len(steps), 'gamma')}"
    for step in (steps[0], *steps[1:][-1:]):
        counts = cluster_counts(step.blocks.sample_count, step.blocks.gene_count)
        yield f"  gamma {number(step.gamma)}: {counts}"


def cluster_sizes(labels: IntArray, axis: str) -> str:
    sizes = np.bincount(labels)
    if len(sizes) == 1:
        return f"1 {axis} cluster ({counted(len(labels), axis)})"
    shown = ", ".join(map(str, sizes[:CLUSTERS_SHOWN])) + (", ..." * (len(sizes) > CLUSTERS_SHOWN))
    return f"{counted(len(sizes), f'{axis} cluster')} ({shown} {axis}s)"


def fit_lines(fit: Fit, folder: Path) -> Iterator[str]:
    from cobra_cli.report.prose import study_findings

    if fit.sample_count > 1:
        yield f"Found {cluster_sizes(fit.sample_labels, 'sample')}"
    else:
        yield f"All {len(fit.data.samples):,} samples are in one cluster"
    yield f"  and {cluster_sizes(fit.gene_labels, 'gene')}"
    for_genes = "" if fit.gene_gamma == fit.gamma else f" ({number(fit.gene_gamma)} for genes)"
    state = "" if fit.converged else ", not converged"
    yield f"  at gamma {number(fit.gamma)}{for_genes}, duality gap {fit.duality_gap:.1e}{state}"
    yield from (f"After the optimum: {step}" for step in fit.post_steps)
    yield verdicts.structure(fit).removesuffix(".")
    yield from (f"  {line.removesuffix('.')}" for line in verdicts.cautions(fit))
    if background := verdicts.background(fit):
        yield background.removesuffix(".")
    if closest := Counter(fit.agreements).most_common(ANNOTATIONS_SHOWN):
        shown = ", ".join(f"{title} {ari:.2f}" for title, ari in closest)
        yield f"Agreement with annotations (ARI): {shown}"
    yield from (line.removesuffix(".") for line in study_findings(fit.view))
    if fit.support:
        yield "How far each matrix supports the sample clusters:"
    for source, features, _, explained, agreement in zip(*fit.support.values(), strict=True):
        yield (
            f"  {source}: {counted(features, 'feature')}, {explained:.0%} of the variance between "
            f"the clusters" + f", agreement (ARI) {agreement:.2f}" * (fit.sample_count > 1)
        )
    if fit.selection and fit.selection.alternatives:
        yield "Other resolutions, best supported first:"
        for other in fit.selection.alternatives:
            count = other.sample_clusters
            offer = cluster_counts(count, other.gene_clusters)
            if other.sample_labels is None:  # release 0.1.0 did not offer to keep the modules
                offer = counted(count, "sample cluster")
            yield f"  {offer}: {assign_command(folder, f'k{count}', '--sample-clusters', count)}"
    yield location(folder, PAGE_FILE, LABEL_FILES["sample"])
