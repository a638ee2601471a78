"""Number a fit's clusters and modules after those of an earlier fit."""

from dataclasses import dataclass, replace

import numpy as np

from cobra_cli.base.naming import listed
from cobra_cli.journal import Journal
from cobra_cli.model import Blocks, Fit, IntArray
from cobra_cli.validation.comparison import Crosstab, compare_labellings, labelling_of


@dataclass(frozen=True)
class Renumbered:
    """Each array has, for each cluster of `fit`, its label in the earlier fit, or −1 if new."""

    fit: Fit
    earlier_samples: IntArray
    earlier_genes: IntArray


def numbered_like(fit: Fit, earlier: Fit, journal: Journal) -> Renumbered:
    """The same clusters under the earlier numbers, matched by the members that they share.

    Numbers have no gaps, so that of a cluster that is gone passes to another, with a warning.
    """
    tables = compare_labellings(labelling_of(earlier), labelling_of(fit), Journal())
    counts = earlier.sample_count, fit.sample_count
    samples, were_samples = _numbers(tables.sample_table, *counts, "sample", journal)
    counts = earlier.gene_count, fit.gene_count
    genes, were_genes = _numbers(tables.gene_table, *counts, "gene", journal)
    gene_order, sample_order = np.argsort(genes), np.argsort(samples)
    solution, subtypes, modules = fit.solution, fit.subtypes, fit.modules
    # On an axis whose labels were changed after the optimum, the solution has clusters of its own.
    (gene_labels, sample_labels), values = solution.labels, solution.values
    if np.array_equal(gene_labels, fit.gene_labels):
        gene_labels, values = genes[gene_labels], values[gene_order]
    if np.array_equal(sample_labels, fit.sample_labels):
        sample_labels, values = samples[sample_labels], values[:, sample_order]
    if subtypes:
        subtypes = replace(
            subtypes,
            nearest=np.append(samples, -1)[subtypes.nearest[sample_order]],
            p_values=subtypes.p_values[sample_order],
            groups=None if subtypes.groups is None else subtypes.groups[sample_order],
            verdicts=tuple(subtypes.verdicts[label] for label in sample_order),
        )
    fit = replace(
        fit,
        solution=Blocks(gene_labels, sample_labels, values),
        gene_labels=genes[fit.gene_labels],
        sample_labels=samples[fit.sample_labels],
        subtypes=subtypes,
        modules=modules and replace(modules, scores=modules.scores[gene_order]),
    )
    return Renumbered(fit, were_samples[sample_order], were_genes[gene_order])


def _numbers(
    table: Crosstab | None, before: int, count: int, axis: str, journal: Journal
) -> tuple[IntArray, IntArray]:
    """Each cluster's label from now on, and its label in the earlier fit."""
    were = np.full(count, -1)
    if table is None:
        journal.warn(f"--like: the fits share no {axis}, so {axis} clusters are numbered by size")
        return np.arange(count), were
    for match in table.matching:
        were[int(match.second) - 1] = int(match.first) - 1
    kept = (were >= 0) & (were < count)
    labels = were.copy()
    labels[~kept] = np.setdiff1d(np.arange(count), were)
    changes = {
        "gone": [str(label + 1) for label in np.setdiff1d(np.arange(before), were)],
        "new, under free numbers": [str(label + 1) for label in labels[were < 0]],
        "moved, to leave no gap": [
            f"{old + 1} is now {new + 1}"
            for old, new in zip(were, labels, strict=True)
            if old >= count
        ],
    }
    said = "".join(f"; {what}: {listed(which, 20)}" for what, which in changes.items() if which)
    tell = journal.warn if changes["gone"] else journal.note
    tell(f"--like: {kept.sum():,} of the {count:,} {axis} clusters keep their numbers{said}")
    return labels, were
