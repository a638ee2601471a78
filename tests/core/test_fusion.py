"""One axis's path against CVXPY."""

import cvxpy
import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from cobra_cli.core.fusion import fusion_path
from cobra_cli.model import Graph
from tests.core.problems import same_partition


@pytest.mark.parametrize("seed", range(3))
def test_each_lasting_level_is_the_optimum_in_its_range(seed):
    random = np.random.default_rng(seed)
    points = random.normal(size=(12, 2)) + 4 * random.normal(size=(3, 2))[np.arange(12) % 3]
    sizes, (first, second) = 1.0 + random.integers(4, size=12), np.triu_indices(12, 1)
    weights = np.exp(-cdist(points, points))[first, second]
    levels = list(fusion_path(points, sizes, Graph(12, first, second, weights)))
    assert (levels[0].count, levels[-1].count) == (12, 1)
    lasting = [level for level in levels[1:-1] if level.lifetime > 1.3]
    assert len(lasting) >= 3
    for level in lasting:
        fitted = cvxpy.Variable(points.shape)
        loss = sizes @ cvxpy.sum(cvxpy.square(fitted - points), axis=1) / 2
        radii = np.sqrt(level.low * level.high) * weights
        penalty = radii @ cvxpy.norm(fitted[first] - fitted[second], axis=1)
        cvxpy.Problem(cvxpy.Minimize(loss + penalty)).solve(cvxpy.CLARABEL)
        fused = connected_components(cdist(fitted.value, fitted.value) < 1e-3)[1]
        assert same_partition(level.labels, fused)
