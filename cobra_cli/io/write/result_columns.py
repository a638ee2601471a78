"""The tables of results, as columns. Clusters, steps and positions are shown from 1."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from cobra_cli.findings.placement import Placement
from cobra_cli.model import Graph, IntArray, Names, Path, ValidationCurve

Columns = dict[str, Any]


def label_columns(axis: str, names: Names, labels: IntArray, **more: Any) -> Columns:
    return {axis: names, "cluster": labels + 1, **more}


def record_columns(kind: type, records: Sequence[Any]) -> Columns:
    """A column for each field of a dataclass."""
    return {each.name: [getattr(row, each.name) for row in records] for each in fields(kind)}


def placement_columns(placed: Placement) -> Columns:
    more = {"confidence": placed.confidence, "outlier": placed.outlier}
    return label_columns("sample", placed.samples, placed.labels, **more)


def edge_columns(graph: Graph, names: Names) -> Columns:
    edges = graph.named(names)
    return {"from": edges.sources, "to": edges.targets, "weight": edges.weights}


def path_columns(path: Path) -> Columns:
    steps = path.steps
    return {
        "gamma": [step.gamma for step in steps],
        "gene_clusters": [step.blocks.gene_count for step in steps],
        "sample_clusters": [step.blocks.sample_count for step in steps],
        "objective": [step.objective for step in steps],
        "duality_gap": [step.duality_gap for step in steps],
        "icl": [step.icl for step in steps],
        "converged": [step.converged for step in steps],
        "step": np.arange(1, len(steps) + 1),
    }


def step_label_columns(axis: str, names: Names, labels_per_step: Sequence[IntArray]) -> Columns:
    steps = {f"step_{step}": labels + 1 for step, labels in enumerate(labels_per_step, 1)}
    return {axis: names, **steps}


def validation_columns(curve: ValidationCurve) -> Columns:
    return {
        "gamma": curve.gammas,
        "error": curve.error,
        "error_se": curve.error_se,
        "refit_error": curve.refit_error,
        "refit_error_se": curve.refit_error_se,
        "gene_clusters": curve.gene_clusters,
        "sample_clusters": curve.sample_clusters,
        "chosen": np.arange(len(curve.gammas)) == curve.chosen,
    }
