"""Each module's score, how closely its genes follow that, and which follow nothing."""

import numpy as np
from scipy.sparse import csr_array

from cobra_cli.base.row_access import by_rows, row_chunks, safe_unit
from cobra_cli.base.threads import run_all
from cobra_cli.graphs.coordinates import unit_rows
from cobra_cli.model import BoolArray, FloatArray, IntArray, Modules

ROUNDS = 3
FEWEST_GENES_COMPARED, MOST_GENES_COMPARED = 50, 2000
MOST_MODULES_COMPARED = 200
# A member must correlate with the score twice as well as genes at large typically do, within
# these limits. The last two are for a module that most of its genes hardly follow, and whose
# score the sample clusters do not explain: a weak gradient through all the genes makes such a one.
LEAST_CUTOFF, MOST_CUTOFF, MOST_CUTOFF_IF_DIFFUSE = 0.3, 0.4, 0.65
DIFFUSE, EXPLAINED = 0.5, 0.3
# Among very many samples, such as shallow cells, the least limit is this many standard errors.
SURE = 6
MAD_TO_DEVIATION = 1.4826
ONE_SIDED_FIVE_PERCENT = 1.645
_MOST_ENTRIES = 2**24


def assess_modules(
    values: FloatArray, labels: IntArray, subtypes: IntArray, order: IntArray | None = None
) -> Modules:
    """A score is the mean of the standardised members, found in turn with who the members are.

    Genes at large are taken at even steps through `order`. A large matrix is not copied.
    """
    genes, samples = values.shape
    rows = _StandardRows(values)
    order = np.arange(genes) if order is None else order
    compared = min(MOST_GENES_COMPARED, max(FEWEST_GENES_COMPARED, _MOST_ENTRIES // samples))
    others = by_rows(_standardised, values[order[:: -(-genes // compared)]])
    members = np.ones(genes, dtype=bool)
    for _ in range(ROUNDS):
        # A module with no member left is scored by all of its genes.
        scores = unit_rows(rows.sums(labels, np.where(members, 1, 1e-6)))
        membership = rows.correlations(scores, labels)
        earlier = members
        cutoffs = _cutoffs(others, scores, labels, membership, subtypes)[labels]
        members = _with_the_rest(membership, members, labels) >= cutoffs
        if np.array_equal(members, earlier):
            break
    # A gene alone correlates with nothing but itself.
    members &= np.bincount(labels, members)[labels] > 1
    return Modules(np.multiply(scores, np.sqrt(samples), dtype=np.float64), membership, ~members)


def _with_the_rest(membership: FloatArray, members: BoolArray, labels: IntArray) -> FloatArray:
    """Each gene's correlation with the other members, as its own part flatters a small module."""
    lengths = np.bincount(labels, membership * members)[labels]  # of the members' sum
    rest = np.sqrt(np.maximum(lengths**2 - 2 * membership * lengths + 1, 1e-3))
    return np.where(members, (membership * lengths - 1) / rest, membership)


class _StandardRows:
    """Rows of mean 0 and norm 1, with 0 for a missing entry, made a chunk at a time."""

    def __init__(self, values: FloatArray) -> None:
        self.values, self.chunks = values, list(row_chunks(len(values), values.shape[1], 2**20))
        # Rows are standardised once if they are few, and else afresh in each pass.
        self.kept = by_rows(_standardised, values) if values.size <= _MOST_ENTRIES else None

    def _chunk(self, rows: slice) -> FloatArray:
        return _standardised(self.values[rows]) if self.kept is None else self.kept[rows]

    def sums(self, labels: IntArray, weights: FloatArray) -> FloatArray:
        total = np.zeros((labels.max() + 1, self.values.shape[1]), np.float32)
        for rows in self.chunks:
            present, own = np.unique(labels[rows], return_inverse=True)
            voices = csr_array((weights[rows].astype(np.float32), (own, np.arange(len(own)))))
            total[present] += voices @ self._chunk(rows)
        return total

    def correlations(self, scores: FloatArray, labels: IntArray) -> FloatArray:
        """Of each gene with its own score, over the samples in which it was seen."""

        def correlate(rows: slice) -> FloatArray:
            own = scores[labels[rows]]
            if np.isnan(self.values[rows].min()):
                own = _standardised(np.where(np.isnan(self.values[rows]), np.nan, own))
            return np.einsum("ij,ij->i", self._chunk(rows), own)

        return np.clip(np.concatenate(run_all(correlate, self.chunks)).astype(np.float64), -1, 1)


def _standardised(values: FloatArray) -> FloatArray:
    centred = values - values.mean(axis=1, keepdims=True)
    if np.isnan(centred[:, 0]).any():
        seen = ~np.isnan(values)
        means = np.nansum(values, axis=1) / np.maximum(seen.sum(axis=1), 1)
        centred = np.where(seen, values - means[:, None], 0.0)
    centred /= safe_unit(centred)
    return unit_rows(centred).astype(np.float32, copy=False)


def _cutoffs(
    others: FloatArray,
    scores: FloatArray,
    labels: IntArray,
    membership: FloatArray,
    subtypes: IntArray,
) -> FloatArray:
    """The least membership of a member, for each module."""
    sizes, typical = np.bincount(labels), np.full(len(scores), np.inf)
    largest = np.argsort(-sizes, kind="stable")[:MOST_MODULES_COMPARED]
    typical[largest] = MAD_TO_DEVIATION * np.median(np.abs(others @ scores[largest].T), axis=0)
    diffuse = np.bincount(labels, membership < DIFFUSE) > sizes / 2
    explained = [np.bincount(subtypes, each) ** 2 @ (1 / np.bincount(subtypes)) for each in scores]
    diffuse &= np.array(explained) < EXPLAINED
    most = np.where(diffuse, MOST_CUTOFF_IF_DIFFUSE, MOST_CUTOFF)
    error = 1 / np.sqrt(max(scores.shape[1] - 3, 1))
    least = np.minimum(np.where(diffuse, MOST_CUTOFF, LEAST_CUTOFF), SURE * error)
    return np.maximum(np.clip(2 * typical, least, most), np.tanh(ONE_SIDED_FIVE_PERCENT * error))
