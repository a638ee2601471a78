"""From the columns that `--batch` names to checked terms, and from those to a design matrix."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from cobra_cli.base.naming import counted, listed, natural_order, pick, positions
from cobra_cli.errors import InputError, OptionError
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, Names
from cobra_cli.recipe import BatchTerm
from cobra_cli.settings import BatchColumns

Cell = str | float | None

_BATCH_TITLE = re.compile(
    r"batch|(?<![a-z])(plate|plex|run|lane|flowcell|chip|slide|pool|site|cent(er|re)|lab|study|"
    r"cohort|donor|patient|subject|replicate)(id|no|number)?(?![a-z])"
)
_FEW_LEVELS = 10


def cells_of(batch: BatchColumns, samples: Names) -> dict[str, list[Cell]]:
    """Each column in the order of `samples`, with None where it says nothing."""
    if not hasattr(batch, "items") or not all(hasattr(c, "items") for _, c in batch.items()):
        raise OptionError(
            "batch must be a data frame indexed by sample, or map each title to a mapping from "
            "sample name to batch"
        )
    columns = {}
    for title, column in batch.items():
        by_name: dict[str, Cell] = {}
        for name, value in column.items():
            if by_name.setdefault(str(name), cell := _cell(value)) != cell:
                raise InputError(f"--batch {title} has two different values for sample {name}")
        columns[str(title)] = [by_name.get(sample) for sample in samples]
    return columns


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value or None
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value) if math.isfinite(value) else None
    return None if str(value) in ("None", "<NA>", "NaT") else str(value)


def as_labels(cells: Sequence[Cell]) -> tuple[str | None, ...]:
    return tuple(f"{cell:.15g}" if isinstance(cell, float) else cell for cell in cells)


def are_labels(title: str, cells: Sequence[Cell]) -> bool:
    """Numbers are a covariate, unless they are whole and titled like a batch."""
    known = {cell for cell in cells if cell is not None}
    if any(isinstance(cell, str) for cell in known):
        return True
    return bool(_BATCH_TITLE.search(title.casefold())) and _whole(known)


def _whole(numbers: set[Any]) -> bool:
    return all(number.is_integer() for number in numbers)


def checked_terms(batch: BatchColumns, samples: Names, journal: Journal) -> tuple[BatchTerm, ...]:
    terms = tuple(
        _term(title, cells, samples, journal) for title, cells in cells_of(batch, samples).items()
    )
    if freedom_taken(terms) > len(samples) - 3:
        raise InputError(
            f"--batch {' and '.join(term.title for term in terms)} would leave nothing of "
            f"{counted(len(samples), 'sample')} to cluster by: remove fewer effects"
        )
    return terms


def _term(title: str, cells: list[Cell], samples: Names, journal: Journal) -> BatchTerm:
    option = f"--batch {title}"
    unknown = pick(samples, np.flatnonzero([cell is None for cell in cells]))
    lacking = f"{option} has no value for {counted(len(unknown), 'sample')} ({listed(unknown)})"
    if 2 * len(unknown) > len(samples):
        raise InputError(f"{lacking}: it needs one for most of the {len(samples):,}")
    labelled = are_labels(title, cells)
    values = as_labels(cells) if labelled else tuple(cells)
    sizes = Counter(value for value in values if value is not None)
    if len(sizes) == 1:
        raise InputError(f"{option} is the same for all samples, so there is nothing to remove")
    if unknown:
        journal.warn(f"{lacking}, which stay uncorrected for it")
    if not labelled:
        if 2 < len(sizes) <= _FEW_LEVELS and min(sizes.values()) > 1 and _whole(set(sizes)):
            journal.warn(
                f"{option} holds numbers, so only a linear trend is removed: if they name "
                "batches, write them as text, such as b1 and b2"
            )
        return BatchTerm(title, None, values)
    levels = tuple(sorted(map(str, sizes), key=natural_order))
    if alone := [level for level in levels if sizes[level] == 1]:
        raise InputError(
            f"{option} has only one sample in {'batch' if len(alone) == 1 else 'batches'} "
            f"{listed(alone)} ({samples[values.index(alone[0])]}), and removing a batch of one "
            "would erase that sample: merge it with another batch, or leave the sample out"
        )
    return BatchTerm(title, levels, values)


def design_of(terms: Sequence[BatchTerm]) -> FloatArray:
    """The training samples by the terms' columns."""
    return np.column_stack([term_columns(term, term.values) for term in terms])


def freedom_taken(terms: Sequence[BatchTerm]) -> int:
    """How many numbers are estimated for each gene."""
    design = design_of(terms)
    return int(np.linalg.matrix_rank(design.T @ design, hermitian=True))


def term_columns(term: BatchTerm, cells: Sequence[Any]) -> FloatArray:
    """A column for each batch, or one for a covariate, around the training samples' mean.

    A sample with no value, or of another batch, gets zeros and so is not moved.
    """
    if term.levels is None:
        known = np.array([value for value in term.values if value is not None], dtype=float)
        return np.nan_to_num((np.array(cells, dtype=float) - known.mean()) / known.std())[:, None]
    trained = positions(term.values, term.levels)  # type: ignore[arg-type]
    shares = np.bincount(trained[trained >= 0]) / np.count_nonzero(trained >= 0)
    rows = np.vstack([np.eye(len(shares)) - shares, np.zeros(len(shares))])
    return rows[positions(cells, term.levels)]
