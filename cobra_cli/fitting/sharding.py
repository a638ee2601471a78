"""Split folds or replicates among separate jobs, and check that the pieces make a whole."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cobra_cli.base.naming import counted, listed, repeated
from cobra_cli.errors import InputError
from cobra_cli.model import IntArray
from cobra_cli.settings import require


def share_of(total: int, shard: tuple[int, int] | None, noun: str) -> range:
    """The indices, from 0, that shard I of N works on. I counts from 1."""
    index, count = shard or (1, 1)
    require(1 <= index <= count, f"shard {index}/{count} must be I/N with I from 1 to N")
    require(count <= total, f"{counted(total, noun)} cannot be split into {count} shards")
    return range(index - 1, total, count)


def require_same(parameters: Sequence[dict[str, Any]]) -> None:
    """Refuse shards that were not run alike."""
    if not parameters:
        raise InputError("there are no shards to merge")
    first = parameters[0]
    for other in parameters[1:]:
        if differing := [name for name in first | other if first.get(name) != other.get(name)]:
            raise InputError(
                f"the shards differ in {listed(differing)}: run all of them on the same input "
                "with the same options"
            )


def merge_order(indices: Sequence[int], total: int, noun: str) -> IntArray:
    """The order that sorts the shards' indices, which must hold each of `total` once."""
    if twice := repeated([str(index + 1) for index in indices]):
        raise InputError(f"the shards overlap in {noun} {listed(twice)}: give each shard once")
    if absent := [str(index + 1) for index in sorted(set(range(total)) - set(indices))]:
        raise InputError(f"the shards lack {noun} {listed(absent)} of {total}: give every shard")
    return np.argsort(indices)
