"""Samples that are empty, on another scale than the rest, or swamped by a few genes."""

import numpy as np

from cobra_cli.base.naming import counted, listed, pick
from cobra_cli.base.row_access import Values, column_totals, dense_rows, some_columns
from cobra_cli.journal import Journal
from cobra_cli.model import BoolArray, FloatArray, Matrix, Names, SparseMatrix
from cobra_cli.prepare.duplicates import AnyMatrix
from cobra_cli.prepare.filtering import restricted
from cobra_cli.prepare.value_kinds import Entries, ValueKind

FEWEST_LIBRARY_GENES = 10  # the total of fewer genes measures those genes, not the depth
_SHALLOW = 0.01  # of the median library
_FEWEST_VALUES = 20
_LOG_GAP, _LINEAR_GAP = 2, 5  # log2 is 3.3 times log10; depth alone varies a few fold
_SHARED_PROFILE = 0.3
_DOMINANT_GENES = 10
_SURVEYED_SAMPLES = 500


def without_empty_samples(matrix: AnyMatrix, entries: Entries, journal: Journal) -> AnyMatrix:
    """Drop the samples that hold zeros and nothing else."""
    kind, empty = entries.kind, column_totals(entries.block, np.abs) == 0
    if not empty.any() or len(matrix.genes) < FEWEST_LIBRARY_GENES:
        return matrix
    # Zeros are a result in the reference of log ratios, and in a table of mutations.
    if not kind.linear and (
        (entries.least < 0).any() or len(np.unique(entries.nonzero)) < _FEWEST_VALUES
    ):
        return matrix
    suspects = some_columns(matrix.values, np.flatnonzero(empty))
    observed = column_totals(suspects, np.isnan) < len(matrix.genes)
    empty[empty] = observed & (column_totals(suspects, np.abs) == 0)
    if not empty.any():
        return matrix
    names = pick(matrix.samples, np.flatnonzero(empty))
    what = "no counts at all" if kind.name == "counts" else "nothing but zeros"
    journal.warn(f"dropped {counted(len(names), 'sample')} with {what}: {listed(names)}")
    return restricted(matrix, columns=np.flatnonzero(~empty))


def warn_of_shallow_samples(samples: Names, totals: FloatArray, journal: Journal) -> None:
    median = np.median(totals[totals > 0])
    if shallow := pick(samples, np.flatnonzero((totals > 0) & (totals < _SHALLOW * median))):
        journal.warn(
            f"{counted(len(shallow), 'sample')} with under {_SHALLOW:.0%} of the median library "
            f"size may cluster by that alone ({listed(shallow)}): --exclude-samples leaves them out"
        )


def warn_of_mixed_scales(
    samples: Names, entries: Entries, kind: ValueKind, journal: Journal
) -> None:
    """Name the samples that a wide gap in the size of their values parts from the rest."""
    block = entries.block
    counts = column_totals(block, lambda values: np.abs(values) > 0)
    judged = np.flatnonzero(counts >= _FEWEST_VALUES)
    if len(judged) < 3:
        return
    sizes = column_totals(block, np.abs) / np.maximum(counts, 1)
    ranked = judged[np.argsort(sizes[judged])]
    steps = sizes[ranked[1:]] / sizes[ranked[:-1]]
    if steps.max() < (_LINEAR_GAP if kind.linear else _LOG_GAP):
        return
    small, large = map(np.sort, np.split(ranked, [steps.argmax() + 1]))
    fractions = column_totals(block, lambda values: values % 1 > 0) / np.maximum(counts, 1)
    if kind.name == "counts" and abs(fractions[small].mean() - fractions[large].mean()) < 0.5:
        return  # depth, which normalising removes
    if not kind.linear and not _share_a_profile(block, small, large):
        return  # the size of centred values is the signal
    odd, rest = sorted((small, large), key=len)
    journal.warn(
        f"{len(odd):,} of the samples seem to be on another scale, such as logged or in other "
        f"units ({listed(pick(samples, odd), 10)}): their values are typically "
        f"{np.median(sizes[odd]):.3g} against {np.median(sizes[rest]):.3g}. Put all samples on "
        "one scale, or they will cluster by it"
    )


def _share_a_profile(block: Values, small: np.ndarray, large: np.ndarray) -> bool:
    """Whether the larger values are levels of expression, and both sides rank genes alike."""
    sides = [
        np.nan_to_num(dense_rows(some_columns(block, side), np.arange(block.shape[0])))
        for side in (small, large)
    ]
    if np.mean(sides[1] < 0) > 0.05:
        return False
    if np.mean(sides[0] < 0) > 0.25:
        return True  # centred samples beside uncentred ones
    ranks = [np.argsort(np.argsort(side.mean(axis=1))) for side in sides]
    return bool(np.corrcoef(ranks[0], ranks[1])[0, 1] > _SHARED_PROFILE)


def warn_of_dominant_genes(
    matrix: Matrix | SparseMatrix, totals: FloatArray, entries: Entries, journal: Journal
) -> None:
    """Warn where the varying share of a few genes moves all the others more than anything else."""
    count = min(_DOMINANT_GENES, len(matrix.genes) // 10)
    columns = np.flatnonzero(totals > 0)
    columns = columns[np.argsort(totals[columns])][:: -(-len(columns) // _SURVEYED_SAMPLES)]
    rows = np.argsort(-np.nan_to_num(entries.greatest))[:count]
    shares = np.nansum(dense_rows(matrix.values, rows)[:, columns], axis=0) / totals[columns]
    squeeze = np.log2(np.maximum(1 - shares, 1e-9))
    if np.ptp(squeeze) < np.log2(1.5):
        return
    block = dense_rows(some_columns(entries.block, columns), np.arange(entries.block.shape[0]))
    logs = np.log2(np.nan_to_num(block) / totals[columns] * np.median(totals[columns]) + 1)
    levels = logs.mean(axis=1)
    expressed: BoolArray = levels >= np.median(levels)
    logs = logs[expressed] - levels[expressed, None]
    common = np.median(logs, axis=0)
    if min(common.var(), np.mean(common * squeeze)) > logs.var() / 3:
        journal.warn(
            f"{counted(count, 'gene')} ({listed(pick(matrix.genes, rows), 3)}) take from "
            f"{shares.min():.0%} to {shares.max():.0%} of a sample's counts, which shifts all "
            "other genes and may drive the clusters: use --normalize median-ratio"
        )
