"""`cobra assign`."""

from __future__ import annotations

from pathlib import Path

import click

from cobra_cli.cli import options
from cobra_cli.cli.help import SectionCommand
from cobra_cli.cli.option_kinds import FiniteRange
from cobra_cli.cli.run import Run, computing
from cobra_cli.io.file_names import LABEL_FILES


@click.command(cls=SectionCommand)
@click.argument("fit_folder", metavar="FIT_DIR", type=options.PATH)
@options.output_folder
@options.matrix_format
@options.annotation_table
@options.plots
@options.counts
@options.clustering(
    "--threshold",
    FiniteRange(0),
    "F",
    "Also fuse neighbours that differ by less than F standard deviations of all such differences; "
    "the paper takes 0.25.",
)
@options.clustering("--new", options.PATH, "MATRIX", "Place these raw samples in the clusters.")
@options.reading
@computing
def assign(run: Run, fit_folder: Path, output: Path, new: Path | None) -> None:
    """Relabel a saved fit, or place new samples in its clusters.

    FIT_DIR is a folder that `cobra fit` wrote, or its model.h5; the input is not needed. Without
    --new, the result is a fit folder of its own. The reading options are for --new.

    \b
    Examples:
      cobra assign counts.cobra --sample-clusters 3 -o three
      cobra assign counts.cobra --new next_batch.tsv -o placed
    """
    from cobra_cli.cli import closing_lines
    from cobra_cli.io.read.options import ReadOptions
    from cobra_cli.jobs import fits

    run.expect_no_seed()
    if new is None:
        run.forbid(run.given_for(ReadOptions), "without --new")
        result = fits.assign(run, fit_folder, output)
        run.journal.say("", *closing_lines.fit_lines(result.fit, result.agreements, output))
        return
    run.forbid(["matrix_format", "annotations", "plot_format"], "with --new")
    placed = fits.place(run, fit_folder, new, output)
    location = closing_lines.location(output, LABEL_FILES["sample"])
    run.journal.say("", *closing_lines.placement_lines(placed), location)
