import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import random_array

from cobra_cli.base import memory
from cobra_cli.errors import InputError, OptionError
from cobra_cli.journal import Journal
from cobra_cli.model import SparseMatrix
from cobra_cli.prepare.preprocessing import fittable, left_out_genes
from cobra_cli.recipe import Recipe
from cobra_cli.settings import DEFAULT_TOP_GENES
from tests.made_up import abundances, counts, named, part, prepared, sparse

pytestmark = pytest.mark.filterwarnings("error")


def gaussian(genes=40, samples=12):
    return named(np.random.default_rng(0).normal(size=(genes, samples)))


def assert_same(one, other):
    assert (one.genes, one.samples) == (other.genes, other.samples)
    assert_allclose(one.values, other.values, atol=1e-9)


@pytest.mark.parametrize("depth", [0.2, 5000])
def test_counts_go_to_the_median_depth_or_a_million(depth):
    raw, journal = counts(depth), Journal()
    frame = raw.to_frame()
    logs = np.log2(frame / frame.sum() * min(frame.sum().median(), 1e6) + 1)
    result = prepared(raw, journal, top_genes=50)
    top = logs[logs.index.isin(result.genes)]
    assert len(top.index.intersection(logs.var(axis=1).nlargest(50).index)) >= (40, 50)[depth > 1]
    assert_allclose(result.values, top.sub(top.mean(axis=1), axis=0), atol=1e-9)
    assert result.recipe.decisions == tuple(journal.notes)
    assert_array_equal(raw.values, counts(depth).values)


def test_default_gene_count():
    assert len(prepared(gaussian(DEFAULT_TOP_GENES + 5)).genes) == DEFAULT_TOP_GENES


def test_explicit_steps_apply_alone():
    raw = counts()
    cpm = prepared(raw, preprocess="none", normalize="cpm")
    assert_allclose(cpm.values, raw.values / raw.values.sum(axis=0) * 1e6)
    linear = named(abundances() * 10)
    assert_allclose(
        prepared(linear, preprocess="none", log="yes").values, np.log2(linear.values + 1)
    )


def test_median_ratio_ignores_one_dominant_gene():
    values = np.outer(np.arange(1, 41) * 10, [1, 2, 4]).astype(float)
    values[0, 0] = 1e6
    result = prepared(named(values), preprocess="none", normalize="median-ratio")
    assert_allclose(result.values[1:], np.outer(np.arange(2, 41) * 20, [1, 1, 1]))


def test_ratios_get_a_pseudocount_far_below_one():
    ratios = 2 ** np.random.default_rng(0).normal(0, 0.8, (100, 20))
    expected = np.log2(ratios + np.percentile(ratios, 90) / 16)
    assert_allclose(prepared(named(ratios), center=False).values, expected, atol=0.02)


def test_a_missing_count_does_not_make_a_library_look_small():
    values = np.outer(np.arange(1, 21) ** 3, np.arange(1, 41)).astype(float)
    values[-1, 0] = np.nan
    result = prepared(named(values), preprocess="none", normalize="cpm").values
    assert_allclose(result[:-1, 0], result[:-1, 1], rtol=0.01)


def test_pure_conversion_changes_nothing_but_repeated_names():
    raw, journal = (
        named([[1, 1], [np.nan, np.nan], [0.1, 7], [2, 3]], ["a", "a", "a.1", "a"]),
        Journal(),
    )
    result = prepared(raw, journal, preprocess="none")
    assert_array_equal(result.values, raw.values)
    assert result.genes == ("a", "a.2", "a.1", "a.3")
    assert result.recipe is None
    assert "--duplicates" in journal.warnings[0]


@pytest.mark.parametrize("form", [lambda matrix: matrix, sparse])
@pytest.mark.parametrize("rule", ["mean", "sum"])
@pytest.mark.parametrize("gap", [np.nan, 5.0])
def test_merging_duplicates(form, rule, gap):
    raw = named([[1, gap, gap, 0], [2, 0, 2, gap], [3, 4, gap, 0], [0, 0, gap, 1]], list("baba"))
    groups = raw.to_frame().groupby(level=0, sort=False)
    expected = groups.mean() if rule == "mean" else groups.sum(min_count=1)
    result = prepared(form(raw), preprocess="none", duplicates=rule)
    pd.testing.assert_frame_equal(result.to_frame(), expected)


