"""`cobra fit`."""

from pathlib import Path

import click

from cobra_cli.cli import options
from cobra_cli.cli.help import SectionCommand
from cobra_cli.cli.run import Run, computing


@click.command(cls=SectionCommand)
@options.matrix
@options.output_folder_or_default
@options.matrix_format
@options.annotation_table
@options.plots
@options.choice
@options.problem
@computing
def fit(run: Run, matrix: Path, output: Path | None, matrix_format: str) -> None:
    """Find the sample and gene clusters of a matrix.

    MATRIX has genes in rows and samples in columns, as raw counts, intensities or logged values.
    It may be text, Parquet, HDF5, xlsx, a 10x folder, or - for standard input.

    \b
    Examples:
      cobra fit counts.tsv
      cobra fit counts.tsv --annotations clinical.tsv --plot-format pdf -o results
      cobra fit expression.parquet --top-genes 2000 --sample-clusters 4
    """
    from cobra_cli import api
    from cobra_cli.cli import inputs
    from cobra_cli.cli.fit_outputs import FitOutputs
    from cobra_cli.cli.outputs import default_folder
    from cobra_cli.io.store.model_file import SavedFit

    settings = inputs.fit_options(run)
    outputs = FitOutputs(run, output or default_folder(matrix), matrix_format, with_left_out=True)
    source = inputs.read_prepared(run, matrix, settings, with_left_out=True)
    annotations = inputs.read_annotations(run, source.data.samples)
    outputs.require_space(source.data)
    result = source.apply(api.fit)
    run.seconds.update(result.seconds)
    outputs.write(SavedFit(result, source.record), annotations, source.unfiltered)
