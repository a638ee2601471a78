"""The compiled loops of the fast solver. Each makes one pass and holds no state.

Kernels work on the rows of a matrix; the sample axis is handled by passing the transpose. They
take a range of rows or edges, so that threads can share a pass.
"""

import numpy as np

from cobra_cli.core.jit import kernel
from cobra_cli.core.lanes import LANES, load, repeat, store, total, transpose_tile, widen
from cobra_cli.model import BoolArray, FloatArray, IntArray

BAND = 128  # rows transposed together: few enough for their pages to stay mapped


@kernel
def sweep_edges(
    rows: FloatArray,
    current: FloatArray,
    previous: FloatArray,
    ends: IntArray,
    scales: FloatArray,
    radii: FloatArray,
    reach: FloatArray,
    relaxation: float,
    momentum: float,
    start: int,
    stop: int,
) -> None:
    """Raise the dual along each edge's multiplier in turn, keeping `rows` equal to X − Aᵀλ.

    Each multiplier starts from `current` pushed on by `momentum`, and its new value replaces
    `previous`. `reach` receives its norm before it is pulled back into its ball.
    """
    real = rows.dtype.type
    inertia = repeat(real(momentum))
    for edge in range(np.uint64(start), np.uint64(stop)):
        source, target = ends[edge, 0], ends[edge, 1]
        step = relaxation / (scales[source] ** 2 + scales[target] ** 2)
        pull, push = repeat(real(step * scales[source])), repeat(real(step * scales[target]))
        squares = repeat(real(0.0))
        for column in range(0, rows.shape[1], LANES):
            old = load(current, edge, column)
            old = old + inertia * (old - load(previous, edge, column))
            trial = old + pull * load(rows, source, column) - push * load(rows, target, column)
            squares = squares + trial * trial
        norm = np.sqrt(total(squares))
        reach[edge] = norm
        shrink = repeat(real(radii[edge]) / norm if norm > radii[edge] else real(1.0))
        outward, inward = repeat(real(scales[source])), repeat(real(scales[target]))
        for column in range(0, rows.shape[1], LANES):
            first, second = load(rows, source, column), load(rows, target, column)
            old = load(current, edge, column)
            old = old + inertia * (old - load(previous, edge, column))
            new = shrink * (old + pull * first - push * second)
            store(previous, edge, column, new)
            store(rows, source, column, first - outward * (new - old))
            store(rows, target, column, second + inward * (new - old))


@kernel
def spread_multipliers(
    flows: FloatArray,
    multipliers: FloatArray,
    ends: IntArray,
    scales: FloatArray,
    radii: FloatArray,
    start: int,
    stop: int,
) -> None:
    """Add Aᵀλ to `flows` in double precision, for a λ that is feasible despite rounding."""
    for edge in range(np.uint64(start), np.uint64(stop)):
        source, target = ends[edge, 0], ends[edge, 1]
        squares = repeat(0.0)
        for column in range(0, flows.shape[1], LANES):
            value = widen(load(multipliers, edge, column))
            squares = squares + value * value
        norm = np.sqrt(total(squares))
        shrink = radii[edge] / norm if norm > radii[edge] else 1.0
        outward, inward = repeat(shrink * scales[source]), repeat(shrink * scales[target])
        for column in range(0, flows.shape[1], LANES):
            value = widen(load(multipliers, edge, column))
            store(flows, source, column, load(flows, source, column) + outward * value)
            store(flows, target, column, load(flows, target, column) - inward * value)


@kernel
def aim_multipliers(
    profiles: FloatArray,
    labels: IntArray,
    ends: IntArray,
    radii: FloatArray,
    multipliers: FloatArray,
) -> None:
    """Give each edge between two groups the multiplier that is optimal if `profiles` are."""
    for edge in range(len(ends)):
        source, target = labels[ends[edge, 0]], labels[ends[edge, 1]]
        if source == target:
            continue
        square = 0.0
        for column in range(profiles.shape[1]):
            square += (profiles[source, column] - profiles[target, column]) ** 2
        factor = radii[edge] / np.sqrt(square) if square > 0 else 0.0
        for column in range(profiles.shape[1]):
            multipliers[edge, column] = factor * (
                profiles[source, column] - profiles[target, column]
            )


@kernel
def transpose_rows(
    source: FloatArray, target: FloatArray, width: int, start: int, stop: int
) -> None:
    """Write rows `start` to `stop` of `target` from the first `width` rows of `source`."""
    tiled_stop, tiled_width = stop - (stop - start) % LANES, width - width % LANES
    for band in range(0, tiled_width, BAND):
        for row in range(start, tiled_stop, LANES):
            for column in range(band, min(band + BAND, tiled_width), LANES):
                transpose_tile(source, column, row, target)
    for row in range(start, stop):
        for column in range(tiled_width if row < tiled_stop else 0, width):
            target[row, column] = source[column, row]


