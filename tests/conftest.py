"""Fixtures for all tests."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import pytest

from tests.cli.command import ROOT, Finished, run_cobra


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
