"""Judge by their values the families of columns that repeat the same names in unknown words."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.text.likeness import PROBED_COLUMNS, ranks, traits
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray

Families = dict[str, list[int]]  # the columns of each pattern, name for name
_WIDEST = 5000
_MOST_FAMILIES = 8


def paired_families(titles: Sequence[str]) -> list[Families]:
    """The main ways to see the titles as names that recur with different words around them."""
    groups: dict[str, dict[str, int]] = defaultdict(dict)
    for column, title in enumerate(titles if len(titles) <= _WIDEST else ()):
        gaps = list(re.finditer(r"(?<=[^\W_])[\W_]+(?=[^\W_])", title))
        for gap in gaps[:4]:
            groups[f"{title[: gap.end()]}*"][title[gap.end() :]] = column
        for gap in gaps[-4:]:
            groups[f"*{title[gap.start() :]}"][title[: gap.start()]] = column
    ways: dict[tuple[str, ...], Families] = defaultdict(dict)
    for pattern, group in groups.items():
        if len(names := tuple(sorted(group))) > 2:
            ways[names][pattern] = [group[name] for name in names]
    places = {title: column for column, title in enumerate(titles)}
    for names, families in ways.items():
        if all(name in places for name in names):
            families["*"] = [places[name] for name in names]
    found = [families for families in ways.values() if 1 < len(families) <= _MOST_FAMILIES]
    return sorted(found, key=lambda families: -sum(map(len, families.values())))[:4]


def restated_columns(values: FloatArray, ways: list[Families], journal: Journal) -> set[int]:
    """Those that give a sample again on another scale, as norm.S1 does S1. Counts stay."""
    spare: set[int] = set()
    for families in ways:
        kinds = {p: traits(values[:, c[:PROBED_COLUMNS]].ravel()) for p, c in families.items()}
        best, *rest = sorted(families, key=lambda p: (kinds[p][0] > 0, min(families[p])))
        copies = [p for p in rest if _restates(values, families[best], families[p])]
        if copies and spare.isdisjoint(families[best]):
            spare.update(*(families[pattern] for pattern in copies))
            journal.note(
                f"each sample has several columns: took {shown(best)}, and left out "
                f"{shown_list(copies)}, the same on another scale (--sample-columns takes others)"
            )
        fractions, _, sizes = np.transpose([kinds[p] for p in kinds if p not in copies])
        if (fractions.min() == 0 and fractions.max() > 0.5) or sizes.max() > 30 * sizes.min():
            journal.warn(
                f"the columns {shown_list([p for p in kinds if p not in copies])} hold different "
                "kinds of numbers for the same names: if they are measures of the same samples, "
                "take one with --sample-columns"
            )
            break
        if copies:
            break
    return spare


def _restates(values: FloatArray, firsts: list[int], seconds: list[int]) -> bool:
    """Whether each pair puts the genes in one order, which not even replicates do."""
    for first, second, other in zip(firsts[:20], seconds, [*firsts[1:], firsts[0]], strict=False):
        one, two = values[:, first], values[:, second]
        steps = np.diff(two[np.lexsort((two, one))])
        steps = steps[~np.isnan(steps)]
        if (steps < 0).any() or np.count_nonzero(steps) < 10 or np.allclose(one, two, atol=0):
            return False
        if ranks(one) @ ranks(values[:, other]) > 0.999:
            return False  # all columns agree
    return True
