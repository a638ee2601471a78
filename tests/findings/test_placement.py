from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cobra_cli.base.threads import thread_limit
from cobra_cli.errors import InputError
from cobra_cli.findings.placement import place_genes, place_samples
from cobra_cli.journal import Journal
from cobra_cli.prepare.replay import prepare_like
from cobra_cli.validation.simulation import checkerboard
from tests.made_up import counts, fit_of, named, part, prepared, sparse

pytestmark = pytest.mark.filterwarnings("error")

DATASETS = Path(__file__).parents[3] / "shared" / "datasets"
RAW = counts(samples=90)
GROUPS = np.arange(90) % 3
TRAINING, NEW = part(RAW, columns=slice(60)), part(RAW, columns=slice(60, None))
FIT = fit_of(prepared(TRAINING, top_genes=50), GROUPS[:60])


def place(fit, matrix, journal=None):
    return place_samples(fit, matrix, journal or Journal())


@pytest.mark.parametrize(
    "options",
    [{}, {"scale": True, "top_genes": 30}, {"normalize": "median-ratio"}, {"preprocess": "none"}],
)
def test_one_raw_training_sample_is_prepared_as_it_was_in_training(options):
    data = prepared(TRAINING, **options)
    for source in (TRAINING, data):
        alone = prepare_like(part(source, slice(None, None, -1), [7]), data, Journal())
        assert_allclose(alone.values[:, 0], data.values[:, 7], atol=1e-9)


def test_placing_together_alone_or_sparse():
    together = place(FIT, NEW)
    assert_array_equal(together.labels, GROUPS[60:])
    assert together.outlier.mean() < 0.05
    assert np.quantile(together.confidence, 0.1) > 0.7
    assert_allclose(place(FIT, sparse(NEW)).confidence, together.confidence)
    for column in range(0, 30, 7):
        alone = place(FIT, part(NEW, columns=[column]))
        assert alone.labels[0] == together.labels[column]
        assert alone.confidence[0] == pytest.approx(together.confidence[column])


def test_a_cohort_that_lacks_some_genes():
    journal = Journal()
    rows = [row for row, gene in enumerate(NEW.genes) if gene not in FIT.data.genes[:6]]
    assert_array_equal(place(FIT, part(NEW, rows[::-1]), journal).labels, GROUPS[60:])
    assert "lacks 6 of the 50" in journal.warnings[0]


@pytest.mark.parametrize("normalize", ["cpm", "median-ratio"])
def test_library_sizes_from_a_part_of_the_genes(normalize):
    raw = counts(3000, effect=0.1)
    data = prepared(raw, normalize=normalize)
    found = prepare_like(part(raw, slice(100)), data, Journal())
    assert np.abs(found.values - data.values[:100]).mean() < 0.2  # plain totals would be 1 or more


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (part(NEW, slice(20)), "too few"),
        (prepared(NEW), "apart from the training set"),
        (named(prepared(NEW).values), "raw values"),
        (named(NEW.values * np.nan), "no value"),
    ],
)
def test_refusals(matrix, message):
    with pytest.raises(InputError, match=message):
        place(FIT, matrix)


def test_logged_samples_for_a_fit_of_counts_get_a_warning():
    journal = Journal()
    place(FIT, named(np.log2(NEW.values + 1)), journal)
    assert "look logged" in journal.warnings[0]


def test_strangers_are_flagged():
    shuffled = named(np.random.default_rng(0).permuted(NEW.values, axis=0))
    without_one_group = fit_of(prepared(part(TRAINING, columns=GROUPS[:60] < 2)), np.arange(40) % 2)
    for found in (
        place(FIT, shuffled),
        place(without_one_group, part(NEW, columns=slice(2, None, 3))),
    ):
        assert found.outlier.all()
        assert found.confidence.max() < 0.5


