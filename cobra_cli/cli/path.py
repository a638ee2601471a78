"""`cobra path`."""

from __future__ import annotations

from pathlib import Path

import click

from cobra_cli.cli import options
from cobra_cli.cli.help import SectionCommand
from cobra_cli.cli.option_kinds import FiniteRange
from cobra_cli.cli.run import Run, computing

_option = options.section("Path")


def _gammas(
    context: click.Context, option: click.Parameter, text: str | None
) -> list[float] | None:
    if text is None:
        return None
    return [FiniteRange(0).convert(part, option, context) for part in text.split(",")]


@click.command(cls=SectionCommand)
@options.matrix
@options.output_folder
@options.plots
@_option("--gammas", str, "A,B,C", "Solve at exactly these gammas.", callback=_gammas)
@_option("--steps", click.IntRange(2), "N", "Solve at N gammas, from no fusion to one bicluster.")
@options.problem
@options.batch_table
@computing
def path(run: Run, matrix: Path, output: Path, gammas: list[float]) -> None:
    """Follow the clusters as they fuse along increasing gamma.

    Without --gammas or --steps, the grid is finest where the numbers of clusters jump.

    \b
    Examples:
      cobra path counts.tsv -o path
      cobra path counts.tsv --gammas 100,200,400 -o path
    """
    from cobra_cli.cli import closing_lines
    from cobra_cli.jobs import steps

    if gammas:
        run.forbid(["steps"], "with --gammas")
    result = steps.path(run, matrix, output)
    location = closing_lines.location(output, "path.tsv")
    run.journal.say("", *closing_lines.path_lines(result.steps), location)
