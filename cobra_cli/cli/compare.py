"""`cobra compare`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cobra_cli.cli.command import Call, command, path_argument
from cobra_cli.journal import printable
from cobra_cli.options.kinds import FLAG, Option

if TYPE_CHECKING:
    from cobra_cli.validation.comparison import Crosstab

ROWS_SHOWN, COLUMNS_SHOWN = 30, 20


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

    call.expect_no_seed()
    result = api.compare(first, second, journal=call.run)
    parts = {"samples": result.samples, "genes": result.genes, "biclusters": result.biclusters}
    sides = {"samples": result.sample_table, "genes": result.gene_table}
    tables = {axis: table for axis, table in sides.items() if table}
    if "json" in call.given:
        indices = {name: asdict(part) if part else None for name, part in parts.items()}
        click.echo(json_text(indices), nl=False)
        return
    rows = [
        [name, *(f"{index:.4f}" for index in (part.rand, part.ari, part.vi))]
        for name, part in parts.items()
        if part
    ]
    lines = list(_aligned([["", "Rand", "ARI", "VI (bits)"], *rows]))
    for axis, table in tables.items():
        title = f"{table.matched:,} {axis}: {first} in rows, {second} in columns"
        lines += ["", printable(title), *_matching_lines(table), *_contingency_lines(table)]
    click.echo("\n".join(lines))


def _contingency_lines(table: Crosstab) -> Iterator[str]:
    counts = table.counts[:ROWS_SHOWN, :COLUMNS_SHOWN].toarray()
    rows = [[label, *map(str, row)] for label, row in zip(table.rows, counts, strict=False)]
    yield from _aligned([["", *table.columns[:COLUMNS_SHOWN]], *rows])
    if counts.shape != table.counts.shape:
        yield "(the first {} by {} of {:,} by {:,} labels)".format(
            *counts.shape, *table.counts.shape
        )


def _matching_lines(table: Crosstab) -> Iterator[str]:
    from cobra_cli.base.naming import listed

    pairs = table.matching
    if shown := [f"{pair.first} = {pair.second} ({pair.jaccard:.2f})" for pair in pairs]:
        yield printable(f"Matching clusters, with their Jaccard overlap: {listed(shown, 20)}")
    for side, labels, paired in (
        ("rows", table.rows, {pair.first for pair in pairs}),
        ("columns", table.columns, {pair.second for pair in pairs}),
    ):
        if alone := [label for label in labels if label not in paired]:
            yield printable(f"Without a match, in the {side}: {listed(alone, 12)}")


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    fields = [[printable(field) for field in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*fields, strict=True))
    for name, *numbers in fields:
        yield "  ".join([name.ljust(first), *map(str.rjust, numbers, widths)])
