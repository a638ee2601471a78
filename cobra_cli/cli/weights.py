"""`cobra weights`."""

from pathlib import Path

import click

from cobra_cli.cli import options
from cobra_cli.cli.help import SectionCommand
from cobra_cli.cli.run import Run, computing


@click.command(cls=SectionCommand)
@options.matrix
@options.output_folder
@options.reading
@options.preprocessing
@options.batch_table
@options.graph_building
@computing
def weights(run: Run, matrix: Path, output: Path) -> None:
    """Build the gene and sample graphs, to inspect or reuse.

    \b
    Examples:
      cobra weights prepared.parquet --neighbors 15 -o graphs
      cobra fit prepared.parquet --weights graphs
    """
    from cobra_cli.cli import closing_lines
    from cobra_cli.io.file_names import EDGE_FILES
    from cobra_cli.jobs import steps
    from cobra_cli.report.wording import matrix_size

    result = steps.weights(run, matrix, output)
    gene_edges, sample_edges = len(result.gene_graph.weights), len(result.sample_graph.weights)
    run.journal.say(
        f"Joined {matrix_size(result.data)} by {gene_edges:,} and {sample_edges:,} edges",
        closing_lines.location(output, EDGE_FILES[1]),
    )
