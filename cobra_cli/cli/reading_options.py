"""The options that say how a matrix is read. Each is named as its field in ReadOptions."""

import click

from cobra_cli.cli.option_kinds import combine, section


def _split_names(_: click.Context, __: click.Parameter, lists: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name.strip() for names in lists for name in names.split(",") if name.strip())


_read = section("Reading")
reading = combine(
    _read("--transpose", None, None, "The file has samples in rows."),
    _read("--sep", str, "MARK", "Field separator: a character, or tab, comma, semicolon, space."),
    _read("--decimal", str, "MARK", "Decimal mark: . or ,"),
    _read("--encoding", str, "NAME", "Text encoding, such as utf-16 or cp1252."),
    _read("--sheet", str, "NAME", "Sheet of a workbook, by name or number."),
    _read("--dataset", str, "PATH", "Dataset or layer of an HDF5 file, or files of a folder."),
    _read("--header/--no-header", None, None, "Whether a row names the samples.", default=None),
    _read("--id-column", str, "NAME", "Column of gene names, by title or number; 0 for none."),
    _read(
        "--sample-columns",
        str,
        "PATTERN",
        "The only columns that are samples: titles, numbers or wildcards.",
        multiple=True,
        callback=_split_names,
    ),
    _read(
        "--drop-columns",
        str,
        "A,B",
        "Columns that are not samples: titles, numbers or wildcards.",
        multiple=True,
        callback=_split_names,
    ),
    _read(
        "--keep-columns",
        str,
        "A,B",
        "Columns that are samples, though titled like annotation.",
        multiple=True,
        callback=_split_names,
    ),
)
