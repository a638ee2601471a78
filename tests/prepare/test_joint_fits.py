"""Several omics from end to end. benchmarks/omics.py has the harder cases."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import cobra_cli

CLASSES = np.arange(80) % 4


def omics():
    """Each of two matrices shows one of the splits that make four subtypes; a third is noise."""
    random = np.random.default_rng(0)

    def logs(features, split):
        shifts = random.normal(size=(features, 1)) * (random.random((features, 1)) < 0.4)
        return 1.5 * shifts * split + random.normal(0, 0.7, (features, len(split)))

    blocks = {
        "rna": random.poisson(np.exp(random.normal(5, 1, (400, 1)) + logs(400, CLASSES // 2))),
        "methylation": 1 / (1 + np.exp(logs(120, CLASSES % 2))),
        "noise": random.normal(0, 1000, (8, len(CLASSES))),
    }
    return {name: pd.DataFrame(block).add_prefix("g", axis=0) for name, block in blocks.items()}


@pytest.fixture(scope="module")
def joint():
    return cobra_cli.fit(omics())


def test_the_joint_fit_finds_what_no_matrix_shows_alone(joint):
    assert adjusted_rand_score(CLASSES, joint.sample_labels) == 1
    explained = joint.sources.set_index("source")["variance_explained"]
    assert explained["noise"] < 0.03 < 0.2 < explained[["rna", "methylation"]].min()


def test_the_order_of_the_matrices_does_not_matter(joint):
    turned = cobra_cli.fit(dict(reversed(omics().items())))
    assert adjusted_rand_score(joint.sample_labels, turned.sample_labels) == 1


def test_a_saved_joint_fit_places_its_own_samples(joint, tmp_path):
    joint.save(tmp_path / "joint", plot_format=[])
    placed = cobra_cli.place(cobra_cli.load(tmp_path / "joint"), omics())
    assert list(placed.labels) == list(joint.sample_labels)
