"""The default graphs: heavy edges between near points that keep the same company.

Every weight is a smooth function of the ensemble's chances and of distance. A large axis is first
contracted to many small groups, whose members hang from one anchor each by heavier edges still.
"""

import numpy as np

from cobra_cli.base.row_access import by_rows
from cobra_cli.core.problem import components, hanging, merge_nodes
from cobra_cli.graphs.coordinates import distance_table, unit_rows
from cobra_cli.graphs.ensemble import Ensemble, block_totals, group_totals
from cobra_cli.model import FloatArray, Graph, IntArray

# Several for each cluster, and few enough for every pair of them to have an edge.
MOST_GROUPS = 128
# An edge weighs exp(this · (likeness − 1)), for a likeness from 0 to 1. Flatter, and single samples
# break off before clusters part. Steeper, and one sample can tip a merge.
STEEPNESS = 12
# A member's edge to its anchor, against all of a typical member's other edges. So groups fuse
# long before any cluster does.
ANCHORING = 100


def default_graph(ensemble: Ensemble, phi: float, width: int, by_modes: bool) -> Graph:
    """The edges among anchors sum to 1/√width, as all of the paper's do.

    With `by_modes`, groups whose company drifts apart under mean shift are pulled less. That is
    for the genes, whose modules must stay apart when samples have fused and little else parts them.
    """
    anchors, own = _small_groups(ensemble)
    points, count = ensemble.points[ensemble.panel], len(anchors)
    members = np.bincount(own)[:, None]
    likeness = _likeness(ensemble.graded, own, count)
    if by_modes:
        drifted = _drifted(unit_rows(group_totals(ensemble.together, own, count)), members[:, 0])
        likeness = 1 + (likeness - 1) / 2 + 1.25 * (drifted @ drifted.T - 1)
    alike = np.exp(STEEPNESS * (likeness - 1))
    squares = distance_table(group_totals(points, own, count) / members) ** 2
    typical = max(np.median(squares), squares.mean() / 4, 1e-300)
    table = alike * np.exp(-np.minimum(2 * phi * squares / typical, STEEPNESS))
    np.fill_diagonal(table, 0)

    groups = _everyone(ensemble, own, alike)
    sizes = np.bincount(groups)
    # Without this, small clusters would form only when large ones are already merging.
    reach = sizes / np.sqrt(table @ sizes + sizes - 1)
    first, second = np.triu_indices(count, 1)
    weights = table[first, second] * reach[first] * reach[second]
    weights /= weights.sum() * np.sqrt(width)
    anchors, everyone = ensemble.panel[anchors], np.arange(len(groups))
    stars = np.full(len(groups), ANCHORING * 2 * weights.sum() / len(groups))
    ends = np.append(anchors[first], everyone), np.append(anchors[second], anchors[groups])
    return merge_nodes(Graph(len(groups), *ends, np.append(weights, stars)), everyone)


def anchored_groups(graph: Graph) -> IntArray:
    """The small groups of a default graph, from its edges alone: it may come from a file."""
    if graph.size <= MOST_GROUPS or len(graph.weights) == 0:
        return np.arange(graph.size)
    return components(graph, np.isin(np.arange(len(graph.weights)), hanging(graph)[1]))


def _small_groups(ensemble: Ensemble) -> tuple[IntArray, IntArray]:
    """Anchors, each the farthest from those before it, and the nearest for each of the panel."""
    size, points = len(ensemble.panel), ensemble.points[ensemble.panel]
    if size <= MOST_GROUPS:
        return np.arange(size), np.arange(size)
    points = (points - points.mean(axis=0)) / max(np.sqrt(points.var(axis=0).sum()), 1e-30)
    squares = np.einsum("ij,ij->i", points, points)
    anchors, groups, nearest = [int(squares.argmin())], np.zeros(size, np.int64), np.inf + squares
    for group in range(MOST_GROUPS):
        anchor = anchors[group]
        # Distance only settles ties, so that no group straddles a border of the partitions.
        apart = 0.05 * (squares + squares[anchor] - 2 * points @ points[anchor])
        apart += 2 - ensemble.together[anchor] - ensemble.graded[anchor]
        apart[anchor] = -1
        groups[apart < nearest], nearest = group, np.minimum(nearest, apart)
        anchors.append(int(nearest.argmax()))
    return np.array(anchors[:-1]), groups


def _likeness(chances: FloatArray, groups: IntArray, count: int) -> FloatArray:
    """How often two groups are together, steadied by how far they keep the same company."""
    company, shared = (
        unit_rows(group_totals(chances, groups, count)),
        block_totals(chances, groups, count),
    )
    shared /= np.sqrt(np.outer(np.diag(shared), np.diag(shared)))
    return (2 * shared + company @ company.T) / 3


def _drifted(company: FloatArray, sizes: IntArray) -> FloatArray:
    """After mean shift, in which a group on a border goes over to one side of it."""
    for _ in range(6):
        company = unit_rows(np.exp(8 * (company @ company.T - 1)) * sizes @ company)
    return company


def _everyone(ensemble: Ensemble, own: IntArray, alike: FloatArray) -> IntArray:
    """Outside the panel, a point joins the group whose company has the nearest centre."""
    points, panel = ensemble.points, ensemble.panel
    groups = np.empty(len(points), np.int64)
    if len(panel) < len(points):
        totals = group_totals(points[panel], own, len(alike))
        centres = alike @ totals / (alike @ np.bincount(own))[:, None]
        halves = np.sum(centres**2, axis=1) / 2
        groups[:] = by_rows(lambda rows: np.argmax(rows @ centres.T - halves, axis=1), points)
    groups[panel] = own
    return groups
