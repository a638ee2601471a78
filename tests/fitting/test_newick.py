import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cobra_cli.fitting.newick import newick

TOKEN = re.compile(r"'(?:[^']|'')*'|[(),:;]|[^(),:;'\s]+")


def read_tree(text):
    """Each leaf's depth, and for each pair of leaves how far above them they join."""
    tokens = TOKEN.findall(text)[::-1]
    heights = {}

    def subtree():
        token = tokens.pop()
        if token != "(":
            quoted = token.startswith("'")
            return {token[1:-1].replace("''", "'") if quoted else token: 0.0}
        depths = {}
        while token != ")":
            child = subtree()
            assert tokens.pop() == ":"
            length = float(tokens.pop())
            heights.update({frozenset((a, b)): depths[a] for a in depths for b in child})
            depths.update({leaf: depth + length for leaf, depth in child.items()})
            token = tokens.pop()
        return depths

    depths = subtree()
    assert tokens in ([";"], [";", "unfused"])
    return depths, heights


def test_heights_are_the_gammas_of_fusion():
    steps = np.array([[0, 1, 2, 3], [0, 0, 1, 2], [0, 0, 1, 1], [0, 0, 0, 0]])
    assert newick("abcd", [1, 2, 5, 9], steps) == "((a:2,b:2):7,(c:5,d:5):4);\n"


def test_a_fusion_that_is_undone_is_not_drawn():
    steps = np.array([[0, 0, 1], [0, 1, 1], [0, 0, 0]])
    assert newick("abc", [1, 2, 3], steps) == "(a:3,(b:2,c:2):1);\n"


def test_clusters_that_never_fuse_hang_from_a_marked_root():
    assert newick("abc", [4], np.array([[0, 0, 1]])) == "((a:4,b:4):4,c:8)unfused;\n"


def test_awkward_names_read_back_unchanged():
    names = ["it's", "a b", "a_b", "f(x):1,2;", "[note]", "基因", "", "HLA-A.1"]
    depths, _ = read_tree(newick(names, [1.0], [np.zeros(len(names), int)]))
    assert sorted(depths) == sorted(names)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.lists(st.integers(0, 2), min_size=6, max_size=6), min_size=1, max_size=6))
def test_two_leaves_join_where_they_stay_together(steps):
    labels = np.array([*steps, [0] * 6])
    gammas = 1.5 ** np.arange(len(labels))
    text = newick("abcdef", gammas, labels)
    depths, heights = read_tree(text)
    assert max(depths.values()) == pytest.approx(min(depths.values()))
    for (i, a), (j, b) in itertools.combinations(enumerate("abcdef"), 2):
        last_apart = max(np.flatnonzero(labels[:, i] != labels[:, j]), default=-1)
        assert heights[frozenset((a, b))] == pytest.approx(gammas[last_apart + 1])
    assert newick("fedcba", gammas, labels[:, ::-1]) == text
