"""`cobra simulate`."""

from pathlib import Path

import click

from cobra_cli.cli import options
from cobra_cli.cli.help import SectionCommand
from cobra_cli.cli.run import Run, computing

_option = options.section("Checkerboard")


@click.command(cls=SectionCommand)
@options.output_folder
@options.matrix_format
@_option("--genes", int, "N", "Number of genes.", default=200)
@_option("--samples", int, "N", "Number of samples.", default=200)
@_option("--gene-clusters", int, "K", "Number of gene groups.", default=4)
@_option("--sample-clusters", int, "K", "Number of sample groups.", default=8)
@_option("--noise", float, "SD", "Standard deviation of the noise.", default=1.5)
@_option("--missing", float, "F", "Share of the cells to leave missing.", default=0.0)
@computing
def simulate(run: Run, output: Path, matrix_format: str) -> None:
    """Make a noisy checkerboard with known groups, as in the paper.

    \b
    Examples:
      cobra simulate --noise 3 --missing 0.1 -o truth
      cobra fit truth/matrix.tsv -o found
      cobra compare truth found
    """
    from cobra_cli import api
    from cobra_cli.cli import closing_lines
    from cobra_cli.cli.outputs import Outputs, table
    from cobra_cli.io.file_names import LABEL_FILES
    from cobra_cli.io.write.matrices import write_matrix
    from cobra_cli.io.write.result_columns import label_columns
    from cobra_cli.validation.simulation import Simulation

    matrix_file = f"matrix{options.MATRIX_SUFFIXES[matrix_format]}"
    outputs: Outputs[Simulation] = Outputs(
        run,
        output,
        {
            matrix_file: lambda made, path: write_matrix(made.matrix, path),
            LABEL_FILES["gene"]: table(
                lambda made: label_columns("gene", made.matrix.genes, made.gene_labels)
            ),
            LABEL_FILES["sample"]: table(
                lambda made: label_columns("sample", made.matrix.samples, made.sample_labels)
            ),
        },
    )
    names = ("genes", "samples", "gene_clusters", "sample_clusters", "noise", "missing", "seed")
    parameters = {name: run.parameters[name] for name in names}
    result = api.simulate(**parameters)
    outputs.write(result, parameters=parameters)
    run.journal.say(
        f"Simulated {closing_lines.cluster_sizes(result.sample_labels, 'sample')}",
        f"  and {closing_lines.cluster_sizes(result.gene_labels, 'gene')}",
        closing_lines.location(output, matrix_file),
    )