def test_confidence_is_calibrated_and_ordinary_samples_pass():
    random = np.random.default_rng(0)
    labels = np.arange(2600) % 3
    raw = named(random.normal(0, 0.25, (50, 3))[:, labels] + random.normal(size=(50, 2600)))
    fit = fit_of(prepared(part(raw, columns=slice(600))), labels[:600])
    found = place(fit, part(raw, columns=slice(600, None)))
    assert found.outlier.mean() < 0.02
    right = found.labels == labels[600:]
    for low, high in ((0.3, 0.65), (0.65, 0.9), (0.9, 1)):
        band = (low < found.confidence) & (found.confidence <= high)
        assert right[band].mean() == pytest.approx(found.confidence[band].mean(), abs=0.07)


def test_missing_cells():
    values = RAW.values.copy()
    values[np.random.default_rng(0).random(values.shape) < 0.2] = np.nan
    values[:, -1] = np.nan
    fit = fit_of(prepared(named(values[:, :60])), GROUPS[:60])
    found = place(fit, named(values[:, 60:]))
    assert_array_equal(found.labels[:-1], GROUPS[60:-1])
    assert found.outlier[:-1].sum() <= 1
    assert (found.outlier[-1], found.confidence[-1]) == (True, 0)


@pytest.mark.parametrize("labels", [[0, 1], [0, 0], [0, 1, 2], [0, 1, 2, 0, 1]])
def test_tiny_clusters(labels):
    fit = fit_of(prepared(part(RAW, columns=slice(len(labels)))), labels)
    found = place(fit, NEW)
    seen = GROUPS[60:] < len(labels)
    assert_array_equal(found.labels[seen], np.array(labels)[GROUPS[60:][seen]])
    assert ((found.confidence >= 0) & (found.confidence <= 1)).all()


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
@pytest.mark.parametrize("noise", [0, 1])
def test_any_units_with_or_without_noise(unit, noise):
    board = checkerboard(50, 90, 4, 3, noise, 0, 0)
    raw = named(board.matrix.values * unit)
    fit = fit_of(prepared(part(raw, columns=slice(60))), board.sample_labels[:60])
    found = place(fit, part(raw, columns=slice(60, None)))
    assert_array_equal(found.labels, board.sample_labels[60:])
    assert found.outlier.sum() <= 1


@pytest.mark.skipif(not DATASETS.is_dir(), reason="../shared/datasets is absent")
@pytest.mark.parametrize("name", ["golub_leukemia", "tian_celllines"])
def test_a_held_out_third_of_real_samples(name):
    table = pd.read_csv(DATASETS / f"{name}.tsv.gz", sep="\t", index_col=0)
    classes = pd.read_csv(DATASETS / f"{name}.classes.tsv", sep="\t", index_col=0).iloc[:, 0]
    labels = pd.factorize(classes[table.columns])[0]
    held = np.arange(len(labels)) % 3 == 0
    fit = fit_of(prepared(named(table.loc[:, ~held])), labels[~held])
    found = place(fit, named(table.loc[:, held]))
    assert np.mean(found.labels == labels[held]) >= 0.9
    assert found.outlier.mean() <= 0.05


@pytest.mark.skipif(not DATASETS.is_dir(), reason="../shared/datasets is absent")
def test_a_real_class_that_the_fit_never_saw():
    table = pd.read_csv(DATASETS / "lung.tsv.gz", sep="\t", index_col=0)
    classes = pd.read_csv(DATASETS / "lung.classes.tsv", sep="\t", index_col=0).iloc[:, 0]
    classes, shares = classes[table.columns], []
    for unseen in classes.unique():
        known = (classes != unseen).to_numpy()
        fit = fit_of(prepared(named(table.loc[:, known])), pd.factorize(classes[known])[0])
        shares.append(place(fit, named(table.loc[:, ~known])).outlier.mean())
    assert np.mean(shares) >= 0.7


def test_failed_training_samples_do_not_hide_strangers():
    random = np.random.default_rng(0)
    values = TRAINING.values.copy()
    values[:, :4] = random.permuted(values[:, :4], axis=0)
    fit = fit_of(prepared(named(values)), GROUPS[:60])
    assert place(fit, named(random.permuted(NEW.values, axis=0))).outlier.all()


def test_many_samples_at_any_thread_count():
    many = named(np.tile(NEW.values, 100))
    with thread_limit(1):
        one = place(FIT, many).confidence
    with thread_limit(2):
        assert_array_equal(place(FIT, many).confidence, one)
    assert_allclose(one, np.tile(place(FIT, NEW).confidence, 100))


