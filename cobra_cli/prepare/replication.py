"""A second cohort on a scale of its own, with its genes under the names of a fit."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from cobra_cli.base.labels import block_means
from cobra_cli.base.name_matching import match_genes
from cobra_cli.base.naming import counted, listed, pick, positions
from cobra_cli.errors import InputError
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix, Names
from cobra_cli.prepare.duplicates import resolve_duplicates
from cobra_cli.prepare.omics import Raw, Single, by_source
from cobra_cli.prepare.preprocessing import prepare
from cobra_cli.settings import Settings

FEWEST_GENES = 20
FEWEST_SAMPLES = 10  # with fewer, a gene's mean and spread are mostly those of single samples
LEAST_GENE_SHARE = 0.25


def counterparts(
    wanted: Names, names: Names, symbols: Mapping[str, str], journal: Journal
) -> list[tuple[Names, Names]]:
    """For each gene that both lists have, its names in each: several, if it has several probes.

    Ids are matched first, then symbols: those given, or what stands before a bar.
    """
    direct = match_genes(wanted, names)
    for note in direct.notes:
        journal.note(f"genes: {note}")
    places = zip(wanted, direct.places.tolist(), strict=True)
    found: list[tuple[Names, Names]] = [((gene,), (names[at],)) for gene, at in places if at >= 0]
    known = {gene: symbol for gene, symbol in symbols.items() if symbol}
    for ours, theirs in product((known, {}), repeat=2) if known else [({}, {})]:
        first = _by_symbol(wanted, ours, {gene for pair in found for gene in pair[0]})
        second = _by_symbol(names, theirs, {gene for pair in found for gene in pair[1]})
        groups, keys = list(second.values()), match_genes(list(first), list(second)).places
        found += [
            (own, groups[at]) for own, at in zip(first.values(), keys, strict=True) if at >= 0
        ]
    if more := found[direct.count :]:
        example = f"{more[0][1][0]!r} to {more[0][0][0]!r}"
        journal.note(f"genes: matched {counted(len(more), 'gene')} by symbol, such as {example}")
    return found


def _by_symbol(genes: Names, symbols: Mapping[str, str], taken: set[str]) -> dict[str, Names]:
    groups: dict[str, Names] = defaultdict(tuple)
    for gene in genes:
        symbol = symbols.get(gene, gene).partition("|")[0]
        if gene not in taken and symbol[:1].isalnum():  # TCGA writes ?|100130426
            groups[symbol] += (gene,)
    return groups


def too_few_genes(count: int, fitted: Names, matrix: Single, purpose: str) -> InputError:
    turned = np.count_nonzero(positions(fitted, matrix.samples) >= 0) > count
    advice = "use --transpose" if turned else "match the ids with --gene-names, or use --id-column"
    return InputError(
        f"only {count:,} of the {len(fitted):,} fitted genes are in the new table, too few "
        f"{purpose} (the fit has {listed(fitted[:2])}; the table has "
        f"{listed(matrix.genes[:2])}): {advice}"
    )


def on_common_genes(
    raw: Raw, training: Matrix, symbols: Mapping[str, str], settings: Settings, journal: Journal
) -> Matrix:
    """The second cohort's values for the fitted genes that it has, prepared by their own kind."""
    data = by_source(
        raw, training, lambda new, old, told: _common(new, old, symbols, settings, told), journal
    )
    if len(data.samples) < FEWEST_SAMPLES:
        raise InputError(
            f"the second cohort has {counted(len(data.samples), 'sample')}, and {FEWEST_SAMPLES} "
            "are needed to measure its scale: place samples of the fit's own platform with "
            "`cobra assign --new`"
        )
    return data


def _common(
    new: Single, training: Matrix, symbols: Mapping[str, str], settings: Settings, journal: Journal
) -> Matrix:
    """Of a gene's probes, the fit's most variable one is set against the mean of the new ones."""
    # Preparing the whole cohort says all this again.
    new, quiet = resolve_duplicates(new, settings.duplicates, Journal()), Journal()
    pairs = counterparts(training.genes, new.genes, symbols, journal)
    fitted, fewest = len(training.genes), min(FEWEST_GENES, len(training.genes))
    if len(pairs) < fewest:
        raise too_few_genes(len(pairs), training.genes, new, f"to test, which takes {fewest}")
    spreads = dict(zip(training.genes, np.nanstd(training.values, axis=1), strict=True))
    owners = {name: max(own, key=spreads.__getitem__) for own, names in pairs for name in names}
    data = prepare(new, replace(settings, genes=list(owners), top_genes="all"), quiet)
    rows = [owners[gene] for gene in data.genes]
    genes = pick(training.genes, np.unique(positions(rows, training.genes)))
    if len(genes) < fewest:
        raise InputError(f"only {len(genes)} of the fitted genes vary in the second cohort")
    tell = journal.warn if len(genes) < LEAST_GENE_SHARE * fitted else journal.note
    tell(f"the second cohort has {len(genes):,} of the {fitted:,} fitted genes")
    values = block_means(data.values, positions(rows, genes), np.arange(len(data.samples)))
    return Matrix(values, genes, data.samples)
