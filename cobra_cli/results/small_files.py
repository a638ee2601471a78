"""The folders of placed samples, of graphs and of a simulation: a table or two each."""

from __future__ import annotations

from pathlib import Path

from cobra_cli.findings.placement import Placement
from cobra_cli.io.file_names import EDGE_FILES, LABEL_FILES
from cobra_cli.io.write.matrices import write_matrix
from cobra_cli.io.write.result_columns import edge_columns, label_columns, placement_columns
from cobra_cli.model import Weights
from cobra_cli.results.outputs import Outputs, Writer, table
from cobra_cli.results.run import Run
from cobra_cli.validation.simulation import Simulation


def placement_files(run: Run, folder: Path) -> Outputs[Placement]:
    return Outputs(run, folder, {LABEL_FILES["sample"]: table(placement_columns)})


def graph_files(run: Run, folder: Path) -> Outputs[Weights]:
    gene_file, sample_file = EDGE_FILES
    files: dict[str, Writer[Weights]] = {
        gene_file: table(lambda built: edge_columns(built.gene_graph, built.data.genes)),
        sample_file: table(lambda built: edge_columns(built.sample_graph, built.data.samples)),
    }
    return Outputs(run, folder, files)


def simulation_files(run: Run, folder: Path) -> Outputs[Simulation]:
    files: dict[str, Writer[Simulation]] = {
        f"matrix{run.matrix_suffix}": lambda made, path: write_matrix(made.matrix, path),
        LABEL_FILES["gene"]: table(
            lambda made: label_columns("gene", made.matrix.genes, made.gene_labels)
        ),
        LABEL_FILES["sample"]: table(
            lambda made: label_columns("sample", made.matrix.samples, made.sample_labels)
        ),
    }
    return Outputs(run, folder, files)
