"""The `cobra` command, which gathers the others."""

from __future__ import annotations

import click

from cobra_cli import __version__
from cobra_cli.cli import assign, compare, fit, replicate, steps, validate


def _print_completion(context: click.Context, _: click.Parameter, shell: str | None) -> None:
    if shell is None or context.resilient_parsing:
        return
    from click.shell_completion import shell_complete

    context.exit(shell_complete(cobra, {}, "cobra", "_COBRA_COMPLETE", f"{shell}_source"))


@click.group(
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    commands=[
        fit.fit,
        assign.assign,
        replicate.replicate,
        compare.compare,
        validate.validate,
        steps.path,
        steps.preprocess,
        steps.weights,
        steps.simulate,
    ],
)
@click.version_option(__version__, message="%(prog)s %(version)s")
@click.option(
    "--completion",
    type=click.Choice(["bash", "zsh", "fish"]),
    callback=_print_completion,
    expose_value=False,
    help="Print a shell completion script and exit.",
)
def cobra() -> None:
    """Convex biclustering: find sample subtypes and gene modules in an expression matrix.

    Rows are genes and columns are samples. Start with `cobra fit`; each command has its own --help.

    \b
    Examples:
      cobra fit counts.tsv
      cobra compare counts.cobra known_classes.tsv
      eval "$(cobra --completion bash)"
    """
