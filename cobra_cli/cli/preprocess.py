"""`cobra preprocess`."""

from __future__ import annotations

import sys
from pathlib import Path

import click

from cobra_cli.cli import options
from cobra_cli.cli.help import SectionCommand
from cobra_cli.cli.run import Run, computing


@click.command(cls=SectionCommand)
@options.matrix
@options.output_file
@options.reading
@options.preprocessing
@options.batch_table
@computing
def preprocess(run: Run, matrix: Path, output: Path) -> None:
    """Normalise, log, filter, centre and scale, or only convert.

    The recipe travels with the result (for text, in FILE.recipe.json), so fitting it equals
    fitting MATRIX, and `cobra assign --new` still takes raw samples.

    \b
    Examples:
      cobra preprocess counts.tsv -o prepared.parquet
      cobra preprocess cells.h5ad --preprocess none -o cells.tsv
    """
    from cobra_cli.jobs import steps
    from cobra_cli.report.wording import matrix_size

    run.expect_no_seed()
    piped = str(output) == "-"
    data = steps.preprocess(run, matrix, sys.stdout.buffer if piped else output)
    run.journal.say(f"Wrote {matrix_size(data)} to {'standard output' if piped else output}")
