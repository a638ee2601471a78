"""Warn when a sample cluster or a module rests on a handful of genes, or on one gene family."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from cobra_cli.base.labels import membership
from cobra_cli.base.naming import counted, listed, pick
from cobra_cli.base.row_access import by_rows, safe_unit
from cobra_cli.findings.modules import module_members
from cobra_cli.findings.sample_clusters import subtypes_of
from cobra_cli.model import Fit, FloatArray, IntArray
from cobra_cli.prepare.gene_families import families_of

HANDFUL, HANDFUL_SHARE = 15, 0.05  # genes, if they are no more than this share of the fitted ones
# The share of a difference between clusters, or of a module's members, that draws a warning.
IN_A_HANDFUL, IN_A_FAMILY = 2 / 3, 1 / 3
_FEW_MEMBERS, _FEW_MEMBERS_SHARE = 5, 0.25  # of a gene cluster whose other genes are background
_CLUSTERS_EXAMINED = 30
_GENES_EXAMINED = 300
_FEWEST = 3  # samples of a cluster, or a family's genes in a module
_USUAL_CAUSES = {
    "sex": "the donors' sex",
    "mitochondrial": "damaged cells or the quality of the RNA",
    "ribosomal": "the library's preparation or the cells' growth",
    "haemoglobin": "blood in the samples",
}


def driver_warnings(fit: Fit, symbols: Mapping[str, str]) -> list[str]:
    """`symbols` are by gene id. Findings of one kind share a warning."""
    if subtypes_of(fit).verdict == "none":
        return []

    def families(rows: IntArray) -> list[str | None]:
        return families_of(pick(fit.data.genes, rows), symbols)

    def named(rows: IntArray) -> str:
        return listed([symbols.get(gene, gene) for gene in pick(fit.data.genes, rows)], 4)

    found: dict[str, list[str]] = {}
    handful = min(HANDFUL, int(HANDFUL_SHARE * len(fit.data.genes)))
    for (first, second), shares in _splits(fit).items():
        top = np.argsort(-shares, kind="stable")[:_GENES_EXAMINED]
        kinds = np.array([family or "" for family in families(top)])
        parts = {family: top[kinds == family] for family in _USUAL_CAUSES} | {"": top[:handful]}
        for family, rows in parts.items():
            if (share := min(shares[rows].sum(), 1)) >= (IN_A_FAMILY if family else IN_A_HANDFUL):
                rows = rows[: np.argmax(np.cumsum(shares[rows]) >= 0.9 * share) + 1]
                found.setdefault(family, []).append(
                    f"{shares[rows].sum():.0%} of the difference between sample clusters "
                    f"{first + 1} and {second + 1} lies in {counted(len(rows), 'gene')} "
                    f"({named(rows)})"
                )
                break
    sizes, thin = np.bincount(fit.gene_labels), []
    for number, rows in enumerate(module_members(fit), 1):
        if 0 < len(rows) <= min(_FEW_MEMBERS, _FEW_MEMBERS_SHARE * sizes[number - 1]):
            thin.append(f"{number} ({len(rows)} of {sizes[number - 1]:,}: {named(rows)})")
        if _FEWEST <= len(rows) <= _GENES_EXAMINED:
            for kind, count in Counter(filter(None, families(rows))).items():
                if count >= max(_FEWEST, IN_A_FAMILY * len(rows)):
                    found.setdefault(kind, []).append(
                        f"they are {count} of the {len(rows)} members of gene cluster {number}"
                    )
    warnings = [_warning(family, facts) for family, facts in found.items()]
    if thin:
        warnings.append(
            f"only a handful of genes follow gene cluster {listed(thin, 3)}: its score stands for "
            "those alone, so do not read it as a programme"
        )
    return warnings


def _warning(family: str, facts: list[str]) -> str:
    said = "; ".join(facts[:3]) + f"; and {len(facts) - 3:,} more such" * (len(facts) > 3)
    if not family:
        return (
            f"clusters rest on a handful of genes: {said}. If these are beside your question, list "
            "them in a file and fit again with `cobra fit --exclude-genes FILE`"
        )
    return (
        f"{family} genes shape the result: {said}. That usually reflects {_USUAL_CAUSES[family]}: "
        f"unless it is your question, fit again with `cobra fit --exclude-genes {family}`"
    )


def _splits(fit: Fit) -> dict[tuple[int, int], FloatArray]:
    """For a cluster and the one most like it, each gene's share of their squared distance.

    What noise adds to a squared difference of means is taken off, or it would dilute the shares.
    """
    sizes = np.bincount(fit.sample_labels)
    examined = np.argsort(-sizes, kind="stable")[:_CLUSTERS_EXAMINED]
    examined = examined[sizes[examined] >= _FEWEST]
    if len(examined) < 2:
        return {}
    members, unit = membership(fit.sample_labels)[examined], safe_unit(fit.data.values)

    def moments(rows: FloatArray) -> FloatArray:
        seen = ~np.isnan(rows)
        rows = np.where(seen, rows, 0).astype(np.float64) / unit
        counts = np.maximum(seen @ members.T, 1) if not seen.all() else sizes[examined]
        means = rows @ members.T / counts
        errors = (rows**2 @ members.T / counts - means**2) / np.maximum(counts - 1, 1)
        return np.stack([means, errors], axis=1).astype(np.float32)

    means, errors = by_rows(moments, fit.data.values).transpose(1, 2, 0)
    found = {}
    for own, centre in enumerate(means):
        distances = [np.sum((centre - other) ** 2) for other in means]
        other = min(set(range(len(means))) - {own}, key=distances.__getitem__)
        squares = (centre - means[other]) ** 2 - errors[own] - errors[other]
        if squares.sum() > 0:
            first, second = sorted(examined[[own, other]].tolist())
            found[first, second] = squares / squares.sum()
    return found
