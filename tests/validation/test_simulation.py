import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cobra_cli.errors import InputError, OptionError
from cobra_cli.validation.simulation import checkerboard


def simulate(**changes):
    options = {"genes": 2000, "samples": 200, "gene_clusters": 4, "sample_clusters": 8}
    return checkerboard(**options | {"noise": 1.5, "missing": 0.0, "seed": 0} | changes)


def test_the_papers_design():
    clean, noisy = simulate(noise=0.0), simulate(missing=0.2)
    assert set(np.unique(clean.matrix.values)) <= set(np.arange(-6, 6.5, 0.5))
    blocks = (
        clean.matrix.to_frame().groupby(clean.gene_labels).mean().T.groupby(clean.sample_labels)
    )
    expanded = blocks.mean().T.to_numpy()[clean.gene_labels][:, clean.sample_labels]
    assert_allclose(clean.matrix.values, expanded)
    assert np.nanstd(noisy.matrix.values - expanded) == pytest.approx(1.5, abs=0.01)
    assert np.isnan(noisy.matrix.values).mean() == pytest.approx(0.2, abs=0.005)
    assert_allclose(np.bincount(clean.gene_labels) / 2000, [0.48, 0.24, 0.16, 0.12], atol=0.03)
    assert (np.diff(clean.sample_labels) < 0).any()


def test_no_group_is_empty():
    assert sorted(simulate(genes=9, gene_clusters=9).gene_labels) == list(range(9))


def test_the_seed_decides():
    assert_array_equal(simulate().matrix.values, simulate().matrix.values)
    assert (simulate().matrix.values != simulate(seed=1).matrix.values).all()


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("genes", 1),
        ("gene_clusters", 0),
        ("sample_clusters", 201),
        ("noise", np.nan),
        ("missing", 1),
        ("seed", -1),
    ],
)
def test_options_out_of_range(option, value):
    with pytest.raises(OptionError, match=option):
        simulate(**{option: value})


def test_too_large_for_memory():
    with pytest.raises(InputError, match="memory"):
        simulate(genes=10**8, samples=10**8)