@pytest.mark.parametrize("options", [{}, {"scale": True}, {"preprocess": "none", "scale": True}])
def test_constant_genes_are_dropped_with_a_count(options):
    values = np.zeros((1500, 30))
    values[:50] = counts(500, genes=50).values
    values[50] = 7
    journal = Journal()
    result = prepared(named(values), journal, **options)
    assert result.genes == named(values).genes[:50]
    assert "dropped 1,450 genes constant across samples" in journal.notes
    assert np.isfinite(result.values).all()
    if options:
        assert_allclose(result.values.std(axis=1, ddof=1), 1)


def test_empty_genes_and_samples_are_dropped_and_named():
    raw = counts()
    raw.values[3], raw.values[:, 5] = np.nan, np.nan
    for mode in ("auto", "none"):
        journal = Journal()
        result = fittable(prepared(raw, journal, preprocess=mode), journal)
        assert "g3" not in result.genes
        assert "s5" not in result.samples
        assert not np.isnan(result.values).any()
        assert {"g3", "s5"} == {warning.split()[-1] for warning in journal.warnings}


def test_gene_list_and_missing_limit():
    raw, journal = gaussian(), Journal()
    raw.values[1, :3], raw.values[2, :4] = np.nan, np.nan
    result = prepared(raw, journal, genes=["g9", "g2", "g1", "TP53"], max_missing=0.25)
    assert result.genes == ("g1", "g9")
    assert "TP53" in journal.warnings[0]


@pytest.mark.parametrize("mode", ["auto", "none"])
@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([[1, 2, 3]], "only one gene"),
        ([[1], [2]], "only one sample"),
        ([[4, 4], [4, 4]], r"all values are equal \(4\)"),
        (np.full((2, 2), np.nan), "all values are missing"),
        (np.empty((0, 3)), "no genes"),
        ([[1, 2], [np.nan, np.nan]], "only one gene"),
    ],
)
def test_what_cannot_be_fitted(mode, values, message):
    with pytest.raises(InputError, match=message):
        fittable(prepared(named(values), preprocess=mode), Journal())


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (gaussian(), {"normalize": "cpm"}, "negative value"),
        (gaussian(), {"log": "yes"}, "--log no"),
        (gaussian(), {"genes": ["TP53"]}, "no gene given"),
        (named(np.eye(30)), {"normalize": "median-ratio"}, "--normalize cpm"),
        (named(np.eye(2), ["a", "a"]), {"duplicates": "error"}, "several rows"),
        (named([[1, 1], [2, 2]]), {}, "constant"),
    ],
)
def test_refusals(matrix, options, message):
    with pytest.raises(InputError, match=message):
        prepared(matrix, **options)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
@pytest.mark.parametrize("raw", [gaussian(), named(abundances()), counts(), counts(0.05)])
def test_units_do_not_matter(raw, unit):
    options = {"top_genes": 20, "scale": True}
    assert_same(prepared(named(raw.values * unit), **options), prepared(raw, **options))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.integers(0, 1000),
    st.sampled_from([0.01, 1, 100]),
    st.sampled_from([{}, {"scale": True}, {"normalize": "none"}, {"log": "no"}]),
    st.sampled_from([0, 0.05]),
)
def test_order_and_sparsity_do_not_matter(seed, depth, options, missing):
    random = np.random.default_rng(seed)
    values = np.tile(counts(depth, genes=100, seed=seed).values, (2, 1))  # every gene has a twin
    values[np.tile(random.random((100, 30)) < missing, (2, 1))] = np.nan
    raw = named(values)
    expected = prepared(raw, top_genes=15, **options)
    assert_same(prepared(sparse(raw), top_genes=15, **options), expected)
    shuffled = part(raw, random.permutation(200), random.permutation(30))
    result = prepared(shuffled, top_genes=15, **options).to_frame()
    assert_allclose(
        result.loc[list(expected.genes), list(expected.samples)], expected.values, atol=1e-9
    )


