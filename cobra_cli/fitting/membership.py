"""Each module's score, how closely its genes follow that, and which follow nothing."""

import numpy as np
from scipy.sparse import csr_array

from cobra_cli.base.row_access import row_chunks
from cobra_cli.base.threads import run_all
from cobra_cli.graphs.coordinates import unit_rows
from cobra_cli.model import BoolArray, FloatArray, IntArray, Modules

ROUNDS = 3
MOST_GENES_COMPARED = 2000
MOST_MODULES_COMPARED = 200
# A member must correlate with the score twice as well as genes at large typically do, within
# these limits. The last is for a module that most of its genes hardly follow, and whose score the
# sample clusters do not explain: a weak gradient through all the genes makes such a one.
LEAST_CUTOFF, MOST_CUTOFF, MOST_CUTOFF_IF_DIFFUSE = 0.3, 0.4, 0.65
DIFFUSE, EXPLAINED = 0.5, 0.3
# Among very many samples, such as shallow cells, the least limit is this many standard errors.
SURE = 6
MAD_TO_DEVIATION = 1.4826
ONE_SIDED_FIVE_PERCENT = 1.645


def assess_modules(values: FloatArray, labels: IntArray, subtypes: IntArray) -> Modules:
    """A score is the mean of the standardised members, found in turn with who the members are."""
    genes, samples = values.shape
    chunks = list(row_chunks(genes, samples, 2**20))
    standard = np.empty(values.shape, dtype=np.float32)
    holes = any(run_all(lambda rows: _standardise(values[rows], standard[rows]), chunks))
    members = np.ones(genes, dtype=bool)
    for _ in range(ROUNDS):
        # A module with no member left is scored by all of its genes.
        voices = np.where(members, 1, 1e-6).astype(np.float32)
        scores = unit_rows(csr_array((voices, (labels, np.arange(genes)))) @ standard)
        membership = _correlations(standard, scores, labels, chunks, None)
        members = membership >= _cutoffs(standard, scores, labels, membership, subtypes)[labels]
    if holes:
        membership = _correlations(standard, scores, labels, chunks, ~np.isnan(values))
        members = membership >= _cutoffs(standard, scores, labels, membership, subtypes)[labels]
    # A gene alone correlates with nothing but itself.
    members &= np.bincount(labels, members)[labels] > 1
    return Modules(scores.astype(np.float64) * np.sqrt(samples), membership, ~members)


def _standardise(values: FloatArray, out: FloatArray) -> bool:
    """Rows of mean 0 and norm 1, with 0 where a cell is missing. Returns whether any is."""
    centred = values - values.mean(axis=1, keepdims=True)
    if holes := bool(np.isnan(centred[:, 0]).any()):
        seen = ~np.isnan(values)
        means = np.nansum(values, axis=1) / np.maximum(seen.sum(axis=1), 1)
        centred = np.where(seen, values - means[:, None], 0.0)
    out[:] = unit_rows(centred)
    return holes


def _correlations(
    standard: FloatArray,
    scores: FloatArray,
    labels: IntArray,
    chunks: list[slice],
    seen: BoolArray | None,
) -> FloatArray:
    """Of each gene with its own score, over the samples in which it was `seen`."""

    def correlate(rows: slice) -> FloatArray:
        own = scores[labels[rows]]
        if seen is not None:
            counts = np.maximum(seen[rows].sum(axis=1, keepdims=True), 1)
            means = np.sum(own * seen[rows], axis=1, keepdims=True) / counts
            own = unit_rows((own - means) * seen[rows])
        return np.einsum("ij,ij->i", standard[rows], own)

    return np.clip(np.concatenate(run_all(correlate, chunks)).astype(np.float64), -1, 1)


def _cutoffs(
    standard: FloatArray,
    scores: FloatArray,
    labels: IntArray,
    membership: FloatArray,
    subtypes: IntArray,
) -> FloatArray:
    """The least membership of a member, for each module."""
    sizes, typical = np.bincount(labels), np.full(len(scores), np.inf)
    largest = np.argsort(-sizes, kind="stable")[:MOST_MODULES_COMPARED]
    others = standard[:: -(-len(standard) // MOST_GENES_COMPARED)]
    typical[largest] = MAD_TO_DEVIATION * np.median(np.abs(others @ scores[largest].T), axis=0)
    diffuse = np.bincount(labels, membership < DIFFUSE) > sizes / 2
    explained = [np.bincount(subtypes, each) ** 2 @ (1 / np.bincount(subtypes)) for each in scores]
    diffuse &= np.array(explained) < EXPLAINED
    most = np.where(diffuse, MOST_CUTOFF_IF_DIFFUSE, MOST_CUTOFF)
    error = 1 / np.sqrt(max(standard.shape[1] - 3, 1))
    least = min(LEAST_CUTOFF, SURE * error)
    return np.maximum(np.clip(2 * typical, least, most), np.tanh(ONE_SIDED_FIVE_PERCENT * error))
