"""The closing lines of a run: what was found, and where it is."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cobra_cli.base.naming import counted, listed, pick
from cobra_cli.findings.placement import Placement
from cobra_cli.io.file_names import LABEL_FILES, PAGE_FILE
from cobra_cli.model import IntArray, Step
from cobra_cli.report import verdicts
from cobra_cli.report.wording import cluster_counts, number

if TYPE_CHECKING:
    from cobra_cli.results.fit_result import FitResult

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
        yield f"Unlike every cluster, and flagged: {listed(unlike)}"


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


def fit_lines(result: FitResult, folder: Path) -> Iterator[str]:
    from cobra_cli.report.prose import study_findings

    fit = result.fit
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
    if closest := Counter(result.agreements).most_common(ANNOTATIONS_SHOWN):
        shown = ", ".join(f"{title} {ari:.2f}" for title, ari in closest)
        yield f"Agreement with annotations (ARI): {shown}"
    yield from (line.removesuffix(".") for line in study_findings(result.view))
    if fit.selection and fit.selection.alternatives:
        yield "Other resolutions, best supported first:"
        for other in fit.selection.alternatives:
            count = other.sample_clusters
            target = folder.resolve() if folder.name in ("", "..") else folder
            call = ["cobra", "assign", f"{folder}", "--sample-clusters", f"{count}"]
            offer = cluster_counts(count, other.gene_clusters)
            if other.sample_labels is None:  # release 0.1.0 did not offer to keep the modules
                offer = counted(count, "sample cluster")
            yield f"  {offer}: {shlex.join([*call, '-o', _sibling(target, f'k{count}')])}"
    yield location(folder, PAGE_FILE, LABEL_FILES["sample"])


def _sibling(folder: Path, tag: str) -> str:
    """Such as counts.k3.cobra beside counts.cobra."""
    name = folder.name.removesuffix(".cobra")
    return str(folder.parent / f"{name}.{tag}{folder.name.removeprefix(name)}")
