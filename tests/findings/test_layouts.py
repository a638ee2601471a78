"""Principal components, and the path as a tree."""

import numpy as np
from sklearn.decomposition import PCA

from cobra_cli.findings.components import principal_components
from cobra_cli.findings.trees import path_tree
from tests.report.examples import checkerboard_fit, order_of


def test_components_agree_with_scikit_learn():
    data = checkerboard_fit(200, 50, (5, 4)).data
    found, pca = principal_components(data), PCA(2, svd_solver="full")
    np.testing.assert_allclose(abs(found.scores), abs(pca.fit_transform(data.values.T)), atol=1e-2)
    np.testing.assert_allclose(found.shares, pca.explained_variance_ratio_, rtol=1e-4)


def test_a_tree_holds_the_fit_and_keeps_every_group_in_one_piece():
    fit = checkerboard_fit(40, 30, (4, 5))
    tree = path_tree(fit, 1)
    order = tree.untangled(order_of(fit).samples)
    own = tree.levels[tree.gammas.tolist().index(fit.gamma)]
    assert own.max() == 4 and len(set(zip(own, fit.sample_labels, strict=True))) == 5
    for labels in tree.levels:
        assert np.count_nonzero(np.diff(labels[order])) == labels.max()
