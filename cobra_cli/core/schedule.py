"""Splitting passes among threads.

Every split depends on the size of the problem alone, never on the number of threads, so that
results are the same to the last bit however many there are.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from cobra_cli.base.threads import run_all
from cobra_cli.core.lanes import LANES
from cobra_cli.model import Graph, IntArray

Span = tuple[int, int]

MOST_PARTS = 8
LEAST_CELLS = 100_000  # below this, handing a part to a thread costs more than it saves


def part_count(cells: int) -> int:
    """A power of two."""
    return min(MOST_PARTS, 1 << max(0, (cells // LEAST_CELLS).bit_length() - 1))


def row_spans(rows: int, width: int) -> list[Span]:
    parts = part_count(rows * width)
    starts = [rows * part // parts // LANES * LANES for part in range(parts)]
    return list(pairwise([*starts, rows]))


def run_spans(kernel: Callable[..., Any], spans: list[Span], *arguments: Any) -> list[Any]:
    """Call `kernel(*arguments, start, stop)` for each span."""
    if len(spans) == 1:
        return [kernel(*arguments, *spans[0])]
    bound = partial(kernel, *arguments)
    return run_all(lambda span: bound(*span), spans)


def edge_rounds(graph: Graph, width: int) -> tuple[IntArray, list[list[Span]]]:
    """An order for the edges, cut into rounds of spans that share no node."""
    count = len(graph.weights)
    parts = part_count(graph.size * width)
    if parts == 1 or count == 0:
        # In a dense graph, sweeps converge far sooner if a node's edges do not come in a run.
        return np.random.default_rng(0).permutation(count), [[(0, count)]]

    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    # With neighbours close in rank, most edges stay inside a part, and rows stay in the cache.
    links = csr_array((np.ones(count), (graph.sources, graph.targets)), (graph.size, graph.size))
    ranks = np.argsort(reverse_cuthill_mckee(links))
    low = np.minimum(ranks[graph.sources], ranks[graph.targets])
    high = np.maximum(ranks[graph.sources], ranks[graph.targets])
    low_part, high_part = low * parts // graph.size, high * parts // graph.size
    # Pairs of parts with the same exclusive-or are disjoint.
    tasks = (low_part ^ high_part) * parts + low_part
    order = np.lexsort((high, low, tasks))
    bounds = np.searchsorted(tasks[order], np.arange(parts * parts + 1)).tolist()
    spans = list(pairwise(bounds))
    rounds = [
        [span for span in spans[at : at + parts] if span[0] < span[1]]
        for at in range(0, len(spans), parts)
    ]
    return order, [spans for spans in rounds if spans]
