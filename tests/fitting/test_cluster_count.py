"""Searching gamma for a wanted number of clusters."""

from itertools import combinations

import numpy as np
import pytest

from cobra_cli import Journal, api
from cobra_cli.errors import InputError
from cobra_cli.model import EdgeList
from tests.boards import assert_recovered, board


@pytest.mark.parametrize("kernel", ["shared", "gaussian"])
@pytest.mark.parametrize(
    ("genes", "samples"), [(None, 1), (None, 4), (None, 32), (3, None), (45, None), (3, 4), (45, 4)]
)
def test_reachable_counts_are_reached(kernel, genes, samples):
    journal = Journal()
    fit = api.fit(
        board(), kernel=kernel, gene_clusters=genes, sample_clusters=samples, journal=journal
    )
    assert genes in (None, fit.gene_count)
    assert samples in (None, fit.sample_count)
    assert fit.converged
    assert fit.selection.rule == "count"
    assert not journal.warnings


def test_the_two_gammas_that_were_found_give_the_clusters_again():
    fit = api.fit(board(), gene_clusters=3, sample_clusters=4)
    assert_recovered(api.fit(board(), gamma=fit.gamma, gene_gamma=fit.gene_gamma))


def test_an_unreachable_count_gives_the_nearest_and_a_warning():
    # By symmetry, all five samples fuse at once.
    pairs = zip(*combinations("01234", 2), strict=True)
    everyone, journal = EdgeList(*pairs, np.ones(10)), Journal()
    fit = api.fit(
        np.eye(5), preprocess="none", weights=(everyone,) * 2, sample_clusters=4, journal=journal
    )
    assert fit.sample_count == 5
    (warning,) = journal.warnings
    assert "exactly 4 sample clusters" in warning


def test_more_clusters_than_samples_are_refused():
    with pytest.raises(InputError, match="9 sample clusters from 8 samples"):
        api.fit(board(12, 8), sample_clusters=9)


def test_a_finished_fit_can_be_given_other_counts():
    fit = api.assign(api.fit(board(), gamma=0), sample_clusters=4, gene_clusters=3)
    assert_recovered(fit)
    assert (fit.parameters["gamma"], fit.parameters["sample_clusters"]) == ("auto", 4)
