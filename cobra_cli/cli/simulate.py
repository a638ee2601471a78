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
def simulate(run: Run, output: Path) -> None:
    """Make a noisy checkerboard with known groups, as in the paper.

    \b
    Examples:
      cobra simulate --noise 3 --missing 0.1 -o truth
      cobra fit truth/matrix.tsv -o found
      cobra compare truth found
    """
    from cobra_cli.cli import closing_lines
    from cobra_cli.jobs import steps

    names = ("genes", "samples", "gene_clusters", "sample_clusters", "noise", "missing", "seed")
    result = steps.simulate(run, output, **{name: run.parameters[name] for name in names})
    run.journal.say(
        f"Simulated {closing_lines.cluster_sizes(result.sample_labels, 'sample')}",
        f"  and {closing_lines.cluster_sizes(result.gene_labels, 'gene')}",
        closing_lines.location(output, f"matrix{run.matrix_suffix}"),
    )
