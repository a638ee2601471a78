import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from cobra_cli.errors import InputError, OptionError
from cobra_cli.findings.placement import place_genes, place_samples
from cobra_cli.journal import Journal
from cobra_cli.prepare.preprocessing import left_out_genes
from cobra_cli.recipe import Recipe
from cobra_cli.settings import Settings, as_parameters
from tests.made_up import counts, fit_of, named, part, prepared, sparse

pytestmark = pytest.mark.filterwarnings("error")


def study(table, shift=2.0, effect=1.0, seed=0):
    """Logs with `table[batch][class]` samples; the same without batches; classes; batches."""
    cells = np.array(table)
    batches, classes = (np.repeat(axis.ravel(), cells.ravel()) for axis in np.indices(cells.shape))
    random = np.random.default_rng(seed)
    clean = effect * random.normal(size=(200, cells.shape[1]))[:, classes]
    clean += random.normal(size=clean.shape)
    raw = named(clean + shift * random.normal(size=(200, len(cells)))[:, batches])
    column = {name: f"b{batch}" for name, batch in zip(raw.samples, batches, strict=True)}
    return raw, clean - clean.mean(axis=1, keepdims=True), classes, {"run": column}


def error(result, clean):
    return np.mean((result.values - clean) ** 2)


RAW, CLEAN, CLASSES, BATCH = study([[10, 10, 10]] * 3)
EFFECTS = {"lane": {f"s{i}": "abc"[i // 10] for i in range(30)}}
EFFECTS["age"] = {f"s{i}": 20 + i * 7 % 11 * 1.5 for i in range(30)}


def test_balanced_batches_go_without_a_warning():
    journal = Journal()
    result = prepared(RAW, journal, batch=pd.DataFrame(BATCH))
    assert error(result, CLEAN) < 0.03  # two of 90 degrees of freedom
    assert not journal.warnings
    assert result.recipe.summary()["batch"] == ["run"]
    assert as_parameters(Settings(batch=pd.DataFrame(BATCH)))["batch"] == ["run"]


@pytest.mark.parametrize(
    "table", [[[36, 6], [6, 36]], [[20, 20, 0], [0, 20, 20]], [[30, 30], [0, 20]]]
)
def test_classes_that_overlap_with_batches_are_kept(table):
    raw, clean, _, batch = study(table, shift=1.0)
    frame = raw.to_frame().T
    plain = frame - frame.groupby(batch["run"]).transform("mean")
    assert error(prepared(raw, batch=batch), clean) < np.mean((plain.T.values - clean) ** 2) / 3


@pytest.mark.parametrize("table", [[[30, 0], [0, 30]], [[20, 20, 0, 0], [0, 0, 20, 20]]])
def test_confounded_designs_get_a_warning(table):
    raw, _, _, batch = study(table)
    prepared(raw, journal := Journal(), batch=batch)
    assert "told apart" in journal.warnings[0]


def test_one_cloud_stays_one_cloud():
    raw, clean, _, batch = study([[20], [30], [10]])
    largest = np.linalg.norm(prepared(raw, batch=batch).values, 2)
    assert largest < 1.02 * np.linalg.norm(clean, 2)


@pytest.mark.parametrize("missing", [0, 0.1])
def test_effects_are_those_of_least_squares(missing):
    values = np.log2(counts().values + 1)
    values[np.random.default_rng(0).random(values.shape) < missing] = np.nan
    result = prepared(named(values), batch=EFFECTS, preprocess="none")
    design = pd.get_dummies(pd.DataFrame(EFFECTS), drop_first=True).to_numpy(float)
    design -= design.mean(axis=0)
    groups = pd.get_dummies(result.recipe.batches.groups).to_numpy(float)
    ridge = np.hstack([np.zeros((groups.shape[1], 4)), np.eye(groups.shape[1]) * 0.1**0.5])
    for gene, found in zip(values[:20], result.values, strict=False):
        seen = ~np.isnan(gene)
        rows = np.vstack([np.column_stack([design, np.ones(30), groups])[seen], ridge])
        effects = np.linalg.lstsq(rows, np.append(gene[seen], ridge[:, 0]))[0][:3]
        assert_allclose(found, gene - design @ effects, atol=1e-5)


def test_genes_are_chosen_after_the_correction():
    raw = part(RAW)
    raw.values[0] = np.repeat([0, 50, 100], 30)
    raw.values[1] = raw.values[0] + np.random.default_rng(0).normal(0, 0.1, 90)
    assert {"g0", "g1"} <= set(prepared(raw, top_genes=20).genes)
    assert not {"g0", "g1"} & set(prepared(raw, top_genes=20, batch=BATCH).genes)
    assert "g0" not in prepared(raw, batch=BATCH).genes


@settings(derandomize=True, deadline=None, max_examples=8)
@given(st.integers(0, 1000), st.sampled_from([0, 0.05]), st.booleans())
def test_order_sparsity_and_filtering_do_not_matter(seed, missing, scale):
    random = np.random.default_rng(seed)
    raw = counts(1.0, genes=80, seed=seed)
    raw.values[random.random(raw.values.shape) < missing] = np.nan
    whole = prepared(raw, batch=EFFECTS, scale=scale).to_frame()
    assert_allclose(whole.mean(axis=1), 0, atol=1e-9)
    assert not scale or np.allclose(whole.std(axis=1), 1)
    shuffled = part(raw, random.permutation(80), random.permutation(30))
    for source in (shuffled, sparse(shuffled)):
        kept = prepared(source, batch=EFFECTS, scale=scale, top_genes=20)
        rest = list(left_out_genes(source, kept))
        found = pd.concat(chunk.to_frame() for chunk in [kept, *rest])
        assert_allclose(found.loc[whole.index, whole.columns], whole, atol=1e-6)
        fit = fit_of(kept, np.arange(30) % 2, np.arange(20) % 3)
        quick, built = place_genes(fit, left_out_genes(source, kept)), place_genes(fit, rest)
        assert quick[0] == built[0]
        assert_allclose(quick[2], built[2], atol=1e-6)


def test_a_prepared_matrix_is_not_corrected_twice():
    once = prepared(RAW, batch=BATCH)
    stored = replace(once, recipe=Recipe.from_json(once.recipe.to_json()))
    assert stored.recipe == once.recipe
    assert prepared(stored, batch=BATCH) is stored
    fewer = prepared(once, batch=BATCH, top_genes=10)
    assert_allclose(fewer.recipe.effects, prepared(RAW, batch=BATCH, top_genes=10).recipe.effects)
    for matrix, batch in ((prepared(RAW), BATCH), (once, {"run": BATCH["run"] | {"s0": "b1"}})):
        with pytest.raises(OptionError, match="raw values"):
            prepared(matrix, batch=batch)


def test_a_reader_that_knows_no_batches_misses_an_essential_field():
    stored = json.loads(prepared(RAW, batch=BATCH).recipe.to_json())
    del stored["batches"], stored["effects"]
    with pytest.raises(InputError):
        Recipe.from_json(json.dumps(stored))


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (BATCH["run"] | {"s4": "odd"}, r"one sample in batch odd \(s4\)"),
        (dict.fromkeys(RAW.samples, "a"), "same for all"),
        (dict.fromkeys(RAW.samples, 2.5), "same for all"),
        ({"other": "a"}, "no value for 90 samples"),
        (pd.Series(["a", "b"], ["s1", "s1"]), "two different values"),
    ],
)
def test_refusals(column, message):
    with pytest.raises(InputError, match=message):
        prepared(RAW, batch={"run": column})


def test_numbered_batches_and_unknown_ones():
    numbers = {name: float(label[1]) for name, label in BATCH["run"].items()}
    assert error(prepared(RAW, batch={"Batch": numbers}), CLEAN) < 0.03
    prepared(RAW, journal := Journal(), batch={"dose": numbers | {"s3": None}})
    assert "1 sample (s3)" in journal.warnings[0]
    assert "linear trend" in journal.warnings[1]


@pytest.mark.parametrize("scale", [False, True])
def test_new_samples_of_known_and_new_batches(scale):
    fit = fit_of(
        prepared(part(RAW, columns=slice(0, 60, 2)), batch=BATCH, scale=scale), CLASSES[:60:2]
    )
    for columns, warning in ((slice(1, 60, 2), None), (slice(60, 90), "b2"), (slice(80, 90), "b2")):
        journal = Journal()
        found = place_samples(fit, part(RAW, columns=columns), journal, batch=BATCH)
        assert_array_equal(found.labels, CLASSES[columns])
        assert not warning or f"has not seen run {warning}" in journal.warnings[0]
    for batch in (None, BATCH):
        place_samples(fit, part(RAW, columns=[70, 80]), journal := Journal(), batch=batch)
        assert "uncorrected" in journal.warnings[0]
    assert not place_samples(fit, fit.data, Journal(), batch=BATCH).outlier.any()