def test_left_out_genes_join_the_profile_they_follow():
    board = checkerboard(90, 40, 3, 6, 1.0, 0, 0)
    fit = fit_of(part(board.matrix, slice(60)), board.sample_labels, board.gene_labels[:60])
    rest = part(board.matrix, slice(60, None))
    rest.values[:] = rest.values / 10 + 3
    rest.values[0, :9] = np.nan
    names, labels, correlations = place_genes(
        fit, [part(rest, slice(7)), part(rest, slice(7, None))]
    )
    assert names == rest.genes
    assert_array_equal(labels, board.gene_labels[60:])
    profiles = fit.data.to_frame().groupby(fit.gene_labels).mean()
    expected = [rest.to_frame().iloc[row].corr(profiles.loc[labels[row]]) for row in range(30)]
    assert_allclose(correlations, expected)
    assert place_genes(fit, [])[0] == ()


def test_gene_ids_in_another_form_and_on_several_rows():
    def renamed(matrix, form):
        return named(matrix.values, [form.format(int(gene[1:])) for gene in matrix.genes])

    fit = fit_of(prepared(renamed(TRAINING, "ENSG{:011}.7"), top_genes=50), GROUPS[:60])
    new = renamed(NEW, "ENSG{:011}")
    halves = named(np.vstack([new.values // 2, new.values - new.values // 2]), new.genes * 2)
    found = place_samples(fit, halves, journal := Journal(), duplicates="sum")
    assert_allclose(found.confidence, place(FIT, NEW).confidence)
    assert any("ignoring versions" in note for note in journal.notes)
    listed = prepared(new, genes=["ENSG00000000004.2", "ENSG00000000009.11"])
    assert listed.genes == prepared(listed, genes=["ENSG00000000004.2", "ENSG00000000009.11"]).genes
    assert listed.genes == (new.genes[4], new.genes[9])


def test_training_samples_keep_their_labels_in_clusters_that_are_not_round():
    labels = GROUPS[:60].copy()
    labels[:9] = (labels[:9] + 1) % 3
    fit = fit_of(FIT.data, labels)
    assert_array_equal(place(fit, TRAINING).labels, labels)
    again = place(fit, named(TRAINING.values * np.random.default_rng(0).normal(1, 0.05, (300, 60))))
    assert_array_equal(again.labels, labels)
    assert again.confidence[:9].max() < 0.5
    assert_array_equal(place(fit, NEW).labels, GROUPS[60:])


@pytest.mark.parametrize("factor", [0.1, 0.4, 1, 3])
@pytest.mark.parametrize("in_a_batch", [False, True])
def test_another_scale_is_flagged(factor, in_a_batch):
    values = prepared(RAW).values
    fit, new = fit_of(prepared(named(values[:, :60])), GROUPS[:60]), named(factor * values[:, 60:])
    batch = {"cohort": dict.fromkeys(new.samples, "second")} if in_a_batch else None
    found = place_samples(fit, new, journal := Journal(), batch=batch)
    assert found.outlier.mean() == pytest.approx(float(factor != 1), abs=0.1)
    assert (np.median(found.confidence) > 0.5) == (factor == 1)
    assert any("cobra replicate" in warning for warning in journal.warnings) == (factor != 1)


def test_a_batch_of_logged_counts_is_flagged():
    deep = counts(3000, samples=90)
    fit = fit_of(prepared(part(deep, columns=slice(60))), GROUPS[:60])
    new = named(np.log2(deep.values[:, 60:] + 1))
    found = place_samples(fit, new, Journal(), batch={"cohort": dict.fromkeys(new.samples, "b")})
    assert found.outlier.all()
    assert not found.confidence.any()


def test_genes_are_matched_through_symbols():
    symbols = {gene: f"SYM{gene[1:]}" for gene in TRAINING.genes}
    found = place_samples(FIT, named(NEW.values, [*symbols.values()]), Journal(), symbols=symbols)
    assert_allclose(found.confidence, place(FIT, NEW).confidence)
