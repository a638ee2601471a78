"""Gene and sample names: telling repeats apart, matching them, and quoting them in messages."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from cobra_cli.model import IntArray, Names


def counted(count: int, noun: str) -> str:
    """'1 gene' or '1,200 genes'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], limit: int = 5, spell: Callable[[str], str] = str) -> str:
    """The first few names, for a message."""
    rest = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(spell(name) or "''" for name in names[:limit]) + rest


def natural_order(label: str) -> tuple[str, str]:
    """A key that sorts as people would: "day 2" before "Day 10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), label.casefold()), label


def repeated(names: Sequence[str]) -> list[str]:
    """The names that occur more than once."""
    return [name for name, count in Counter(names).items() if count > 1]


def distinct(names: Sequence[str]) -> Names:
    """Give later occurrences the suffixes .1, .2 and so on, as R's make.unique does."""
    taken = set(names)
    suffixes: dict[str, int] = {}
    result = []
    for name in names:
        renamed = name
        if name in suffixes:
            while renamed in taken:
                suffixes[name] += 1
                renamed = f"{name}.{suffixes[name]}"
            taken.add(renamed)
        suffixes.setdefault(name, 0)
        result.append(renamed)
    return tuple(result)


def positions(wanted: Sequence[str], names: Sequence[str]) -> IntArray:
    """Where each wanted name stands among `names`, or -1."""
    places = {name: place for place, name in enumerate(names)}
    return np.array([places.get(name, -1) for name in wanted], dtype=np.int64)


def pick(names: Sequence[str], places: IntArray) -> Names:
    """The names at `places`."""
    return tuple(names[place] for place in places.tolist())


def name_ranks(names: Sequence[str]) -> IntArray:
    """Each name's place in sorted order: a tie-break that does not depend on the input's order."""
    return np.argsort(sorted(range(len(names)), key=names.__getitem__))
