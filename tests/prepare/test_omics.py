from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.neighbors import NearestCentroid

from cobra_cli.errors import InputError
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix
from cobra_cli.prepare.omics import by_source, matched, sources_of, support
from cobra_cli.prepare.preprocessing import left_out_genes, prepare
from cobra_cli.prepare.replay import prepare_like
from cobra_cli.prepare.subset import chosen
from cobra_cli.recipe import Recipe
from cobra_cli.settings import Settings
from tests.made_up import prepared, sparse

CLASSES = np.arange(36) % 3
SAMPLES = tuple(f"TCGA-AB-{number:04}" for number in range(36))


def matrices():
    """Counts, and betas of the same genes that lack six samples and name the rest otherwise."""
    random = np.random.default_rng(0)
    genes = tuple(f"G{number}" for number in range(200))
    effects = random.normal(0, 0.15, (200, 3))[:, CLASSES] + random.normal(0, 0.5, (200, 36))
    reads = random.poisson(np.exp(random.normal(4, 1.5, (200, 1)) + effects)).astype(float)
    shapes = np.geomspace(0.2, 9, 80)[:, None]
    barcodes = tuple(f"{name.replace('-', '.')}.01A" for name in SAMPLES[:5:-1])
    return {
        "rna": Matrix(reads, genes, SAMPLES),
        "methylation": Matrix(random.beta(shapes, shapes, (80, 30)), genes[:80], barcodes),
    }


def joint(parts=None, **settings):
    raw = matched(parts or matrices(), Journal())
    return raw, prepare(raw, Settings(**{"top_genes": 60} | settings), Journal())


def test_each_matrix_is_prepared_alone_and_gets_the_same_variance():
    parts, (_, data) = matrices(), joint()
    assert data.samples == SAMPLES
    assert sources_of(data) == ("rna",) * 60 + ("methylation",) * 60
    assert [part.kind for part in data.recipe.parts] == ["counts", "proportions"]
    assert np.isnan(data.values[60:, :6]).all()
    for block, matrix in zip((data.values[:60], data.values[60:, :5:-1]), parts.values()):  # noqa: B905
        alone = prepared(matrix, top_genes=60).values
        assert_allclose(block, alone * np.sqrt(60 / alone.var(axis=1, ddof=1).sum()))
    assert len(set(data.genes)) == 120
    assert all(gene.endswith(" (methylation)") for gene in data.genes[60:])


@pytest.mark.parametrize("settings", [{}, {"scale": True, "max_missing": 0.1}])
def test_a_joint_matrix_keeps_its_recipe_and_is_not_prepared_twice(settings):
    _, data = joint(**settings)
    assert Recipe.from_json(data.recipe.to_json()) == data.recipe
    assert_allclose(prepared(data, top_genes=60, **settings).values, data.values)
    fewer, direct = prepared(data, top_genes=20), joint(top_genes=20, **settings)[1]
    assert_allclose(fewer.values, direct.values)


def test_matrices_may_come_prepared_sparse_or_be_taken_as_they_are():
    parts = matrices()
    mixed = {"rna": sparse(parts["rna"]), "methylation": prepared(parts["methylation"])}
    assert_allclose(joint(mixed)[1].values, joint()[1].values, atol=1e-9)
    plain = joint(preprocess="none", top_genes=None)[1]
    assert_allclose(plain.values[:200] / plain.recipe.parts[0].weight, parts["rna"].values)


def test_a_few_features_of_noise_get_the_voice_of_so_many_genes():
    rna, journal = matrices()["rna"], Journal()
    noise = Matrix(np.random.default_rng(0).normal(size=(10, 36)), tuple("abcdefghij"), SAMPLES)
    signal = replace(noise, values=noise.values + 2 * CLASSES)
    raw = matched({"rna": rna, "noise": noise, "signal": signal}, journal)
    variances = prepare(raw, Settings(), journal).values.var(axis=1)
    assert_allclose(variances[200:210].mean(), variances[:200].mean())
    assert_allclose(variances[210:].sum(), variances[:200].sum())
    assert [warning.split(":")[0] for warning in journal.warnings] == ["noise"]


