"""The folders of the smaller results: graphs, a path, placed samples and a simulation."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from cobra_cli import model
from cobra_cli.fitting.newick import newick
from cobra_cli.io.write import result_columns as columns
from cobra_cli.io.write.matrices import write_matrix
from cobra_cli.results.outputs import Layout, drawn_by

WEIGHTS = Layout(
    tables={
        "gene_edges": lambda built: columns.edge_columns(built.gene_graph, built.data.genes),
        "sample_edges": lambda built: columns.edge_columns(built.sample_graph, built.data.samples),
    },
    report=lambda built: {
        "parameters": built.parameters,
        "gene_edges": len(built.gene_graph.weights),
        "sample_edges": len(built.sample_graph.weights),
    },
)

PLACEMENT = Layout(
    tables={"sample_clusters": columns.placement_columns},
    report=lambda placed: {"placed": len(placed.samples), "outliers": int(placed.outlier.sum())},
)


def simulation_layout(suffix: str, parameters: dict[str, Any]) -> Layout:
    def truth(axis: str, made: Any) -> columns.Columns:
        names, labels = getattr(made.matrix, f"{axis}s"), getattr(made, f"{axis}_labels")
        return columns.label_columns(axis, names, labels)

    return Layout(
        tables={f"{axis}_clusters": partial(truth, axis) for axis in ("gene", "sample")},
        files={f"matrix{suffix}": lambda made, path: write_matrix(made.matrix, path)},
        report=lambda _: {"parameters": parameters},
    )


def _labels(axis: str, result: model.Path) -> tuple[model.Names, list[model.IntArray]]:
    names = getattr(result.data, f"{axis}s")
    return names, [getattr(step.blocks, f"{axis}_labels") for step in result.steps]


def _write_tree(axis: str, result: model.Path, path: Path) -> None:
    names, labels = _labels(axis, result)
    path.write_bytes(newick(names, [step.gamma for step in result.steps], labels).encode())


def _write_path(result: model.Path, path: Path) -> None:
    from cobra_cli.io.store.path_file import write_path  # h5py, which the others do not need

    write_path(result, path)


PATH = Layout(
    tables={
        "path": columns.path_columns,
        "gene_labels": lambda path: columns.step_label_columns("gene", *_labels("gene", path)),
        "sample_labels": lambda p: columns.step_label_columns("sample", *_labels("sample", p)),
    },
    figures={"snapshots": drawn_by("snapshots.draw_snapshots")},
    files={
        "path.h5": _write_path,
        "gene_tree.nwk": partial(_write_tree, "gene"),
        "sample_tree.nwk": partial(_write_tree, "sample"),
    },
    report=lambda path: {
        "parameters": path.parameters,
        "steps": len(path.steps),
        "gammas": [step.gamma for step in path.steps],
        "duality_gap": max(step.duality_gap for step in path.steps),
        "converged": all(step.converged for step in path.steps),
    },
)
