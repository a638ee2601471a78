"""The colours that a user asks for, as WHAT=A,B,C or WHAT=CATEGORY:A,CATEGORY:B."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cobra_cli.base.naming import listed
from cobra_cli.errors import OptionError
from cobra_cli.findings.study import Annotations
from cobra_cli.settings import require

Chosen = Mapping[str, str]  # "#rrggbb" by category, or by position as "#0", "#1", ...

HEATMAP, CLUSTERS = "heatmap", "clusters"
_ANCHORS = 9  # that stand for a continuous colour map
_MOST_LISTED = 20


def in_turn(chosen: Chosen) -> list[str]:
    """The colours that were given without a category."""
    return [chosen[f"#{place}"] for place in range(len(chosen)) if f"#{place}" in chosen]


def renumbered_colours(
    colours: dict[str, dict[str, str]], numbers: Mapping[int, int]
) -> dict[str, dict[str, str]]:
    """A colour that was given to a cluster by its number follows that cluster, or goes with it."""
    chosen = {
        str(numbers[int(key)]) if key.isdecimal() else key: colour
        for key, colour in colours.get(CLUSTERS, {}).items()
        if not key.isdecimal() or int(key) in numbers
    }
    return colours | {CLUSTERS: chosen} if CLUSTERS in colours else colours


def parse_colours(choices: Sequence[str]) -> dict[str, dict[str, str]]:
    parsed = {}
    for choice in choices:
        what, _, items = choice.partition("=")
        require(
            bool(what and items),
            f"--colours takes WHAT=A,B,C, such as heatmap=navy,white,red, not {choice!r}",
        )
        parsed[what] = colours_of(items)
    return parsed


def colours_of(choice: str | Sequence[Any] | Mapping[Any, Any]) -> dict[str, str]:
    """From the text after WHAT=, a list of Matplotlib's colours, or those by category."""
    from matplotlib import colormaps
    from matplotlib.colors import is_color_like, to_hex

    pairs: list[tuple[Any, Any]]
    if isinstance(choice, Mapping):
        pairs = list(choice.items())
    elif not isinstance(choice, str):
        pairs = [("", colour) for colour in choice]
    elif choice.strip() in colormaps and not is_color_like(choice.strip()):
        shades = colormaps[choice.strip()]
        places = np.arange(shades.N) if shades.N <= _MOST_LISTED else np.linspace(0, 1, _ANCHORS)
        pairs = [("", shade) for shade in shades(places)]
    else:
        items = [item.strip() for item in choice.split(",")]
        pairs = [("", item) if is_color_like(item) else item.rpartition(":")[::2] for item in items]
    chosen: dict[str, str] = {}
    for category, colour in pairs:
        require(
            is_color_like(colour),
            f"--colours: {colour!r} is not a colour's name, a code like #1b9e77, or a colour map",
        )
        chosen[str(category) or f"#{len(in_turn(chosen))}"] = to_hex(colour)
    return chosen


def check_colours(colours: Mapping[str, Chosen], annotations: Annotations) -> None:
    """Refuse colours for what is not drawn."""
    for what, chosen in colours.items():
        named = list(chosen.keys() - {f"#{place}" for place in range(len(chosen))})
        column = annotations.get(what)
        if what == CLUSTERS:
            unknown = [name for name in named if not name.isdecimal() or not int(name)]
        elif what == HEATMAP or isinstance(column, np.ndarray):
            require(
                len(chosen) > 1 and not named,
                f"--colours {what} needs two or more colours, from low to high, or a colour map",
            )
            continue
        elif column is None:
            known = listed([HEATMAP, CLUSTERS, *annotations], 12)
            raise OptionError(f"--colours names {what!r}, which is not one of {known}")
        else:
            unknown = [name for name in named if name not in column]
        require(not unknown, f"--colours: {what} has no {listed(sorted(unknown), 5, repr)}")