def test_sparse_input_is_filtered_before_it_is_dense(monkeypatch):
    values = random_array((5000, 2000), density=0.01, random_state=0, format="csr")
    values.data = np.ceil(values.data**4 * 5)
    raw = SparseMatrix(values, tuple(map(str, range(5000))), tuple(map(str, range(2000))))
    monkeypatch.setattr(memory, "available_memory", lambda: 10_000_000)
    assert prepared(raw, top_genes=100).values.shape == (100, 2000)
    with pytest.raises(InputError, match="--top-genes"):
        prepared(raw, top_genes="all")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"top_genes": 40, "scale": True, "normalize": "cpm"},
        {"genes": ["g1", "g2", "absent"], "max_missing": 0.5, "log": "auto", "normalize": "auto"},
    ],
)
def test_preparing_twice_changes_nothing(options):
    once, journal = prepared(counts(), **options), Journal()
    for again in ({}, options, {"preprocess": "none"}):
        twice = prepared(once, journal, **again)
        assert_array_equal(twice.values, once.values)
        assert twice.recipe == once.recipe
    assert not journal.warnings


@pytest.mark.parametrize("first", [{"center": False}, {"center": False, "scale": True}, {}])
def test_further_steps_compose(first):
    steps = {"top_genes": 30, "center": True, "scale": True}
    direct = prepared(counts(), **steps)
    composed = prepared(prepared(counts(), top_genes=100, **first), **steps)
    assert_same(composed, direct)
    assert_allclose(composed.recipe.centers, direct.recipe.centers)
    assert_allclose(composed.recipe.scales, direct.recipe.scales)


@pytest.mark.parametrize("options", [{"log": "no"}, {"normalize": "none"}, {"center": False}])
def test_steps_cannot_be_undone(options):
    with pytest.raises(OptionError, match="raw values"):
        prepared(prepared(counts()), **options)


@pytest.mark.parametrize("option", ["normalize", "log"])
def test_an_automatic_step_that_was_skipped_is_not_ignored(option):
    with pytest.raises(OptionError, match=f"--{option} auto"):
        prepared(prepared(counts(), preprocess="none", center=True), **{option: "auto"})


def test_filtered_genes_cannot_come_back():
    journal = Journal()
    prepared(prepared(counts(), top_genes=20), journal, top_genes="all")
    assert "raw values" in journal.warnings[0]


@pytest.mark.parametrize("form", [lambda matrix: matrix, sparse, prepared])
def test_left_out_genes_are_transformed_alike(form):
    whole = prepared(counts(), scale=True).to_frame()
    source = form(counts())
    kept = prepared(source, top_genes=30, scale=True)
    rest = pd.concat(chunk.to_frame() for chunk in left_out_genes(source, kept))
    pd.testing.assert_frame_equal(rest, whole.drop(list(kept.genes)))


def test_left_out_genes_follow_the_fitted_samples():
    raw = counts()
    raw.values[:, 4] = np.nan
    kept = fittable(prepared(raw, top_genes=30), Journal())
    (rest,) = left_out_genes(raw, kept)
    expected = prepared(raw).to_frame().drop(index=list(kept.genes), columns="s4")
    pd.testing.assert_frame_equal(rest.to_frame(), expected)


def test_recipe_survives_json_and_damage_is_named():
    recipe = prepared(counts(), scale=True).recipe
    assert Recipe.from_json(recipe.to_json()) == recipe
    for text in ("", "[]", "{}", replace(recipe, centers=(1.0,)).to_json()):
        with pytest.raises(InputError, match="damaged"):
            Recipe.from_json(text)


def test_a_stored_recipe_may_lack_or_add_an_optional_field():
    recipe = prepared(counts(), top_genes=5).recipe
    stored = json.loads(recipe.to_json()) | {"later": 1}
    assert stored.pop("less_variable") > 0
    assert Recipe.from_json(json.dumps(stored)) == replace(recipe, less_variable=0)
