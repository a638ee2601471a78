from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import cobra_cli
from cobra_cli.journal import Journal
from cobra_cli.validation.renumbering import numbered_like

BOARD = cobra_cli.simulate(60, 60, 3, 4, noise=0.5).matrix.to_frame()


@pytest.fixture(scope="module")
def fit():
    return cobra_cli.fit(BOARD, sample_clusters=4, gene_clusters=3)


def relabelled(fit, samples, genes=(0, 1, 2)):
    samples, genes = np.array(samples)[fit.sample_labels], np.array(genes)[fit.gene_labels]
    return replace(fit, sample_labels=samples, gene_labels=genes)


def test_all_that_is_kept_by_cluster_follows_the_numbers(fit):
    numbers = np.array([2, 0, 3, 1])
    earlier = relabelled(fit, numbers, [1, 2, 0])
    found = numbered_like(fit, earlier, journal := Journal()).fit
    assert_array_equal(found.sample_labels, earlier.sample_labels)
    assert_array_equal(found.gene_labels, earlier.gene_labels)
    assert_array_equal(found.solution.sample_labels, found.sample_labels)
    assert_array_equal(found.solution.expand(), fit.solution.expand())
    assert_array_equal(found.modules.scores[found.gene_labels], fit.modules.scores[fit.gene_labels])
    assert_array_equal(found.subtypes.nearest[numbers], numbers[fit.subtypes.nearest])
    assert_array_equal(found.subtypes.p_values[numbers], fit.subtypes.p_values)
    assert not journal.warnings


def test_the_smaller_piece_of_a_split_cluster_is_new(fit):
    found = numbered_like(fit, relabelled(fit, [2, 0, 1, 2]), journal := Journal())
    assert_array_equal(found.fit.sample_labels, np.array([2, 0, 1, 3])[fit.sample_labels])
    assert found.earlier_samples.tolist() == [0, 1, 2, -1]
    assert journal.notes[0].endswith("new, under free numbers: 4")


def test_a_cluster_that_is_gone_leaves_no_gap(fit):
    labels = np.array([0, 2, 3, 4])[fit.sample_labels]
    labels[np.flatnonzero(labels == 0)[:3]] = 1
    found = numbered_like(fit, replace(fit, sample_labels=labels), journal := Journal())
    assert found.earlier_samples.tolist() == [0, 4, 2, 3]
    assert "gone: 2" in journal.warnings[0]
    assert "5 is now 2" in journal.warnings[0]


def test_the_matching_leaves_out_clusters_that_share_little():
    first, second = (dict(enumerate(labels)) for labels in ("aaaabbbbccc", "yyyyxxxxxyz"))
    pairs = cobra_cli.compare(first, second).sample_table.matching
    assert [(pair.first, pair.second, pair.shared) for pair in pairs] == [
        ("a", "y", 4),
        ("b", "x", 4),
        ("c", "z", 1),
    ]
    assert pairs[0].jaccard == 0.8
    second[10] = "y"
    assert len(cobra_cli.compare(first, second).sample_table.matching) == 2
