"""The solver's view of a matrix, its singular vectors, and sums over its blocks."""

import numpy as np
import pandas as pd
import pytest

from cobra_cli.base.labels import block_means, by_size
from cobra_cli.fitting.unit_matrix import UnitMatrix
from cobra_cli.graphs.completion import completed
from cobra_cli.graphs.coordinates import Spectrum
from cobra_cli.model import Blocks
from tests.boards import board, unit_norm
from tests.made_up import named


@pytest.mark.parametrize("unit", [1.0, 1e-300, 1e300])
def test_values_are_sorted_centred_and_of_unit_norm(unit):
    frame = board(missing=0.1) + 20
    standard = UnitMatrix.of(named(frame * unit))
    in_input_order = standard.values[np.ix_(*standard.ranks)]
    np.testing.assert_allclose(in_input_order, unit_norm(frame.to_numpy()), atol=1e-14)


@pytest.mark.parametrize("kind", ["plain", "missing", "ranked columns", "ranked rows", "binary"])
def test_the_order_follows_from_the_values_alone(kind):
    frame = board(noise=2.0, missing=0.2 * (kind == "missing"))
    changed = {
        "ranked columns": frame.rank(),
        "ranked rows": frame.rank(axis=1),
        "binary": 1.0 * (frame > 0),
    }.get(kind, frame)
    other = changed.sample(frac=1, random_state=0).sample(frac=1, random_state=1, axis=1)
    other.index, other.columns = frame.index, frame.columns
    first, second = (UnitMatrix.of(named(each)).values for each in (changed, other))
    np.testing.assert_allclose(first, second, atol=1e-14)


def test_blocks_return_to_the_order_and_scale_of_the_input():
    data = named(board(noise=0.0) + 20)
    standard = UnitMatrix.of(data)
    _, rows, genes = np.unique(standard.values, axis=0, return_index=True, return_inverse=True)
    blocks = standard.input_blocks(Blocks(genes.ravel(), np.arange(32), standard.values[rows]))
    np.testing.assert_allclose(blocks.expand(), data.values)
    np.testing.assert_allclose(standard.sorted_blocks(blocks).expand(), standard.values, atol=1e-14)


@pytest.mark.parametrize("shape", [(2100, 20), (30, 80)])
def test_the_spectrum_is_the_truncated_svd(shape):
    values = board(*shape).to_numpy()
    spectrum = Spectrum.of(values)
    left, singular_values, right = np.linalg.svd(values, full_matrices=False)
    assert spectrum.signal_rank == 3
    assert spectrum.noise == pytest.approx(0.5, rel=0.05)
    expected = left[:, :3] * singular_values[:3] @ right[:3]
    np.testing.assert_allclose(spectrum.signal(), expected, atol=1e-9)


def test_completion_predicts_missing_cells_without_inventing_signal():
    values = board(90, 60, missing=0.3).to_numpy()
    filled = completed(values)
    errors = (filled - board(90, 60, noise=0.0).to_numpy())[np.isnan(values)]
    assert np.sqrt(np.mean(errors**2)) < 0.5
    assert Spectrum.of(filled).signal_rank == 3


def test_clusters_are_numbered_largest_first_then_as_met():
    labels = np.array([7, 3, 3, 9, 5, 5, 5])
    assert by_size(labels).tolist() == [2, 1, 1, 3, 0, 0, 0]
    assert by_size(labels, np.arange(7)[::-1]).tolist() == [3, 1, 1, 2, 0, 0, 0]


def test_block_means_skip_missing_cells():
    values = board(9, 8, missing=0.6).to_numpy()
    genes, samples = np.arange(9) % 4, np.arange(8) % 5
    keys = [np.repeat(genes, 8), np.tile(samples, 9)]
    expected = pd.Series(values.ravel()).groupby(keys).mean().to_numpy().reshape(4, 5)
    assert np.isnan(expected).any()
    np.testing.assert_allclose(block_means(values, genes, samples), expected)
