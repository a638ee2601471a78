"""`cobra assign`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from cobra_cli.cli import options
from cobra_cli.cli.help import SectionCommand
from cobra_cli.cli.option_kinds import FiniteRange
from cobra_cli.cli.run import Run, computing

if TYPE_CHECKING:
    from cobra_cli.io.store.model_file import SavedFit

_COUNTS = ("sample_clusters", "gene_clusters")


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
def assign(run: Run, fit_folder: Path, output: Path, matrix_format: str, new: Path | None) -> None:
    """Relabel a saved fit, or place new samples in its clusters.

    FIT_DIR is a folder that `cobra fit` wrote, or its model.h5; the input is not needed. Without
    --new, the result is a fit folder of its own. The reading options are for --new.

    \b
    Examples:
      cobra assign counts.cobra --sample-clusters 3 -o three
      cobra assign counts.cobra --new next_batch.tsv -o placed
    """
    from cobra_cli.cli.fit_outputs import FitOutputs
    from cobra_cli.cli.inputs import read_annotations
    from cobra_cli.io.read.options import ReadOptions

    if new is not None:
        run.forbid(["matrix_format", "annotations", "plot_format"], "with --new")
        _place(run, fit_folder, new, output)
        return
    run.forbid(run.given_for(ReadOptions), "without --new")
    outputs = FitOutputs(run, output, matrix_format, with_left_out=False)
    saved = _relabelled(run, fit_folder)
    outputs.write(saved, read_annotations(run, saved.fit.data.samples))


def _relabelled(run: Run, fit_folder: Path) -> SavedFit:
    from dataclasses import replace

    from cobra_cli import api
    from cobra_cli.cli.inputs import model_path
    from cobra_cli.io.store.model_file import read_model

    run.expect_no_seed()
    if run.given.keys() & _COUNTS:
        run.forbid(["threshold"], "with a number of clusters")
    with run.timing("read"):
        saved = read_model(model_path(fit_folder))
    wanted = {name: run.given[name] for name in ("threshold", *_COUNTS) if name in run.given}
    with run.timing("solve"):
        return replace(saved, fit=api.assign(saved.fit, journal=run.journal, **wanted))


def _place(run: Run, fit_folder: Path, new: Path, output: Path) -> None:
    from cobra_cli import api
    from cobra_cli.cli import closing_lines, inputs
    from cobra_cli.cli.outputs import Outputs, table
    from cobra_cli.findings.placement import Placement
    from cobra_cli.io.file_names import LABEL_FILES
    from cobra_cli.io.write.report_json import preprocessing_record
    from cobra_cli.io.write.result_columns import placement_columns

    label_file = LABEL_FILES["sample"]
    outputs: Outputs[Placement] = Outputs(run, output, {label_file: table(placement_columns)})
    saved = _relabelled(run, fit_folder)
    source = inputs.read_input(run, new)
    with inputs.about(new), run.timing("solve"):
        placed = api.place(saved.fit, source.matrix, journal=run.journal)
    outputs.write(
        placed,
        input=source.record,
        preprocessing=preprocessing_record(saved.fit.data),
        parameters=saved.fit.parameters,
        training_input=saved.input,
        sample_clusters=saved.fit.sample_count,
        placed=len(placed.samples),
        outliers=int(placed.outlier.sum()),
    )
    run.journal.say(
        "", *closing_lines.placement_lines(placed), closing_lines.location(output, label_file)
    )
