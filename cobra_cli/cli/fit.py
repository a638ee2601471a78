"""`cobra fit`."""

from pathlib import Path

import click

from cobra_cli.cli import options, study_options
from cobra_cli.cli.help import SectionCommand
from cobra_cli.cli.run import Run, computing
from cobra_cli.errors import OptionError
from cobra_cli.io.file_names import default_folder


@click.command(cls=SectionCommand)
@options.matrix
@options.output_folder_or_default
@options.matrix_format
@options.plots
@options.write_h5ad
@study_options.study
@study_options.figure
@options.choice
@options.problem
@computing
def fit(run: Run, matrix: Path, output: Path | None) -> None:
    """Find the sample and gene clusters of a matrix.

    MATRIX has genes in rows and samples in columns, as raw counts, intensities or logged values.
    It may be text, Parquet, HDF5, xlsx, a 10x folder, or - for standard input.

    \b
    Examples:
      cobra fit counts.tsv
      cobra fit counts.tsv --annotations clinical.tsv --batch site --survival days,dead
      cobra fit counts.tsv --gene-sets hallmark.gmt --label-genes 5 --plot-format pdf
      cobra fit expression.parquet --top-genes 2000 --sample-clusters 4
    """
    from cobra_cli.cli import closing_lines
    from cobra_cli.jobs import fits

    if "write_h5ad" in run.given and "transpose" in run.given:
        raise OptionError("--write-h5ad needs the cells as samples: leave out --transpose")
    folder = output or default_folder(matrix)
    result = fits.fit(run, matrix, folder)
    run.journal.say("", *closing_lines.fit_lines(result, folder))
