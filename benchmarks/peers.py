"""What analysts run today. Each takes points in rows and gives a label for each."""

import random

import igraph
import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist, squareform

COMPONENTS, NEIGHBORS = 50, 15
SUBSAMPLES, SUBSAMPLE_SHARE = 50, 0.8


def filled(points: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(points), np.nanmean(points, axis=0), points)


def directions(points: np.ndarray) -> np.ndarray:
    """Rows whose distances are those of Pearson's correlation."""
    centred = points - points.mean(axis=1, keepdims=True)
    return centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)


def rotated(points: np.ndarray) -> np.ndarray:
    """The same distances in no more columns than there are points."""
    if len(points) >= points.shape[1]:
        return points
    left, values, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return left * values


def leiden(points: np.ndarray) -> np.ndarray:
    """At resolution 1, on the neighbours in the principal components, as scanpy's defaults are."""
    from sklearn.decomposition import PCA
    from sklearn.neighbors import NearestNeighbors

    points = PCA(min(COMPONENTS, min(points.shape) - 1), random_state=0).fit_transform(points)
    count = min(NEIGHBORS, len(points) // 3)
    nearest = NearestNeighbors(n_neighbors=count).fit(points).kneighbors(return_distance=False)
    edges = np.column_stack((np.repeat(np.arange(len(points)), count), nearest.ravel()))
    random.seed(0)  # igraph draws from it
    graph = igraph.Graph(len(points), edges).simplify()
    return np.array(graph.community_leiden("modularity", n_iterations=2).membership)


def consensus(points: np.ndarray, count: int) -> np.ndarray:
    """Monti and others (2003): Ward's linkage on Pearson distances, over subsamples."""
    size, draws = len(points), np.random.default_rng(0)
    distances = squareform(pdist(directions(points), "sqeuclidean"))
    together, drawn = np.zeros((2, size, size))
    for _ in range(SUBSAMPLES):
        chosen = np.sort(draws.choice(size, int(SUBSAMPLE_SHARE * size), replace=False))
        cells = np.ix_(chosen, chosen)
        labels = fcluster(linkage(squareform(distances[cells]), "ward"), count, "maxclust")
        together[cells] += labels[:, None] == labels
        drawn[cells] += 1
    apart = squareform(1 - together / np.maximum(drawn, 1), checks=False)
    return fcluster(linkage(apart, "ward"), count, "maxclust")
