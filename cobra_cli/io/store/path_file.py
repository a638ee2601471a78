"""`path.h5`: the solution path, as blocks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cobra_cli import model
from cobra_cli.io.store.archive import read_archive, write_archive
from cobra_cli.io.store.stamp import Format
from cobra_cli.model import FloatArray, Step

PATH_FORMAT = Format("cobra-path", 1)

# A step with more blocks than this share of the entries is kept in single precision.
DENSE_SHARE = 0.25


@dataclass(frozen=True)
class _StoredPath:
    """The block values of step i are `offsets[i] + scales[i] * stored values`."""

    path: model.Path
    offsets: FloatArray
    scales: FloatArray


def write_path(result: model.Path, path: Path) -> None:
    steps, offsets, scales = zip(*map(_packed, result.steps), strict=True)
    stored = _StoredPath(replace(result, steps=steps), np.array(offsets), np.array(scales))
    write_archive(stored, PATH_FORMAT, path)


def read_path(path: Path) -> model.Path:
    stored = read_archive(_StoredPath, PATH_FORMAT, path)
    steps = (
        _with_values(step, offset + scale * step.blocks.values.astype(np.float64))
        for step, offset, scale in zip(
            stored.path.steps, stored.offsets, stored.scales, strict=True
        )
    )
    return replace(stored.path, steps=tuple(steps))


def _packed(step: Step) -> tuple[Step, float, float]:
    blocks = step.blocks
    if blocks.values.size <= DENSE_SHARE * len(blocks.gene_labels) * len(blocks.sample_labels):
        return step, 0.0, 1.0
    # Brought to [0, 1] first, as single precision holds neither 1e200 nor a large shift.
    offset = float(blocks.values.min())
    scale = float(blocks.values.max()) - offset or 1.0
    return _with_values(step, ((blocks.values - offset) / scale).astype(np.float32)), offset, scale


def _with_values(step: Step, values: FloatArray) -> Step:
    return replace(step, blocks=replace(step.blocks, values=values))
