"""Several fair ways to place the samples, or the genes, for pilot clusterings to disagree over."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cobra_cli.base.labels import membership
from cobra_cli.base.row_access import by_rows, row_chunks
from cobra_cli.base.threads import run_all
from cobra_cli.graphs.coordinates import MOST_EXACT_WIDTH, Spectrum, unit_rows
from cobra_cli.graphs.neighbors import nearest_neighbors
from cobra_cli.graphs.pilots.shuffle_test import ranked
from cobra_cli.graphs.pilots.tree_cuts import whitening
from cobra_cli.model import FloatArray, IntArray

MOST_FEATURES = 2000
LEAST_FEATURES = 100
CLOSE_NEIGHBORS = 5
LOCAL_NEIGHBORS = 10
WHITENING_ROUNDS = 3


def most_variable(features: FloatArray, landmarks: IntArray) -> IntArray:
    """The rows that vary most over these columns, in that order."""
    variances = by_rows(lambda rows: rows[:, landmarks].var(axis=1), features)
    return np.argsort(-variances, kind="stable")[:MOST_FEATURES]


def sample_views(
    values: FloatArray, panel: IntArray, landmarks: IntArray
) -> tuple[list[FloatArray], FloatArray]:
    """The panel's views, and the first of them for all the samples.

    They are of all the genes, of their more variable half and quarter, of scaled genes, of ranks,
    and of scaled samples, whose distances are those of correlation.
    """
    order = most_variable(values, panel[landmarks])
    genes = values[order] if len(panel) == values.shape[1] else values[np.ix_(order, panel)]
    samples = np.ascontiguousarray(genes.T, dtype=np.float32)
    samples /= max(samples.std(), 1e-30)
    spreads = np.maximum(samples.std(axis=0), 1e-6)
    makers: list[Callable[[], FloatArray]] = [
        lambda: samples,
        lambda: samples / spreads,
        lambda: ranked(samples).T * spreads,
    ]
    counts = [count for count in (len(order) // 2, len(order) // 4) if count >= LEAST_FEATURES]
    makers += [partial(np.array, samples[:, :count]) for count in counts]
    if len(order) >= LEAST_FEATURES:
        makers.append(lambda: unit_rows(_levelled(samples)))

    def project(make: Callable[[], FloatArray]) -> tuple[FloatArray, FloatArray]:
        table = _levelled(make())
        projection = _projection(table[landmarks])
        return (table @ projection.astype(table.dtype)).astype(np.float64), projection

    views, maps = zip(*run_all(project, makers), strict=True)
    if len(panel) == values.shape[1]:
        return list(views), views[0]
    whole = np.zeros((maps[0].shape[1], len(values)))
    whole[:, order] = _levelled(maps[0].T)
    parts = run_all(lambda part: values[:, part].T @ whole.T, row_chunks(values.shape[1], 1, 4096))
    return list(views), np.vstack(parts)


def _levelled(samples: FloatArray) -> FloatArray:
    """Over many genes, a sample's mean is technical."""
    many = samples.shape[1] >= LEAST_FEATURES
    return samples - samples.mean(axis=1, keepdims=True) if many else samples


def gene_views(values: FloatArray, coordinates: FloatArray, subtypes: IntArray) -> list[FloatArray]:
    """Genes by their singular vectors and by their subtype means; each also by direction alone."""
    views = [coordinates]
    if subtypes.max() > 0:
        views.append(profiles(values, subtypes))
    return views + [unit_rows(view) for view in views]


def profiles(points: FloatArray, groups: IntArray) -> FloatArray:
    """Each point's mean in each group of its features, scaled so that distances are kept."""
    return (membership(groups) @ points.T).T / np.sqrt(np.bincount(groups))


def _projection(landmarks: FloatArray) -> FloatArray:
    """A linear map from genes to coordinates, which plays down nuisance."""
    landmarks = landmarks - landmarks.mean(axis=0)
    plain = Spectrum.of(landmarks)
    relevance = _relevance(landmarks, plain.genes)
    directions = _leading_directions(landmarks * relevance, plain.leading_genes)[:, : plain.rank]
    focused = relevance[:, None] * unit_rows(directions.T).T
    return focused @ _local_whitening(landmarks @ focused)


def _leading_directions(table: FloatArray, start: FloatArray) -> FloatArray:
    """Its right singular vectors; if it is large, iterated from the left ones of a similar one."""
    if min(table.shape) <= MOST_EXACT_WIDTH:
        return Spectrum.of(table).samples
    directions = table.T @ unit_rows(start.T).T.astype(table.dtype)
    for _ in range(2):
        directions = table.T @ np.linalg.qr(table @ directions)[0]
    wide = directions.astype(np.float64)
    return wide @ np.linalg.eigh(wide.T @ wide)[1][:, ::-1]


def _relevance(landmarks: FloatArray, points: FloatArray) -> FloatArray:
    """The share of each centred gene's variance on which close neighbours agree."""
    neighbors = nearest_neighbors(points, min(CLOSE_NEIGHBORS, len(points) - 1))
    steps = (landmarks - landmarks[column] for column in neighbors.T)
    squares = np.mean([np.einsum("ij,ij->j", step, step) for step in steps], axis=0)
    unshared = squares / np.maximum(2 * np.einsum("ij,ij->j", landmarks, landmarks), 1e-30)
    return np.clip(1 - unshared, 1e-3, 1)


def _local_whitening(points: FloatArray) -> FloatArray:
    """Shrink the directions in which neighbours differ: gradients have them, and gaps do not."""
    count = min(LOCAL_NEIGHBORS, max(1, len(points) // 5))
    transform: FloatArray = np.eye(points.shape[1])
    for _ in range(WHITENING_ROUNDS):
        steps = points[:, None] - points[nearest_neighbors(points @ transform, count)]
        transform = whitening(steps.reshape(-1, points.shape[1]))
    return transform
