"""Where the samples thin out. docs/verdict.md explains the score, and how it was calibrated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.special import betainc

from cobra_cli.model import FloatArray, IntArray
from cobra_cli.verdict.neighbours import Neighbours

LEVEL = 0.05
FEWEST_ON_A_SIDE = 3  # one more in a larger study, where three samples apart are outliers
FEWEST_FOR_CONTINUUM = 12  # with fewer samples, the test fails on groups that are plainly there
TREE_CUTS = 10
LEVELLED_AXES = 10
# A side is halved while under this share of its links join its halves: it is then a chain.
LOOSELY_KNIT, KNIT_NEIGHBOURS, FEWEST_TO_HALVE = 0.2, 10, 16
NEIGHBOURS = (5, 7, 10, 14, 20)
DIP_WEIGHT, MOST_DIP = 0.3, 7
WHOLE_SET_PENALTY = 1.0
_VALLEY_REACH = np.array([0, 1, 2, 4, 7, 12, 20, 32, 50, 80, 130, 200])
_SLOPE_SHARES = np.array([1, 0.85, 0.65, 0.4])

# From simulated continua. The best score of one reaches these bars with a chance of under LEVEL,
# and that chance falls tenfold for each further SCORE_PER_DECADE.
LEVELLED_BAR, SCORE_PER_DECADE = 1.93, 0.7
# By the number of samples, as more leave more gaps by chance.
PLAIN_BARS = {6: 2.0, 40: 3.15, 200: 3.7}
# The bar for the median of k borders is the plain one times the root of this over k, or the least.
CLUSTERS_TOGETHER, BRANCHES_TOGETHER, LEAST_BAR = 2.5, 4.0, 1.7
# Levelling breaks a long thin curve into beads. Along one, most neighbours are mutual.
MUTUAL_NEIGHBOURS, BAR_PER_MUTUAL_SHARE = 4, 6
MUTUAL_SHARES = {60: 0.6, 250: 0.42}  # by the number of samples; above it the levelled bar rises


@dataclass(frozen=True)
class Cut:
    members: IntArray  # the samples on one side of it
    p_value: float  # allows for the search over all cuts


def find_cuts(points: FloatArray, clusters: Sequence[IntArray]) -> list[Cut]:
    """Test the border of each cluster, and those of the first branches of Ward's tree.

    That is done twice: as the points lie, and with their leading axes levelled to one spread, so
    that a gradient does not hide a gap across it.
    """
    count, centred = len(points), points - points.mean(axis=0, dtype=np.float64)
    left, spreads, _ = np.linalg.svd(centred, full_matrices=False)
    level = spreads[: min(LEVELLED_AXES, count // 4 + 1)].min()
    plain, levelled = Neighbours(left * spreads), Neighbours(left * np.minimum(spreads, level))
    mutual = 2 * plain.links_within(np.arange(count))[MUTUAL_NEIGHBOURS] / MUTUAL_NEIGHBOURS / count
    excess = max(mutual - _for_samples(count, MUTUAL_SHARES), 0)
    bars = {
        plain: _for_samples(count, PLAIN_BARS),
        levelled: LEVELLED_BAR + BAR_PER_MUTUAL_SHARE * excess,
    }
    cuts, fewest = [], FEWEST_ON_A_SIDE + (count >= FEWEST_FOR_CONTINUUM)
    for space, bar in bars.items():
        branches = _branches(space, fewest)
        scores = np.reshape([_scores(space, plain, *pair) for pair in branches], (-1, 2))
        families = [([one for pair in branches for one in pair], scores, BRANCHES_TOGETHER)]
        if len(clusters) > 1:
            pairs = zip(clusters, space.apart(clusters).argmin(axis=1), strict=True)
            scores = np.array([_scores(space, plain, one, clusters[k])[:1] for one, k in pairs])
            families.append((list(clusters), scores, CLUSTERS_TOGETHER))
        for sets, scores, worth in families:
            margins = np.where([len(one) >= fewest for one in sets], scores.ravel() - bar, -np.inf)
            if space is plain and len(scores) > max(worth, 2):
                margins = np.maximum(margins, _together(scores, bar, worth).ravel())
            cuts += [Cut(one, _chance(margin)) for one, margin in zip(sets, margins, strict=True)]
    return cuts


def _together(scores: FloatArray, bar: float, worth: float) -> FloatArray:
    """Many borders that are each weak evidence are strong together. A row is one border."""
    shrink = np.sqrt(worth / len(scores))
    typical = np.median(scores.max(axis=1))
    margins = (np.minimum(scores, typical) - max(bar * shrink, LEAST_BAR)) / shrink
    return margins if margins.max() > 0 else np.full(scores.shape, -np.inf)


def _for_samples(count: int, table: dict[int, float]) -> float:
    return float(np.interp(np.log(count), np.log([*table]), [*table.values()]))


def _chance(margin: float) -> float:
    return float(LEVEL * 10 ** (-margin / SCORE_PER_DECADE))


def _branches(space: Neighbours, fewest: int) -> list[tuple[IntArray, IntArray]]:
    count = len(space.points)
    tree = linkage(np.sqrt(space.squares[np.triu_indices(count, 1)]), "ward")
    nodes, pairs = list(np.arange(count)[:, None]), []
    for first, second in tree[:, :2].astype(int):
        pairs.append((nodes[first], nodes[second]))
        nodes.append(np.concatenate(pairs[-1]))
    return [pair for pair in pairs[-TREE_CUTS:] if min(map(len, pair)) >= fewest]


def _scores(space: Neighbours, plain: Neighbours, first: IntArray, second: IntArray) -> list[float]:
    """How thin the whole border of each of two neighbouring sets is.

    The links that leave a set are compared with those across the middle of both, which is what an
    even spread would give, whatever its shape. The root of a count has a steady variance.
    """
    near = _near_end(plain, first, second)
    sides = near, _near_end(plain, second, near)
    smaller = min(len(first), len(second))
    ks = np.array([min(3, smaller - 1), *(k for k in NEIGHBOURS if k <= 1.3 * smaller)])

    def even_root(*pair: IntArray) -> FloatArray:
        return np.prod([space.links(*space.halves(side))[ks] for side in pair], axis=0) ** 0.25

    scale = np.sqrt(2 / ks)
    expected = scale * even_root(*sides)
    if space is plain and sum(map(len, sides)) < len(first) + len(second):
        # The near ends understate a broad border, and the whole sets overstate a winding one.
        expected = np.maximum(expected, scale * even_root(first, second) - WHOLE_SET_PENALTY)
    dip = DIP_WEIGHT * min(_dip(space.squares, *sides), MOST_DIP)
    leaving = (scale * np.sqrt(space.links(one)[ks]) for one in (first, second))
    return [dip + float(np.max(expected - found)) for found in leaving]


def _near_end(space: Neighbours, members: IntArray, others: IntArray) -> IntArray:
    """The well-knit part of a set that faces the others. Of a curve, that is nearly straight."""
    while len(members) >= FEWEST_TO_HALVE:
        halves = space.halves(members)
        across, within = space.links(*halves), space.links_within(members)
        if across[KNIT_NEIGHBOURS] >= LOOSELY_KNIT * within[KNIT_NEIGHBOURS]:
            break
        members = min(halves, key=lambda half: space.squares[np.ix_(half, others)].min())
    return members


def _dip(squares: FloatArray, first: IntArray, second: IntArray) -> float:
    """−log10 of the chance of the emptiest valley on the line between two sets, were it flat.

    A point is placed without its own pull on its set. The valley must be thinner than the slopes
    on both sides, so that the tail of one cloud is none.
    """
    both, border = np.r_[first, second], len(first)
    inside = np.arange(len(both)) < border
    block = squares[np.ix_(both, both)]
    places = block[:, :border].sum(axis=1) / (border - inside)
    places = np.sort(places - block[:, border:].sum(axis=1) / (len(second) - ~inside))
    starts = border - 1 - _VALLEY_REACH[0.4 * (border - 1) >= _VALLEY_REACH]
    ends = border + _VALLEY_REACH[0.4 * (len(second) - 1) >= _VALLEY_REACH]
    starts, ends = starts[:, None, None], ends[:, None]
    width, chances = places[ends] - places[starts], []
    for edge, step, room in ((starts, -1, starts), (ends, 1, len(both) - 1 - ends)):
        spacings = np.ceil(room * _SLOPE_SHARES).astype(int)
        slope = np.abs(places[edge + step * spacings] - places[edge]) + 1e-300
        chances.append(betainc(spacings, ends - starts, slope / (slope + width)).min(axis=-1))
    return float(-np.log10(max(np.maximum(*chances).min(), 1e-300)))
