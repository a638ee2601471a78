"""`cobra assign`."""

from __future__ import annotations

from pathlib import Path

import click

from cobra_cli.cli import options, study_options
from cobra_cli.cli.help import SectionCommand
from cobra_cli.cli.option_kinds import FiniteRange
from cobra_cli.cli.run import Run, computing
from cobra_cli.io.file_names import LABEL_FILES
from cobra_cli.results.study_options import FigureOptions
from cobra_cli.settings import CHOICES

_new = options.section("New samples")


@click.command(cls=SectionCommand)
@click.argument("fit_folder", metavar="FIT_DIR", type=options.PATH)
@options.output_folder
@options.matrix_format
@options.plots
@study_options.study
@study_options.figure
@options.counts
@options.clustering(
    "--threshold",
    FiniteRange(0),
    "F",
    "Also fuse neighbours that differ by less than F standard deviations of all such differences; "
    "the paper takes 0.25.",
)
@_new("--new", options.PATH, "MATRIX", "Place these raw samples in the clusters.")
@_new(
    "--duplicates", CHOICES["duplicates"], None, "For repeated gene names.  [default: as the fit]"
)
@_new(
    "--batch", str, "COLUMN", "Column of --annotations with new batches to remove.", multiple=True
)
@options.reading
@computing
def assign(run: Run, fit_folder: Path, output: Path, new: Path | None) -> None:
    """Relabel, annotate or redraw a saved fit, or place new samples in it.

    FIT_DIR is a folder that `cobra fit` wrote, or its model.h5; the input is not needed. Without
    --new, the result is a fit folder of its own, with the fit's study and figure unless you give
    others. With --new, the reading options and --annotations are for the new samples.

    \b
    Examples:
      cobra assign counts.cobra --sample-clusters 3 -o three
      cobra assign counts.cobra --gene-sets hallmark.gmt --trees --plot-format pdf -o figure
      cobra assign counts.cobra --new next_batch.tsv -o placed
    """
    from cobra_cli.cli import closing_lines
    from cobra_cli.io.read.options import ReadOptions
    from cobra_cli.jobs import fits

    run.expect_no_seed()
    if new is None:
        run.forbid([*run.given_for(ReadOptions), "duplicates", "batch"], "without --new")
        result = fits.assign(run, fit_folder, output)
        run.journal.say("", *closing_lines.fit_lines(result, output))
        return
    run.forbid(["matrix_format", "plot_format", *run.given_for(FigureOptions)], "with --new")
    run.forbid(["survival", "gene_sets", "gene_names"], "with --new")
    placed = fits.place(run, fit_folder, new, output)
    location = closing_lines.location(output, LABEL_FILES["sample"])
    run.journal.say("", *closing_lines.placement_lines(placed), location)
