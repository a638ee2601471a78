"""`cobra compare`."""

from pathlib import Path

import click

from cobra_cli.cli.command import Call, command, path_argument
from cobra_cli.journal import printable
from cobra_cli.options.kinds import FLAG, Option


@command(
    path_argument("first", "A"),
    path_argument("second", "B"),
    (Option("json", FLAG, "", "Print the indices as a JSON object.", section="Output"),),
)
def compare(call: Call, first: Path, second: Path) -> None:
    """Measure how well two clusterings agree.

    A and B are each a folder from `fit`, `assign` or `simulate`, a model.h5, or any table of names
    and labels; members are matched by name. Prints the Rand index, the adjusted Rand index, the
    variation of information in bits, the contingency tables, and which cluster of B stands for
    each cluster of A.

    \b
    Examples:
      cobra compare counts.cobra known_classes.tsv
      cobra compare truth found --json
    """
    from dataclasses import asdict

    from cobra_cli import api
    from cobra_cli.io.write.report_json import json_text
    from cobra_cli.report.summary import comparison_lines

    call.expect_no_seed()
    result = api.compare(first, second, journal=call.run)
    if "json" in call.given:
        parts = {"samples": result.samples, "genes": result.genes, "biclusters": result.biclusters}
        indices = {name: asdict(part) if part else None for name, part in parts.items()}
        click.echo(json_text(indices), nl=False)
    else:
        click.echo("\n".join(map(printable, comparison_lines(result, first, second))))
