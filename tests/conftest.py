"""Fixtures for all tests."""

import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pytest

# Set before NumPy loads. BLAS threads would spin on the cores that the other test processes need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Without bytecode, each of the many processes that tests start would compile the package anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

from tests.cli.command import ROOT, Finished, run_cobra  # noqa: E402

# These go first, so that a parallel run does not end with one process still at a long file.
SLOWEST = (
    "test_snakefile",
    "test_kernels_ahead",
    "test_clusters",
    "test_install",
    "test_failures",
    "test_browser",
    "test_manual",
    "test_nextflow_module",
)


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    ranks = {name: rank for rank, name in enumerate(SLOWEST)}
    items.sort(key=lambda item: ranks.get(item.path.stem, len(ranks)))


@pytest.fixture(scope="session")
def shared() -> Path:
    """Reference problems and public data sets, kept beside the checkout."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs the reference material in ../shared")
    return folder


@pytest.fixture
def cobra(tmp_path: Path) -> Callable[..., Finished]:
    """Runs the command in `tmp_path`, and checks its exit code against `expect` (default 0)."""
    return partial(run_cobra, cwd=tmp_path)