@kernel
def extrapolate_rows(
    rows: FloatArray, previous: FloatArray, momentum: float, start: int, stop: int
) -> None:
    """Push `rows` on along their last move, and remember where they were."""
    inertia = repeat(rows.dtype.type(momentum))
    for row in range(start, stop):
        for column in range(0, rows.shape[1], LANES):
            now = load(rows, row, column)
            store(rows, row, column, now + inertia * (now - load(previous, row, column)))
            store(previous, row, column, now)


@kernel
def sum_squares(rows: FloatArray, start: int, stop: int) -> float:
    """The squared norm of some rows, summed in double precision."""
    squares = repeat(0.0)
    for row in range(start, stop):
        for column in range(0, rows.shape[1], LANES):
            value = widen(load(rows, row, column))
            squares = squares + value * value
    return total(squares)


@kernel
def subtract_flows(data: FloatArray, flows: FloatArray, start: int, stop: int) -> float:
    """Turn `flows` from Aᵀλ into X − Aᵀλ, and return these rows' share of the dual value."""
    value = 0.0
    for row in range(np.uint64(start), np.uint64(stop)):
        for column in range(data.shape[1]):
            flow = flows[row, column]
            value += flow * (data[row, column] - 0.5 * flow)
            flows[row, column] = data[row, column] - flow
    return value


@kernel
def label_components(ends: IntArray, joined: BoolArray, labels: IntArray) -> int:
    """Number the components of the joined edges by their first node, and count them."""
    for node in range(len(labels)):
        labels[node] = node
    for edge in range(len(ends)):
        if joined[edge]:
            first, second = np.int64(ends[edge, 0]), np.int64(ends[edge, 1])
            while labels[first] != first:
                labels[first] = labels[labels[first]]
                first = labels[first]
            while labels[second] != second:
                labels[second] = labels[labels[second]]
                second = labels[second]
            labels[first if first > second else second] = second if first > second else first
    count = 0
    for node in range(len(labels)):
        # A node's parent comes before it, so it has its final number already.
        if labels[node] == node:
            labels[node] = count
            count += 1
        else:
            labels[node] = labels[labels[node]]
    return count


@kernel
def add_rows(rows: FloatArray, labels: IntArray, factors: FloatArray, sums: FloatArray) -> None:
    """Add each row, times its factor, to its group's row of `sums`."""
    for row in range(len(labels)):
        group, factor = labels[row], factors[row]
        for column in range(sums.shape[1]):
            sums[group, column] += factor * rows[row, column]


@kernel
def edge_lengths(
    rows: FloatArray, counts: FloatArray, sources: IntArray, targets: IntArray, lengths: FloatArray
) -> None:
    """The distance between the two rows of each edge, with each column counted as often as told."""
    for edge in range(len(sources)):
        source, target = sources[edge], targets[edge]
        square = 0.0
        if source != target:
            for column in range(rows.shape[1]):
                square += counts[column] * (rows[source, column] - rows[target, column]) ** 2
        lengths[edge] = np.sqrt(square)


@kernel
def squared_residual(
    data: FloatArray, start: int, profiles: FloatArray, labels: IntArray, factors: FloatArray
) -> float:
    """The squared distance of some columns of each row from its factor times its profile."""
    square, first = 0.0, np.uint64(start)
    for row in range(len(labels)):
        group, factor = labels[row], factors[row]
        for column in range(np.uint64(profiles.shape[1])):
            square += (data[row, first + column] - factor * profiles[group, column]) ** 2
    return square


@kernel
def spread_in_groups(
    data: FloatArray,
    missing: BoolArray,
    start: int,
    labels: IntArray,
    sizes: FloatArray,
    levels: FloatArray,
    unseen: FloatArray,
    means: FloatArray,
    squares: FloatArray,
) -> None:
    """For some columns of `data` less `levels`, each row's squared distance from its group's mean.

    A missing entry counts as `unseen` instead; `missing` has no rows where none is. `means` comes
    with an amount to add to each group's sum, and receives the means.
    """
    first, width = np.uint64(start), np.uint64(means.shape[1])
    for is_summing in (True, False):
        for row in range(len(labels)):
            group, square = labels[row], 0.0
            for column in range(width):
                value = data[row, first + column] - levels[group, column]
                if len(missing) and missing[row, first + column]:
                    value = unseen[group, column]
                if is_summing:
                    means[group, column] += value
                else:
                    square += (value - means[group, column]) ** 2
            squares[row] = square
        for group in range(len(means) if is_summing else 0):
            for column in range(width):
                means[group, column] /= sizes[group]
