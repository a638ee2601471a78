"""The default graphs: neighbours within the pilots' finest groups, and their hierarchy between.

The weights are set so that, as gamma grows, the leaves fuse first and then the hierarchy's merges
come one by one. The pilots' own clusters last longest, and the modules outlast the subtypes.
"""

from dataclasses import replace

import numpy as np

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.base.threads import run_all, run_both
from cobra_cli.core.flows import Demand, Drains
from cobra_cli.core.problem import Problem, merge_nodes
from cobra_cli.graphs.hierarchy import Hierarchy
from cobra_cli.graphs.neighbors import approximate_neighbors, bridged, overlaps, union_graph
from cobra_cli.graphs.weights import normalised
from cobra_cli.model import FloatArray, Graph, IntArray

Hierarchies = tuple[Hierarchy, Hierarchy]

LOG_RANGE = 18  # between the heaviest neighbours and the lightest, whatever phi is
# The rest are ratios of gamma. From the leaves' fusion to the first merge, which pulls at them:
HEADROOM = {GENES: 1.3, SAMPLES: 3.0}
# From the modules' last merge to the samples' first:
AFTER_MODULES = 1.1
# From the first merge to the last, below the pilots' clusters and above them:
FINER_SPAN, COARSER_SPAN = 1.6, 5.0
# How long the subtypes last, and the modules after the last subtype:
PLATEAU = 100.0
# No node is taken to carry less than this share of a typical node's norm, however clean the data.
LEAST_LOAD = 0.03


def shared_graphs(
    values: FloatArray,
    coordinates: list[FloatArray],
    hierarchies: Hierarchies,
    neighbors: int,
    phi: float,
) -> tuple[Graph, Graph]:
    """For a matrix of unit norm, which may have missing cells."""
    leaves = hierarchies[GENES].leaves, hierarchies[SAMPLES].leaves
    inner = [_within_leaves(coordinates[axis], leaves[axis], neighbors, phi) for axis in AXES]
    problem = Problem.of(values, *inner)
    drains, plain = run_both(
        lambda: [Drains.of(inner[axis], leaves[axis]) for axis in AXES],
        lambda: problem.plain_means(leaves),
    )
    means, seen = plain
    loads, fused = Demand.unpulled(means).loads(problem, drains), []
    for axis in AXES:
        load = np.maximum(loads[axis], LEAST_LOAD / np.sqrt(len(leaves[axis])))
        inner[axis], gamma = _anchored(inner[axis], drains[axis], load, values.shape[1 - axis])
        fused.append(gamma)
    tensions = [np.maximum(each, 1e-9) for each in merge_tensions(means.values, seen, hierarchies)]
    gammas = _ladders(fused, hierarchies, tensions, values.shape)
    graphs = []
    for axis in AXES:
        between = _between_leaves(hierarchies[axis], tensions[axis] / gammas[axis])
        graphs.append(normalised(_joined([inner[axis], between]), values.shape[1 - axis]))
    return graphs[GENES], graphs[SAMPLES]


def merge_tensions(
    means: FloatArray, seen: FloatArray, hierarchies: Hierarchies
) -> list[FloatArray]:
    """For each axis, with the other at the pilots' clusters, from the blocks of the leaves."""
    sizes, tensions = [np.bincount(each.leaves) for each in hierarchies], []
    counts = seen * np.outer(*sizes)
    for axis in AXES:
        other = hierarchies[1 - axis]
        members = np.eye(other.count)[other.grouping(other.finer)]
        sums, cells = (np.moveaxis(each, axis, 0) @ members for each in (means * counts, counts))
        tensions.append(hierarchies[axis].tensions(sums, cells, sizes[1 - axis] @ members))
    return tensions


def _within_leaves(points: FloatArray, leaves: IntArray, neighbors: int, phi: float) -> Graph:
    """Each edge weighs the overlap of its ends' neighbourhoods, to the power 2·phi."""

    def within(leaf: int) -> Graph:
        members = np.flatnonzero(leaves == leaf)
        nearest = approximate_neighbors(points[members], min(neighbors, len(members) - 1))
        graph = bridged(union_graph(nearest), points[members])
        # A bridge's ends share nothing, so it weighs as much as the weakest ordinary edge can.
        shared = np.maximum(overlaps(nearest, graph), 1 / (2 * nearest.shape[1] + 1))
        weights = np.exp(np.maximum(2 * phi * np.log(shared / shared.max()), -LOG_RANGE))
        return Graph(len(points), members[graph.sources], members[graph.targets], weights)

    sizes, none = np.bincount(leaves), np.zeros(0, dtype=np.int64)
    largest_first = np.argsort(-sizes, kind="stable")[: np.sum(sizes > 1)]
    return _joined([Graph(len(points), none, none, np.zeros(0)), *run_all(within, largest_first)])


