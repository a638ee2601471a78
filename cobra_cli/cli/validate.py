"""`cobra validate`."""

from __future__ import annotations

import re
from pathlib import Path

import click

from cobra_cli.cli import options
from cobra_cli.cli.help import SectionCommand
from cobra_cli.cli.option_kinds import FiniteRange
from cobra_cli.cli.run import Run, computing
from cobra_cli.errors import OptionError
from cobra_cli.io.file_names import is_saved_fit
from cobra_cli.settings import (
    DEFAULT_FOLDS,
    DEFAULT_FRACTION,
    DEFAULT_REPLICATES,
    Choice,
    Settings,
)

_HOLDOUT_OPTIONS = ("fraction", "folds")
_STABILITY_OPTIONS = ("noise", "replicates")

_option = options.section("Validation")


class _ValidateCommand(SectionCommand):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Read `--merge a b c` as `--merge a --merge b --merge c`."""
        spread: list[str] = []
        for word in args:
            after_folder = spread[-2:-1] == ["--merge"] or "".join(spread[-1:]).startswith(
                "--merge="
            )
            spread += ["--merge", word] if after_folder and not word.startswith("-") else [word]
        return super().parse_args(ctx, spread)


def _shard(_: click.Context, __: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"([0-9]+)/([0-9]+)", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise click.BadParameter(f"{text!r} is not I/N with I from 1 to N, such as 2/5.")
    return int(match[1]), int(match[2])


@click.command(cls=_ValidateCommand)
@click.argument("matrix", metavar="[MATRIX|FIT_DIR]", type=options.PATH, required=False)
@options.output_folder
@options.plots
@_option(
    "--fraction",
    FiniteRange(0, 1, min_open=True, max_open=True),
    "F",
    "Share of the cells that each fold hides.",
    default=DEFAULT_FRACTION,
)
@_option("--folds", click.IntRange(1), "N", "Number of folds.", default=DEFAULT_FOLDS)
@_option("--stability", None, None, "Refit under added noise, instead of hiding cells.")
@_option(
    "--noise",
    FiniteRange(0),
    "SD",
    "Standard deviation of that noise.  [default: from the fit's residuals]",
)
@_option(
    "--replicates", click.IntRange(1), "N", "Number of noisy refits.", default=DEFAULT_REPLICATES
)
@_option("--shard", str, "I/N", "Do only share I of N of the folds or refits.", callback=_shard)
@_option("--merge", options.PATH, "DIR...", "Join the folders of all shards.", multiple=True)
@options.choice
@options.problem
@options.batch_table
@computing
def validate(run: Run, matrix: Path | None, output: Path, merge: tuple[Path, ...]) -> None:
    """Measure hold-out error, or how well clusters survive noise.

    A FIT_DIR is checked with its own options, and --stability then adds its findings to the fit's
    page. For a MATRIX, the options under Clusters say which fit --stability examines. --merge gives
    the same result as one run; given a MATRIX, it checks that the shards came from it.

    \b
    Examples:
      cobra validate counts.cobra --stability -o stability
      cobra validate counts.tsv -o holdout
      cobra validate counts.tsv --stability --sample-clusters 3 -o stability
      cobra validate counts.tsv --folds 4 --shard 1/2 -o part1
      cobra validate --merge part1 part2 -o holdout
    """
    from cobra_cli.cli.validation_lines import validation_lines
    from cobra_cli.jobs import validation

    if merge:
        _check_merging(run, matrix)
        measured = validation.merge(run, merge, matrix, output)
    elif matrix is None:
        raise OptionError("give a MATRIX or a FIT_DIR, or --merge with the folders of shards")
    else:
        _check_measuring(run, matrix)
        measured = validation.validate(run, matrix, output)
    run.journal.say("", *validation_lines(measured, run.given.get("shard"), output))


def _check_measuring(run: Run, matrix: Path) -> None:
    from cobra_cli.io.read.options import ReadOptions

    if is_saved_fit(matrix):
        settled = run.given_for(ReadOptions, Settings, Choice).keys() - {"seed", "threads"}
        run.forbid(sorted(settled), "with a FIT_DIR, which has its own options")
    if "stability" in run.given:
        run.forbid(_HOLDOUT_OPTIONS, "with --stability")
    else:
        run.forbid([*_STABILITY_OPTIONS, *run.given_for(Choice)], "without --stability")
    if "shard" in run.given:
        run.forbid(["plot_format"], "with --shard: --merge draws the figures")


def _check_merging(run: Run, matrix: Path | None) -> None:
    from cobra_cli.io.read.options import ReadOptions

    run.expect_no_seed()
    settled = run.given_for(Settings, Choice).keys() - {"seed", "threads"}
    run.forbid(
        [*sorted(settled), *_HOLDOUT_OPTIONS, *_STABILITY_OPTIONS, "shard"],
        "with --merge, which takes the shards as they are",
    )
    if matrix is None:
        run.forbid(run.given_for(ReadOptions), "without MATRIX")