def test_left_out_features_have_their_source_and_gaps():
    raw, data = joint()
    everything = joint(top_genes="all")[1].to_frame()
    chunks = list(left_out_genes(raw, data))
    assert {gene for chunk in chunks for gene in chunk.genes} == set(raw.genes) - set(data.genes)
    for chunk in chunks:
        expected = everything.loc[list(chunk.genes)].to_numpy()
        assert_allclose(chunk.values, expected / np.nanstd(expected, 1, ddof=1)[:, None], atol=1e-9)
    assert raw.sources[chunks[-1].genes[0]] == "methylation"


def test_repeated_names_and_an_empty_sample_stay_within_their_matrix():
    parts = {
        name: replace(matrix, genes=("G0",) * 60 + matrix.genes[60:])
        for name, matrix in matrices().items()
    }
    parts["rna"].values[:, 9] = 0
    raw, data = joint(parts, top_genes=50)
    rna, methylation = left_out_genes(raw, data)
    assert sorted(data.genes + rna.genes + methylation.genes) == sorted(raw.sources)
    assert len(raw.sources) == 280
    assert np.isnan(rna.values[:, 9]).all() and not np.isnan(methylation.values[:, 9]).any()


def test_choices_reach_every_matrix():
    raw = matched(matrices(), Journal())
    rest, _ = chosen(raw, {}, Journal(), samples=SAMPLES[:20], exclude_genes=["G0"])
    assert [part.values.shape for part in rest.parts.values()] == [(199, 20), (79, 14)]
    journal = Journal()
    data = prepare(raw, Settings(genes=["G150", "G151", "nowhere"]), journal)
    assert sources_of(data) == ("rna",) * 2 + ("methylation",) * 80
    assert "1 of the 3 genes" in journal.warnings[0]


def test_the_training_samples_replay_to_themselves_under_any_names():
    rna, methylation = matrices().values()
    _, data = joint()
    new = matched({"a": methylation, "b": rna}, Journal())
    again = by_source(new, data, prepare_like, Journal())
    assert again.genes == data.genes
    assert_allclose(again.values[:, ::-1][:, :6][:, ::-1], data.values[:, :6], atol=1e-9)
    assert_allclose(again.values[:, :30], data.values[:, :5:-1], atol=1e-9)
    assert_allclose(by_source(data, data, prepare_like, Journal()).values, data.values, atol=1e-9)
    journal = Journal()
    assert_allclose(by_source(rna, data, prepare_like, journal).values, data.values[:60], atol=1e-9)
    assert "lack methylation" in journal.warnings[0]


def test_errors_name_the_matrix_and_show_what_there_is():
    rna, methylation = matrices().values()
    strangers = replace(methylation, samples=tuple(f"s{number}" for number in range(30)))
    with pytest.raises(InputError, match=r"no sample in common .*TCGA-AB-0000.*other has s0, s1"):
        matched({"rna": rna, "other": strangers}, Journal())
    with pytest.raises(InputError, match=r"^signed: --normalize cpm needs counts"):
        joint({"rna": rna, "signed": replace(rna, values=rna.values - 9)}, normalize="cpm")
    raw, data = joint()
    with pytest.raises(InputError, match="cannot tell which"):
        by_source(Matrix(np.eye(2), ("x", "y"), ("a", "b")), data, prepare_like, Journal())
    with pytest.raises(InputError, match="made from one matrix"):
        by_source(raw, prepared(rna), prepare_like, Journal())


def test_support_agrees_with_scikit_learn_and_is_nil_for_noise():
    _, data = joint()
    table, points = support(data, CLASSES), data.values[:60].T
    calls = cross_val_predict(NearestCentroid(), points, CLASSES, cv=LeaveOneOut())
    within = sum(points[label == CLASSES].var(axis=0).sum() * 12 for label in range(3)) / 33
    assert table["samples"] == [36, 30]
    assert_allclose(table["agreement"][0], adjusted_rand_score(CLASSES, calls))
    assert_allclose(table["variance_explained"][0], 1 - within / points.var(axis=0, ddof=1).sum())
    assert table["variance_explained"][1] < 0.02 and table["agreement"][1] < 0.15
    assert support(prepared(matrices()["rna"]), CLASSES) == {}
