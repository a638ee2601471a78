"""Read label tables, annotations, gene lists and edge lists."""

from __future__ import annotations

import csv
from pathlib import Path

import numpy as np

from cobra_cli.errors import InputError
from cobra_cli.journal import Journal
from cobra_cli.model import EdgeList, FloatArray, Names


def _rows(path: str | Path) -> list[list[str]]:
    try:
        return list(csv.reader(Path(path).read_text().splitlines(), delimiter="\t"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def read_labels(path: str | Path, journal: Journal) -> dict[str, str]:
    return read_labels_with_axis(path, journal)[0]


def read_labels_with_axis(path: str | Path, journal: Journal) -> tuple[dict[str, str], str | None]:
    """The labels, and "gene" or "sample" where the header says which the names are."""
    header, *rows = _rows(path)
    return {r[0]: r[1] for r in rows}, header[0] if header[0] in ("gene", "sample") else None


def read_gene_list(path: str | Path, journal: Journal) -> list[str]:
    return [row[0] for row in _rows(path) if row]


def read_annotations(
    path: str | Path, samples: Names, journal: Journal
) -> dict[str, list[str | None] | FloatArray]:
    header, *rows = _rows(path)
    named = {row[0]: row for row in rows}
    return {
        title: [named[name][column] if name in named else None for name in samples]
        for column, title in enumerate(header)
        if column
    }


def read_edges(path: str | Path, journal: Journal) -> EdgeList:
    sources, targets, weights = zip(*_rows(path)[1:], strict=True)
    return EdgeList(sources, targets, np.array(weights, float))
