from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cobra_cli.findings.all_markers import all_markers
from cobra_cli.findings.markers import Contrasts, marker_genes
from tests.made_up import counts, fit_of, named, prepared, sparse

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_effects_are_cohens_d(unit):
    random = np.random.default_rng(0)
    values, labels = random.normal(size=(40, 30)), np.arange(30) % 3
    values[:5, labels == 1] += 5
    values[random.random(values.shape) < 0.1] = np.nan
    fit = fit_of(named(values * unit), labels, np.arange(40) % 2)
    table = pd.DataFrame(marker_genes(fit, top=5))
    assert set(table.gene[table.cluster == 2]) == {"g0", "g1", "g2", "g3", "g4"}
    for _, rows in table.groupby("cluster"):
        assert rows.effect_size.is_monotonic_decreasing
        assert list(rows["rank"]) == [1, 2, 3, 4, 5]
    for row in table.itertuples():
        gene = pd.Series(values[int(row.gene[1:])])
        inside, outside = gene[labels == row.cluster - 1], gene[labels != row.cluster - 1]
        squares = sum(((side - side.mean()) ** 2).sum() for side in (inside, outside))
        effect = (inside.mean() - outside.mean()) / np.sqrt(squares / (gene.count() - 2))
        found = row.effect_size, row.mean_inside / unit, row.mean_outside / unit
        assert found == pytest.approx((effect, inside.mean(), outside.mean()))
        assert row.gene_cluster == int(row.gene[1:]) % 2 + 1


def test_one_cluster_has_no_markers():
    assert pd.DataFrame(marker_genes(fit_of(named(np.eye(3)), [0, 0, 0]))).empty


def test_perfect_constant_and_unobserved_genes():
    values = [[1, 1, 0], [0.1, 0.1, 0.1], [1, 2, np.nan], [0, 0, 1]]
    markers = marker_genes(fit_of(named(values), [0, 0, 1]))
    assert markers["gene"] == ["g0", "g3"]
    assert np.isfinite(markers["effect_size"]).all()


@pytest.mark.parametrize("form", ["dense", "sparse", "prepared"])
@pytest.mark.parametrize("batched", [False, True])
def test_markers_of_left_out_genes_are_as_if_they_had_been_fitted(form, batched):
    raw, labels = counts(genes=45, samples=24), np.arange(24) % 3
    raw.values[np.random.default_rng(0).random(raw.values.shape) < 0.05] = np.nan
    options = {"batch": {"plate": {f"s{j}": "ab"[j % 2] for j in range(24)}}} if batched else {}
    whole = prepared(raw, center=False, **options).to_frame()
    source = {"dense": raw, "sparse": sparse(raw), "prepared": prepared(raw, **options)}[form]
    fit = fit_of(prepared(source, top_genes=10, scale=True, **options), labels)
    table = pd.DataFrame(all_markers(fit, Contrasts.of_fit(fit), source))
    assert len(table) == 3 * len(whole) and set(table.gene[table.fitted]) == set(fit.data.genes)
    for row in table.itertuples():
        gene = whole.loc[row.gene]
        inside, outside = gene[labels == row.cluster - 1], gene[labels != row.cluster - 1]
        squares = sum(((side - side.mean()) ** 2).sum() for side in (inside, outside))
        change = inside.mean() - outside.mean()
        found = row.effect_size, row.log2_fold_change, row.mean_inside
        expected = change / np.sqrt(squares / (gene.count() - 2)), change, inside.mean()
        assert found == pytest.approx(expected) and (row.direction == "higher") == (change > 0)
    for _, rows in table.groupby(["cluster", "direction"]):
        assert rows.effect_size.abs().is_monotonic_decreasing and rows["rank"].iloc[0] == 1


def test_fold_changes_of_values_that_were_not_logged():
    data = prepared(named([[8, 8.2, 2, 2.05], [1, 1, 1, 1.1]]), log="no", normalize="none")
    fit = fit_of(replace(data, recipe=replace(data.recipe, kind="linear")), [0, 0, 1, 1])
    assert all_markers(fit, Contrasts.of_fit(fit), None)["log2_fold_change"][0] == pytest.approx(2)
