"""Find the matrix's genes in a list that may spell them otherwise."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from cobra_cli.model import Names

_VERSIONED = re.compile(r"(?i)^(ENS[A-Z]*\d{6,}|[NX][MRP]_\d+)\.\d+(_PAR_Y)?$")
_FLOAT = re.compile(r"\d+\.0+|\d(\.\d+)?e\+\d\d?")  # as pandas and R may write a whole number
_BETWEEN_NAMES = re.compile(r" ?(?:\||///|;) ?")  # TP53|7157, GEO's A /// B, MaxQuant's A;B
_KINDS = {
    "Ensembl ids": r"ENS[A-Z]*\d{6,}.*",
    "numeric ids, such as Entrez's": r"\d+",
    "probe ids": r"\d+(_[a-z])?_(at|st)|ILMN_\d+|A_\d+_P\d+",
    "symbols": r"[A-Za-z][\w.@/-]{1,14}",
}


def _loosely(name: str) -> str:
    if _FLOAT.fullmatch(name):
        return f"{float(name):.0f}"
    return _VERSIONED.sub(r"\1", name).casefold()


def match_genes(genes: Names, symbols: Mapping[str, str], words: Iterable[str]) -> list[str | None]:
    """Each gene's spelling among `words`: its id, its symbol, or one of several that those list.

    Case, Ensembl versions and the form of a number are ignored where that leaves one word only.
    """
    exact = set(words)
    loose: dict[str, str | None] = {}
    for word in exact:
        key = _loosely(word)
        loose[key] = None if key in loose else word
    for word in sorted(word for word in exact if "///" in word):
        for part in word.split("///"):
            loose.setdefault(_loosely(part.strip()), word)

    def match(gene: str) -> str | None:
        names = [gene, symbols.get(gene, gene)]
        names += _BETWEEN_NAMES.split("|".join(names))
        found = next((name for name in names if name in exact), None)
        return found or next(filter(None, (loose.get(_loosely(name)) for name in names)), None)

    return [match(gene) for gene in genes]


def kind_of(names: Sequence[str]) -> str:
    """What most of these names look like."""
    kinds = Counter(
        next((kind for kind, shape in _KINDS.items() if re.fullmatch(shape, name)), "other ids")
        for name in names[:: max(1, len(names) // 500)]
    )
    return kinds.most_common(1)[0][0]


def shown_names(genes: Names, symbols: Mapping[str, str]) -> Names:
    """Symbols where there are any, with the id beside one that several genes share."""
    names = [symbols.get(gene, gene) for gene in genes]
    uses = Counter(names)
    return tuple(
        f"{name} ({gene})" if uses[name] > 1 and name != gene else name
        for gene, name in zip(genes, names, strict=True)
    )
