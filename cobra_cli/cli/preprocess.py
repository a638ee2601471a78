"""`cobra preprocess`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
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
    from cobra_cli import api
    from cobra_cli.cli import inputs
    from cobra_cli.io.store.stamp import sidecar_path
    from cobra_cli.io.write.folder.staging import OutputFile
    from cobra_cli.io.write.matrices import check_matrix_suffix, write_matrix
    from cobra_cli.report.wording import matrix_size

    run.expect_no_seed()
    settings = inputs.fit_options(run)
    piped = str(output) == "-"
    if piped:
        staged = _standard_output()
    else:
        check_matrix_suffix(output)
        target = OutputFile(output, sidecar_path(output), inputs.files_read(run))
        target.check()
        staged = target.staged()
    source = inputs.read_input(run, matrix)
    with inputs.about(matrix):
        data = api.preprocess(source.matrix, journal=run.journal, **settings)
    if piped and data.recipe is not None:
        run.journal.warn("a pipe cannot carry the recipe: fit these values with --preprocess none")
    with staged as draft:
        write_matrix(data, draft)
    run.journal.say(f"Wrote {matrix_size(data)} to {'standard output' if piped else output}")


@contextmanager
def _standard_output() -> Iterator[Path]:
    import shutil
    import sys
    import tempfile

    with tempfile.TemporaryDirectory(prefix="cobra-") as folder:
        draft = Path(folder, "matrix.tsv")
        yield draft
        with draft.open("rb") as stream:
            shutil.copyfileobj(stream, sys.stdout.buffer)
        sys.stdout.buffer.flush()
