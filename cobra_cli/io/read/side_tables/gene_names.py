"""Read a table from gene ids to symbols."""

import re
from itertools import zip_longest
from pathlib import Path

from cobra_cli.errors import InputError
from cobra_cli.findings.gene_matching import kind_of, match_genes
from cobra_cli.io.read.formats import folded
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.side_tables.records import read_rows, reading_table
from cobra_cli.io.read.text.numbers import is_unknown
from cobra_cli.journal import Journal
from cobra_cli.model import Names

_SYMBOL_TITLES = (re.compile(r".*symbols?"), re.compile(r"(external)?(gene|feature)?(short)?name"))
_GENE_IDS = re.compile(r"(ensembl)?gene(stable)?id(version)?|ens[a-z]*g\d{6,}.*")  # title or cell
Naming = dict[str, str]


def read_gene_names(path: str | Path, genes: Names, journal: Journal) -> tuple[Naming, Naming]:
    """The symbol of each of `genes`, and the gene that each belongs to if they are transcripts."""
    with reading_table(path, journal) as journal:
        rows = [row.cells[: row.extent] for row in read_rows(path, journal) if not row.commented]
        rows = [cells for cells in rows if cells[0][:1] not in ("!", "^")]  # GEO's preamble
        if rows and len(rows[0]) > 1 and set(map(len, rows[1:])) == {len(rows[0]) + 1}:
            rows[0] = ["", *rows[0]]  # R gives its row names no title
        columns = [list(map(str.strip, cells)) for cells in zip_longest(*rows, fillvalue="")]
        if len(columns) < 2:
            raise InputError("--gene-names needs a column of ids and a column of symbols")
        matches = [match_genes(genes, {}, filter(None, column)) for column in columns]
        ids = min(range(len(columns)), key=lambda column: matches[column].count(None))
        if not any(matches[ids]):
            raise InputError(
                f"no column holds the matrix's gene ids, which are {kind_of(genes)} such as "
                f"{shown_list(genes[:2])}; its last line has {shown_list(rows[-1], 3)}"
            )
        names = _symbol_column(columns, ids)

        def naming(cells: list[str]) -> Naming:
            pairs = reversed(list(zip(columns[ids], cells, strict=True)))  # the first row counts
            known = {gene: cell for gene, cell in pairs if cell != "-" and not is_unknown(cell)}
            return {g: known[m] for g, m in zip(genes, matches[ids], strict=True) if m in known}

        symbols = naming(columns[names])
        parents = [c for c in columns if any(_GENE_IDS.fullmatch(folded(cell)) for cell in c[:2])]
        parents = [c for c in parents if c is not columns[ids] or "|" in genes[0]]
        examples = [f", such as {shown(symbols[g])} for {shown(g)}" for g in list(symbols)[:1]]
        example = "".join(examples)
        tell = journal.note if 2 * len(symbols) >= len(genes) else journal.warn
        tell(f"column {names + 1} names {len(symbols):,} of the {len(genes):,} genes{example}")
    return symbols, naming(parents[0]) if parents else symbols


def _symbol_column(columns: list[list[str]], ids: int) -> int:
    """By its title, else the first other column that looks like symbols, else the first other."""

    def merits(column: int) -> tuple[bool, ...]:
        cells = [cell for cell in columns[column] if cell] or [""]
        titled = (bool(title.fullmatch(folded(columns[column][0]))) for title in _SYMBOL_TITLES)
        return *titled, 2 * len(set(cells)) > len(cells), kind_of(cells) == "symbols"

    return max((column for column in range(len(columns)) if column != ids), key=merits)
