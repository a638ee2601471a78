"""Gene programmes: communities of correlated genes, which split the committee's broad clusters.

The committee cuts a continuum, such as the cell cycle, in good places, but lumps small programmes
with the many genes that follow nothing. Communities find those, but cut a continuum anywhere.
"""

import numpy as np
from scipy.cluster.hierarchy import linkage

from cobra_cli.base.labels import membership, renumbered
from cobra_cli.base.metrics import contingency
from cobra_cli.graphs.coordinates import Spectrum, distance_list, unit_rows
from cobra_cli.graphs.neighbors import nearest_neighbors
from cobra_cli.graphs.pilots.tree_cuts import Cuts
from cobra_cli.model import FloatArray, IntArray

# Each singular vector is divided by its value to this power, or the strongest would decide all.
WHITENING = 0.35
NEIGHBORS = 10
FEWEST_LANDMARKS, MOST_LANDMARKS = 1000, 1200
MOST_SEEDS, SEED_SIZE = 80, 8
# A community with less than this share of its links elsewhere stands apart from the others.
LEAK = 0.09
# Two communities in one cluster are one if their scores correlate this well: touching, or not.
ALIKE, SAME = 0.4, 0.8
# Within a continuum, one whose score follows its cluster's this well is no programme of its own.
FOLLOWS = 0.7


def directions(spectrum: Spectrum) -> FloatArray:
    """Genes placed so that the correlated ones are close, whatever their variance."""
    strengths = np.maximum(np.linalg.norm(spectrum.leading_samples, axis=0), 1e-300)
    return unit_rows(spectrum.leading_genes / strengths**WHITENING)


def split_by_programmes(clusters: IntArray, spectrum: Spectrum, norms: FloatArray) -> IntArray:
    """Divide `clusters` where they hold distinct programmes. `spectrum` is of centred genes."""
    if len(clusters) < 4 * NEIGHBORS:
        return clusters
    points, landmarks = directions(spectrum), _best_explained(spectrum, norms)
    neighbors = nearest_neighbors(points[landmarks], NEIGHBORS)
    marked = _communities(points[landmarks], neighbors)
    communities = _nearest_centre(points, points[landmarks], marked)
    communities[landmarks] = marked
    homes = contingency(communities, clusters).toarray().argmax(axis=1)
    genes = spectrum.leading_genes / norms[:, None]
    scores = membership(communities) @ genes
    links = _links(marked, neighbors)
    groups = _join_alike(links, scores, homes)

    labels = groups[communities]
    table = contingency(labels, clusters).toarray()
    own = np.flatnonzero(table.any(axis=1))
    apart = np.diag(links)[own] > (1 - LEAK) * links[own].sum(axis=1)
    home = table[own].argmax(axis=1)
    bulk = table.argmax(axis=0)[home] == own
    pooled = [unit_rows(membership(each) @ genes) for each in (labels, clusters)]
    alike = np.sum(pooled[0][own] * pooled[1][home], axis=1) > FOLLOWS
    programmes = own[apart | ~(bulk | alike)]
    # All other genes keep the committee's borders.
    return renumbered(np.where(np.isin(labels, programmes), labels, len(groups) + clusters))


def _best_explained(spectrum: Spectrum, norms: FloatArray) -> IntArray:
    """Landmarks from the half of the genes that are least noise."""
    shares = np.linalg.norm(spectrum.genes, axis=1) / norms
    best = np.argsort(-shares, kind="stable")[: max(FEWEST_LANDMARKS, len(shares) // 2)]
    return best[np.linspace(0, len(best) - 1, min(MOST_LANDMARKS, len(best))).astype(np.int64)]


def _nearest_centre(points: FloatArray, marks: FloatArray, labels: IntArray) -> IntArray:
    return np.argmax(points @ unit_rows(membership(labels) @ marks).T, axis=1)


def _links(labels: IntArray, neighbors: IntArray) -> FloatArray:
    """How many neighbour relations join each pair of groups."""
    arcs = contingency(np.repeat(labels, neighbors.shape[1]), labels[neighbors].ravel()).toarray()
    links = np.zeros((len(arcs), len(arcs)))
    links[:, : arcs.shape[1]] = arcs
    return links + links.T


def _communities(points: FloatArray, neighbors: IntArray) -> IntArray:
    """Raise the graph's modularity from many small groups, by merging them and moving points."""
    count = min(MOST_SEEDS, len(points) // SEED_SIZE)
    labels = Cuts.of(linkage(distance_list(points), "ward"), count).leaves
    for _ in range(2):
        labels = renumbered(_nearest_centre(points, points, labels))
    rows, others = np.repeat(np.arange(len(points)), neighbors.shape[1]), neighbors.ravel()
    for _ in range(2):
        links, groups = _links(labels, neighbors), np.arange(labels.max() + 1)
        while True:
            degrees = np.maximum(links.sum(axis=1), 1)
            if not _merge_best(links * links.sum() / np.outer(degrees, degrees), 1, links, groups):
                break
        labels = renumbered(groups[labels])
        for _ in range(2):
            ties = 0.5 * np.eye(labels.max() + 1)[labels]
            np.add.at(ties, (rows, labels[others]), 1)
            np.add.at(ties, (others, labels[rows]), 1)
            labels = renumbered(ties.argmax(axis=1))
    return labels


def _join_alike(links: FloatArray, scores: FloatArray, homes: IntArray) -> IntArray:
    """Each community's leader once those with one home and like scores are merged in `links`."""
    groups = np.arange(len(links))
    while True:
        pooled = unit_rows(np.eye(len(groups))[groups].T @ scores)
        correlations, degrees = pooled @ pooled.T, links.sum(axis=1)
        touching = links > LEAK * np.minimum.outer(degrees, degrees)
        able = (homes[:, None] == homes) & (touching | (correlations > SAME))
        if not _merge_best(correlations * able, ALIKE, links, groups):
            return groups


def _merge_best(merits: FloatArray, least: float, links: FloatArray, groups: IntArray) -> bool:
    """Merge the best pair of groups in place, if its merit is above `least`."""
    np.fill_diagonal(merits, 0)
    first, second = np.unravel_index(merits.argmax(), merits.shape)
    if merits[first, second] <= least:
        return False
    links[first] += links[second]
    links[:, first] += links[:, second]
    links[second], links[:, second] = 0, 0
    groups[groups == second] = first
    return True