def _anchored(graph: Graph, drains: Drains, loads: FloatArray, width: int) -> tuple[Graph, float]:
    """Strengthen the edges that have most to carry, and give the gamma at which all is fused.

    Otherwise outliers would be the last to fuse, and a finer resolution would only shed them.
    """
    if len(graph.weights) == 0:
        return graph, 1.0
    strains = (loads / drains.capacities)[drains.uppers]
    typical, weights = float(np.median(strains)), graph.weights.copy()
    weights[drains.edges] *= np.maximum(strains / typical, 1.0)
    gamma = typical * weights.sum() * np.sqrt(width)
    return normalised(replace(graph, weights=weights), width), gamma


def _ladders(
    fused: list[float], hierarchies: Hierarchies, tensions: list[FloatArray], shape: tuple[int, ...]
) -> list[FloatArray]:
    """The gamma of every merge on each axis, before the edges between leaves are normalised."""

    def rungs(count: int, span: float) -> FloatArray:
        return min(1.5, span ** (1 / max(count, 1))) ** np.arange(count)

    def rise(axis: int, ratios: FloatArray) -> float:
        """What normalising will add to the first rung. The others rise in proportion."""
        return np.sqrt(shape[1 - axis]) * np.sum(tensions[axis][: len(ratios)] / ratios)

    genes, samples = (rungs(each.finer, FINER_SPAN) for each in hierarchies)
    coarser = [PLATEAU * rungs(each.count - 1, COARSER_SPAN) for each in hierarchies]
    gene_start = HEADROOM[GENES] * fused[GENES]
    modules = max([fused[GENES], *genes * (gene_start + rise(GENES, genes))])
    samples = np.append(samples, max([1, *samples]) * coarser[SAMPLES])
    added = rise(SAMPLES, samples)
    start = max(HEADROOM[SAMPLES] * fused[SAMPLES], AFTER_MODULES * modules - added)
    end = (start + added) * max([1, *samples])
    return [np.append(gene_start * genes, end * coarser[GENES]), start * samples]


def _between_leaves(hierarchy: Hierarchy, totals: FloatArray) -> Graph:
    """Edges that weigh `totals` across each merge, spread so that all members are pulled alike."""
    sizes = np.bincount(hierarchy.leaves)
    table = np.zeros((len(sizes), len(sizes)))
    for (first, second), total in zip(hierarchy.merges, totals, strict=True):
        shares = np.outer(sizes[first], sizes[second])
        table[np.ix_(first, second)] = total * shares / shares.sum()
    table += table.T
    wanted = np.ceil(sizes[:, None] * table / np.maximum(table.sum(axis=1, keepdims=True), 1e-300))
    counts = np.maximum(wanted, wanted.T).astype(np.int64)
    # Each leaf deals out its members in turn, in an order that has nothing to do with their names.
    shuffled = np.random.default_rng(0).permutation(len(hierarchy.leaves))
    members = shuffled[np.argsort(hierarchy.leaves[shuffled], kind="stable")]
    starts, dealt = np.cumsum(sizes) - sizes, np.cumsum(counts, axis=1) - counts
    pairs = np.triu_indices(len(sizes), 1)
    first, second = (np.repeat(side, counts[pairs]) for side in pairs)
    turns = np.arange(len(first)) - np.repeat(
        np.cumsum(counts[pairs]) - counts[pairs], counts[pairs]
    )
    sources, targets = (
        members[starts[own] + (dealt[own, other] + turns) % sizes[own]]
        for own, other in ((first, second), (second, first))
    )
    return Graph(len(members), sources, targets, table[first, second] / counts[first, second])


def _joined(parts: list[Graph]) -> Graph:
    sources, targets, weights = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("sources", "targets", "weights")
    )
    return merge_nodes(Graph(parts[0].size, sources, targets, weights), np.arange(parts[0].size))
