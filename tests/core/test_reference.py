"""The reference problem, whose optimum is known at 23 gammas."""

import numpy as np
import pandas as pd
import pytest

from cobra_cli import Journal, api
from cobra_cli.io.read.side_tables.lists import read_edges


# Where clusters are forming, the paper's algorithm needs minutes for this tolerance.
@pytest.mark.parametrize(("solver", "rows"), [("fast", slice(None)), ("dlpa", [0, 4, 7, 22])])
def test_the_path_reaches_the_known_optimum(shared, solver, rows):
    folder = shared / "reference"
    optimum = pd.read_csv(folder / "lung500.optimum.tsv", sep="\t").iloc[rows]
    path = api.path(
        pd.read_csv(folder / "lung500.tsv", sep="\t", index_col=0),
        gammas=optimum["gamma"].tolist(),
        weights=tuple(
            read_edges(folder / "lung500" / f"{axis}_edges.tsv", Journal())
            for axis in ("gene", "sample")
        ),
        preprocess="none",
        solver=solver,
        tol=1e-7,
    )
    objectives = [step.objective for step in path.steps]
    np.testing.assert_allclose(objectives, optimum["objective"], rtol=1e-6)
    assert all(step.converged and step.duality_gap <= 1e-7 for step in path.steps)
