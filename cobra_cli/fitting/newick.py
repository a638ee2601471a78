"""The solution path of one axis as a Newick tree."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cobra_cli.model import FloatArray, IntArray

# Only what the syntax forces is quoted, because R's ape keeps the quotes as part of the name.
# The standard reads a bare underscore as a blank, but ape, Biopython and ETE do not.
_BARE_NAME = re.compile(r"""(?!")[^\s\x00-\x1f()\[\]':;,]+""")


@dataclass(frozen=True)
class _Subtree:
    first_name: str
    text: str
    height: float


def newick(
    names: Sequence[str],
    gammas: Sequence[float] | FloatArray,
    labels_per_step: Sequence[IntArray] | IntArray,
) -> str:
    """A tree whose heights are gammas, given the labels at each of the increasing `gammas`.

    Two leaves join at the first gamma from which they stay together, so a fusion that is undone
    later is not drawn. Clusters still apart at the end hang from a root named "unfused", at twice
    the last gamma.
    """
    # Each cluster's subtree is filed under the cluster's first member.
    subtrees = {leaf: _Subtree(name, _quoted(name), 0.0) for leaf, name in enumerate(names)}
    previous: IntArray = np.arange(len(names))
    for gamma, leaders in zip(gammas, _lasting_leaders(labels_per_step), strict=True):
        absorbed: dict[int, list[_Subtree]] = {}
        for leaf in np.unique(previous[previous != leaders]).tolist():
            absorbed.setdefault(int(leaders[leaf]), []).append(subtrees.pop(leaf))
        for leader, others in absorbed.items():
            subtrees[leader] = _join([subtrees[leader], *others], float(gamma))
        previous = leaders
    if len(subtrees) == 1:
        return f"{subtrees[0].text};\n"
    return f"{_join(list(subtrees.values()), 2 * float(gammas[-1]) or 1.0).text}unfused;\n"


def _lasting_leaders(labels_per_step: Sequence[IntArray] | IntArray) -> list[IntArray]:
    """At each step, each leaf's first companion among those it never parts from again."""
    steps: list[IntArray] = []
    later = np.zeros(len(labels_per_step[0]), dtype=np.int64)
    for labels in labels_per_step[::-1]:
        pairs = later * (int(labels.max()) + 1) + labels
        _, first, groups = np.unique(pairs, return_index=True, return_inverse=True)
        later = first[groups]
        steps.append(later)
    return steps[::-1]


def _join(children: list[_Subtree], height: float) -> _Subtree:
    children = sorted(children, key=lambda child: (child.first_name, child.text))
    branches = ",".join(f"{child.text}:{height - child.height:.10g}" for child in children)
    return _Subtree(children[0].first_name, f"({branches})", height)


def _quoted(name: str) -> str:
    if _BARE_NAME.fullmatch(name):
        return name
    return "'" + " ".join(name.splitlines()).replace("'", "''") + "'"
