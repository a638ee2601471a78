from functools import partial

import pytest

from tests.cli.command import DATA, SIMULATED, call_cobra


@pytest.fixture
def call(tmp_path):
    """As the `cobra` fixture, but without a new process."""
    return partial(call_cobra, cwd=tmp_path)


@pytest.fixture(scope="session")
def fitted(tmp_path_factory):
    """A fit of the simulated matrix with every output. Tests must not change it."""
    folder = tmp_path_factory.mktemp("fitted")
    classes = DATA / "simulated.classes.tsv"
    call_cobra("fit", SIMULATED, "--top-genes", 50, "--annotations", classes, cwd=folder)
    return folder / "simulated.cobra"
