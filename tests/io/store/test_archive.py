"""model.h5 and path.h5."""

from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cobra_cli import __version__, api, model
from cobra_cli.errors import InputError
from cobra_cli.io.store.model_file import SavedFit, read_model, write_model
from cobra_cli.io.store.path_file import read_path, write_path
from tests.cli.command import read_frame
from tests.made_up import counts, named, prepared
from tests.report.examples import checkerboard_fit

KEPT = Path(__file__).parent / "version_1"


def assert_same(first, second):
    assert type(first) is type(second)
    if is_dataclass(first):
        for field in fields(first):
            assert_same(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, tuple):
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_equal(first, second)


def saved_fit(**changes):
    fit = checkerboard_fit(missing=0.1, hostile=True)
    data = replace(fit.data, recipe=prepared(counts(genes=40)).recipe)
    graph = model.Graph(40, np.array([0, 1]), np.array([2, 3]), np.array([0.5, 1e-9]))
    return SavedFit(replace(fit, **{"data": data, "gene_graph": graph} | changes), {"name": "é"})


@pytest.mark.parametrize("changes", [{}, {"selection": None, "post_steps": ("folded two",)}])
def test_a_fit_comes_back_whole(tmp_path, changes):
    saved = saved_fit(**changes)
    write_model(saved, tmp_path / "model.h5")
    assert_same(read_model(tmp_path / "model.h5"), saved)
    with h5py.File(tmp_path / "model.h5") as file:
        stamp = {"format": "cobra-model", "format_version": 1, "producer": f"cobra {__version__}"}
        assert dict(file.attrs) == stamp


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.text(st.characters(codec="utf-8", min_codepoint=1)), min_size=1, max_size=4))
def test_any_names_come_back(tmp_path_factory, names):
    path = tmp_path_factory.mktemp("names") / "model.h5"
    write_model(saved_fit(data=named(np.ones((len(names), 2)), names)), path)
    assert read_model(path).fit.data.genes == tuple(names)


def test_damage_is_an_error_or_harmless(tmp_path):
    saved, path = saved_fit(), tmp_path / "model.h5"
    write_model(saved, path)
    whole = path.read_bytes()
    refused = 0
    for place in np.random.default_rng(0).integers(0, len(whole), 60):
        cut = place % 5 == 0
        path.write_bytes(
            whole[:place] + (b"" if cut else bytes([whole[place] ^ 4]) + whole[place + 1 :])
        )
        try:
            assert_same(read_model(path), saved)
        except InputError as error:
            assert str(path) in str(error)
            refused += 1
    assert refused > 30


def path_of(scale):
    random = np.random.default_rng(0)
    data = named(scale * random.normal(1000, 1, (300, 100)))
    apart = model.Blocks(np.arange(300), np.arange(100), data.values)
    fused = model.Blocks(np.arange(300) % 2, np.arange(100) % 3, data.values[:2, :3])
    steps = [
        model.Step(1.0 + k, apart if k < 11 else fused, 0.5, 0.0, True, np.nan) for k in range(12)
    ]
    return model.Path(data, tuple(steps), {"tol": 1e-6}, {"solve": 0.1})


@pytest.mark.parametrize("scale", [1.0, 1e200, 1e-200])
def test_a_path_comes_back_with_its_dense_steps_in_half_the_room(tmp_path, scale):
    path = path_of(scale)
    write_path(path, tmp_path / "path.h5")
    back = read_path(tmp_path / "path.h5")
    assert [step.gamma for step in back.steps] == [step.gamma for step in path.steps]
    assert_same(replace(back, steps=back.steps[11:]), replace(path, steps=path.steps[11:]))
    np.testing.assert_allclose(back.steps[0].blocks.values, path.data.values, 0, 1e-6 * scale)
    assert (tmp_path / "path.h5").stat().st_size < 0.65 * 12 * path.data.values.nbytes


@pytest.mark.parametrize(("name", "read"), [("model", read_model), ("path", read_path)])
def test_a_newer_version_is_refused_by_name(tmp_path, name, read):
    with h5py.File(tmp_path / "new.h5", "w") as file:
        file.attrs.update(format=f"cobra-{name}", format_version=2, producer="cobra 9.0")
    with pytest.raises(InputError, match=f"cobra 9.0 in cobra-{name} format version 2.*upgrade"):
        read(tmp_path / "new.h5")


def test_the_kept_model_of_version_1_still_works():
    """From `cobra fit counts.tsv --no-plots` with cobra 0.1.0. Never make these files anew."""
    fit = read_model(KEPT / "model.h5").fit
    raw = read_frame(KEPT / "counts.tsv")
    assert (fit.data.samples, fit.sample_count) == (tuple(raw.columns), 3)
    np.testing.assert_array_equal(api.place(fit, raw).labels, fit.sample_labels)
    assert api.assign(fit, sample_clusters=2).sample_count == 2


def test_the_kept_path_of_version_1_still_reads():
    """From `cobra path counts.tsv --gammas 0,1000000` with cobra 0.1.0."""
    path = read_path(KEPT / "path.h5")
    apart, fused = (step.blocks.expand() for step in path.steps)
    np.testing.assert_allclose(apart, path.data.values, atol=1e-5)
    np.testing.assert_allclose(fused, path.data.values.mean(), atol=1e-9)


def test_another_format_is_named(tmp_path):
    write_path(path_of(1.0), tmp_path / "path.h5")
    with pytest.raises(InputError, match="not a cobra-model file but a cobra-path file"):
        read_model(tmp_path / "path.h5")
