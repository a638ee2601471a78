import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from cobra_cli.errors import InputError
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix
from cobra_cli.validation.comparison import compare_labellings, labelling_of
from tests.made_up import fit_of, named, part

DATA = named(np.zeros((6, 4)))
FIT = fit_of(DATA, [0, 0, 1, 1], [0, 0, 0, 1, 1, 2])


def compare(first, second, journal=None):
    return compare_labellings(labelling_of(first), labelling_of(second), journal or Journal())


def test_fits_are_matched_by_name():
    backwards = slice(None, None, -1)
    other = fit_of(part(DATA, backwards, backwards), [0, 0, 1, 1], [1, 1, 1, 0, 0, 0])
    found = compare(FIT, other)
    assert found.samples.ari == 1
    cells = [
        np.add.outer(2 * genes, [0, 0, 1, 1]).ravel()
        for genes in (FIT.gene_labels, other.gene_labels[::-1])
    ]
    assert found.biclusters.ari == pytest.approx(adjusted_rand_score(*cells))
    assert found.gene_table.counts.toarray().tolist() == [[3, 0], [0, 2], [0, 1]]


def test_a_bare_table_goes_to_the_axis_of_its_names():
    table = dict(zip(DATA.genes, "aaabbc", strict=True))
    for found in (compare(FIT, table), compare(table, FIT), compare(FIT.gene_clusters, table)):
        assert (found.genes.ari, found.samples, found.biclusters) == (1, None, None)


def test_unmatched_and_blank_names_are_left_out_with_a_warning():
    journal = Journal()
    classes = pd.Series({"s0": "T10", "s1": "T10", "s2": "T2", "s3": None, "extra": "T2"})
    table = compare(FIT, classes, journal).sample_table
    assert (table.rows, table.columns) == (("1", "2"), ("T2", "T10"))
    assert table.counts.toarray().tolist() == [[0, 2], [1, 0]]
    assert (table.matched, table.only_first, table.only_second) == (3, 1, 1)
    assert [warning.split()[-1] for warning in journal.warnings] == ["s3", "extra"]


def test_fits_with_other_genes_are_compared_on_samples():
    journal = Journal()
    found = compare(FIT, fit_of(named(np.zeros((2, 4)), ["x", "y"]), [1, 1, 0, 0]), journal)
    assert (found.samples.ari, found.genes, found.biclusters) == (1, None, None)
    assert "no gene in common" in journal.warnings[0]


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"x": 1}, "no name in common"),
        ({}, "no name in common"),
        (pd.Series([1, 2], ["s0", "s0"]), "more than one label for s0"),
        ([0, 0, 1, 1], "cannot compare a list"),
    ],
)
def test_refusals(other, message):
    with pytest.raises(InputError, match=message):
        compare(FIT, other)


def test_names_that_differ_only_in_form_are_matched():
    patients = [f"TCGA-AB-{number:04}" for number in range(4)]
    barcodes = [f"{patient}-01A-11R-A00Z-07".replace("-", ".") for patient in patients]
    genes = [f"ENSG{number:011}" for number in range(6)]
    fit = fit_of(Matrix(DATA.values, tuple(genes), tuple(barcodes)), [0, 0, 1, 1], FIT.gene_labels)
    found = compare(fit, dict(zip(patients, "aabb", strict=True)), journal := Journal())
    assert (found.samples.ari, found.sample_table.matched) == (1, 4)
    assert "by the barcode's patient" in journal.notes[0]
    found = compare({f"{gene}.7": label for gene, label in zip(genes, "aaabbc", strict=True)}, fit)
    assert (found.genes.ari, found.gene_table.matched, found.samples) == (1, 6, None)
