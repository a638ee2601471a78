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
@options.graph_building
@computing
def weights(run: Run, matrix: Path, output: Path) -> None:
    """Build the gene and sample graphs, to inspect or reuse.

    \b
    Examples:
      cobra weights prepared.parquet --neighbors 15 -o graphs
      cobra fit prepared.parquet --weights graphs
    """
    from cobra_cli import api
    from cobra_cli.cli import closing_lines, inputs
    from cobra_cli.cli.outputs import Outputs, table
    from cobra_cli.io.file_names import EDGE_FILES
    from cobra_cli.io.write.report_json import preprocessing_record
    from cobra_cli.io.write.result_columns import edge_columns
    from cobra_cli.model import Weights
    from cobra_cli.report.wording import matrix_size

    settings = inputs.fit_options(run)
    gene_file, sample_file = EDGE_FILES
    outputs: Outputs[Weights] = Outputs(
        run,
        output,
        {
            gene_file: table(lambda built: edge_columns(built.gene_graph, built.data.genes)),
            sample_file: table(lambda built: edge_columns(built.sample_graph, built.data.samples)),
        },
    )
    source = inputs.read_prepared(run, matrix, settings)
    with run.timing("weights"):
        result = source.apply(api.weights)
    gene_edges, sample_edges = len(result.gene_graph.weights), len(result.sample_graph.weights)
    outputs.write(
        result,
        input=source.record,
        preprocessing=preprocessing_record(result.data),
        parameters=result.parameters,
        gene_edges=gene_edges,
        sample_edges=sample_edges,
    )
    run.journal.say(
        f"Joined {matrix_size(result.data)} by {gene_edges:,} and {sample_edges:,} edges",
        closing_lines.location(output, sample_file),
    )
