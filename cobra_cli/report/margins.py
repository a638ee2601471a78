"""What stands beside a heatmap: trees, and labels that step aside for one another."""

from collections.abc import Sequence

import numpy as np

from cobra_cli.base.labels import renumbered
from cobra_cli.findings.trees import Tree
from cobra_cli.model import FloatArray
from cobra_cli.report.binning import Strip
from cobra_cli.report.colours import MUTED
from cobra_cli.report.sheet import Sheet

TREE_DEPTH = 110
LEADER = 44
_LEAST_LEAF_PITCH = 20
_LONGEST_RISE = np.log(10)  # the last groups can hold out for many powers of ten


def spread(wanted: FloatArray, heights: FloatArray, length: float) -> FloatArray:
    """The middles nearest to the increasing `wanted` at which labels of these heights fit."""
    offsets = np.cumsum(heights) - heights / 2
    pools: list[tuple[float, int]] = []  # isotonic regression, by pooling adjacent violators
    for total in (wanted - offsets).tolist():
        count = 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            earlier = pools.pop()
            total, count = total + earlier[0], count + earlier[1]
        pools.append((total, count))
    shifts = np.repeat([total / count for total, count in pools], [count for _, count in pools])
    return offsets + shifts.clip(0, max(0, length - heights.sum()))


def draw_leaders(
    sheet: Sheet, x: float, reach: float, starts: FloatArray, ends: FloatArray
) -> None:
    """Lines from rows at `starts` to their labels at `ends`, which lie `reach` to the right."""
    xs = x + reach * np.array([0, 0.2, 0.8, 1])
    pairs = zip(starts, ends, strict=True)
    sheet.lines([np.column_stack([xs, [start, start, end, end]]) for start, end in pairs], MUTED)


def draw_tree(
    sheet: Sheet, x: float, y: float, tree: Tree, strip: Strip, leaves: int, upright: bool
) -> None:
    """A tree over the strip's first `leaves` members, above (x, y) or, if `upright`, left of it."""
    lines = [np.array(line) for line in _branches(tree, strip, leaves)]
    sheet.lines(
        [(x, y) + (line[:, ::-1] * (-1, 1) if upright else line * (1, -1)) for line in lines]
    )


def _branches(tree: Tree, strip: Strip, leaves: int) -> list[Sequence[tuple[float, float]]]:
    """Lines of (place, height). Height is log gamma, from the finest level that can be seen."""
    levels = [renumbered(labels[strip.order[:leaves]]) for labels in tree.levels]
    most = max(strip.ends[leaves - 1] / _LEAST_LEAF_PITCH, levels[-1].max() + 1)
    first = next(i for i, labels in enumerate(levels) if labels.max() < most)
    levels = levels[first:]
    logs = np.log(np.maximum(tree.gammas[first:], 1e-300))
    rises = np.cumsum(np.diff(logs, prepend=logs[0]).clip(max=_LONGEST_RISE))
    heights = TREE_DEPTH * (0.08 + 0.92 * rises / (rises[-1] or 1))

    starts = np.flatnonzero(np.diff(levels[0], prepend=-1))
    lefts, rights = strip.middles[starts], strip.middles[np.r_[starts[1:], leaves] - 1]
    # A leaf that is a group already is a bracket around its members.
    lines: list[Sequence[tuple[float, float]]] = [
        [(left, 0), (left, heights[0]), (right, heights[0]), (right, 0)]
        for left, right in zip(lefts, rights, strict=True)
    ]
    nodes = [
        (start, (a + b) / 2, heights[0])
        for start, a, b in zip(starts.tolist(), lefts, rights, strict=True)
    ]
    for labels, height in zip(levels[1:], heights[1:], strict=True):
        families: dict[int, list[tuple[int, float, float]]] = {}
        for node in nodes:
            families.setdefault(labels[node[0]], []).append(node)
        nodes = []
        for family in families.values():
            (start, left, _), (_, right, _) = family[0], family[-1]
            if len(family) > 1:
                lines += [[(place, below), (place, height)] for _, place, below in family]
                lines.append([(left, height), (right, height)])
            nodes.append((start, (left + right) / 2, height) if len(family) > 1 else family[0])
    return lines
