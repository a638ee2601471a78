"""Test each module against gene sets, with the fitted genes as the universe."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cobra_cli.base.naming import distinct, listed
from cobra_cli.findings.gene_matching import kind_of, match_genes
from cobra_cli.findings.modules import module_members
from cobra_cli.findings.significance import overlap_chances, q_values
from cobra_cli.findings.study import GeneSets, Study
from cobra_cli.journal import Journal
from cobra_cli.model import Fit, Names

DISCOVERY_RATE = 0.05
_FEWEST_GENES = 2  # of a module, and of a set among the fitted genes
# A module is named after its best set. That takes this many shared genes, or of a small module or
# set, half of it and at least the lesser number.
_TELLING_OVERLAP, _LEAST_OVERLAP = 5, 3
_FEW_MATCHES = 0.05  # of the fitted genes, and of the file's


@dataclass(frozen=True)
class Term:
    """One module against one set. The fields are the columns of enrichment.tsv."""

    gene_cluster: int
    gene_set: str
    overlap: int
    odds_ratio: float
    p_value: float
    q_value: float
    genes: str
    set_size: int
    cluster_size: int
    universe: int


def enrichment(fit: Fit, study: Study) -> list[Term]:
    """Every test that was made, by module and then best first."""
    if not study.gene_sets:
        return []
    names = iter(distinct([name for sets in study.gene_sets.values() for name in sets]))
    tests = [
        test
        for sets in study.gene_sets.values()
        for test in _overlaps(fit, study.symbols, {next(names): genes for genes in sets.values()})
    ]
    if not tests:
        return []
    tables = np.array([(len(shared), *sizes) for _, _, shared, sizes in tests])
    distinct_tables, places = np.unique(tables, axis=0, return_inverse=True)
    both, in_set, in_module, universe = distinct_tables.T
    tails = [overlap_chances(*sizes)[shared:].sum() for shared, *sizes in distinct_tables.tolist()]
    p_values = np.minimum(tails, 1)[places.ravel()]
    with np.errstate(divide="ignore", invalid="ignore"):
        neither = universe - in_set - in_module + both
        odds = (both * neither / ((in_set - both) * (in_module - both)))[places.ravel()]
    numbers = np.column_stack([odds, p_values, q_values(p_values)]).tolist()
    terms = [
        Term(module, name, len(shared), ratio, p_value, q_value, ",".join(shared), *sizes)
        for (module, name, shared, sizes), (ratio, p_value, q_value) in zip(
            tests, numbers, strict=True
        )
    ]
    return sorted(terms, key=lambda term: (term.gene_cluster, term.p_value, term.gene_set))


def _overlaps(
    fit: Fit, symbols: Mapping[str, str], sets: GeneSets
) -> list[tuple[int, str, list[str], tuple[int, int, int]]]:
    """Several probes of one gene count once: they would agree whatever the set."""
    genes = fit.data.genes
    words = match_genes(genes, symbols, _vocabulary(sets))
    keys = [word or symbols.get(gene, gene) for gene, word in zip(genes, words, strict=True)]
    universe = set(keys)
    fitted = {name: universe.intersection(members) for name, members in sets.items()}
    modules = [{keys[row] for row in rows.tolist()} for rows in module_members(fit)]
    return [
        (number, name, sorted(module & members), (len(members), len(module), len(universe)))
        for number, module in enumerate(modules, 1)
        for name, members in fitted.items()
        if min(len(module), len(members)) >= _FEWEST_GENES
    ]


def _vocabulary(sets: GeneSets) -> set[str]:
    return set().union(*sets.values())


def discoveries(terms: Sequence[Term]) -> dict[int, list[Term]]:
    """The significant terms with more than a tiny overlap, by their module's label from 0."""
    found: dict[int, list[Term]] = {}
    for term in terms:
        needed = min(term.cluster_size / 2, term.set_size / 2, _TELLING_OVERLAP)
        if term.q_value <= DISCOVERY_RATE and term.overlap >= max(needed, _LEAST_OVERLAP):
            found.setdefault(term.gene_cluster - 1, []).append(term)
    return found


def report_matches(genes: Names, study: Study, journal: Journal) -> None:
    """Say how many of the fitted genes each file knows, and why if they are few."""
    names = [study.symbols.get(gene, gene) for gene in genes]
    for file, sets in study.gene_sets.items():
        words = sorted(_vocabulary(sets))
        matches = match_genes(genes, study.symbols, words)
        found = [(name, word) for name, word in zip(names, matches, strict=True) if word]
        share = f"{len(found):,} of the {len(genes):,} fitted genes are in its sets"
        if len(found) >= max(_FEWEST_GENES, _FEW_MATCHES * min(len(genes), len(words))):
            recased = [pair for pair in found if pair[0] != pair[1]]
            how = ", matching such as {} to {}".format(*recased[0]) if recased else ""
            journal.note(f"{file}: {share}{how}")
            continue
        ours, theirs = kind_of(names), kind_of(words)
        cause = (
            "check that both are of one species, or fit more genes with `cobra fit --top-genes`"
            if ours == theirs
            else "map the matrix's ids to those of the sets with --gene-names"
        )
        journal.warn(
            f"{file}: {'only ' * bool(found)}{share}. The matrix has {ours} ({listed(names[:2])}) "
            f"and the sets have {theirs} ({listed(words[:2])}): {cause}"
        )
