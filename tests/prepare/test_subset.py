import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from cobra_cli.errors import InputError, OptionError
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix
from cobra_cli.prepare.preprocessing import prepare
from cobra_cli.prepare.subset import chosen
from cobra_cli.recipe import Recipe
from cobra_cli.settings import Settings
from tests.made_up import counts, prepared, sparse

SAMPLES = tuple("abcdefgh")
RAW = Matrix(np.arange(24.0).reshape(3, 8), ("XIST", "MT-CO1", "TP53"), SAMPLES)
FACTS = {
    "type": ["tumor", "tumor", "normal", "met", None, "met", "tumor", "normal"],
    "age": np.array([50, 61, 60, np.nan, 70, 60, 35.5, 80]),
    "site": ["ovary, left", "ovary, left", "ovary", "left", "<5", "<5", "Aa", "aa"],
    "age>60": ["no", "yes", "no", None, "yes", "no", "no", "yes"],
}


def kept(journal=None, raw=RAW, **options):
    return "".join(chosen(raw, FACTS, journal or Journal(), **options)[0].samples)


@pytest.mark.parametrize(
    ("where", "query"),
    [
        (["type=tumor"], "type == 'tumor'"),
        ([" Type == TUMOR, met"], "type in ['tumor', 'met']"),
        (["type!=normal,met"], "type == 'tumor'"),
        (["type!=NA"], "type.notna()"),
        (["type=NA,met"], "type.isna() or type == 'met'"),
        (["age=60.0"], "age == 60"),
        (["age!=60"], "age != 60 and age.notna()"),
        (["age<60"], "age < 60"),
        (["age>=60", "age<=70", "type!=met"], "60 <= age <= 70 and type in ['tumor', 'normal']"),
        (["site=ovary, left"], "site == 'ovary, left'"),
        (["site=<5"], "site == '<5'"),
        (["site=aa,left"], "site in ['aa', 'left']"),
        (["age>60=yes"], "age > 60"),
        (["age>60"], "age > 60"),
    ],
)
def test_conditions_agree_with_pandas(where, query):
    assert kept(where=where) == "".join(pd.DataFrame(FACTS, SAMPLES).query(query).index)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": ["type=tumour"]}, r"no sample meets .* tumor \(3\), normal \(2\), met \(2\)"),
        ({"where": ["kind=tumor"]}, "no column 'kind'; the columns are type, age, site"),
        ({"where": ["type>2"]}, "needs numbers"),
        ({"where": ["age>old"]}, "needs numbers"),
        ({"where": ["type=met", "age>60"]}, "type=met keeps 2; --where age>60 keeps 3"),
        ({"samples": ["x", "y"]}, r"\(x, y\) are not among the samples, which are named like a, b"),
        ({"samples": []}, "--samples is empty"),
        ({"exclude_samples": SAMPLES}, "fewer than two"),
    ],
)
def test_errors_show_what_there_is(options, message):
    with pytest.raises(InputError, match=message):
        kept(**options)


@pytest.mark.parametrize("text", ["age", "=3", "age=", "age>=", ""])
def test_a_condition_needs_three_parts(text):
    with pytest.raises(OptionError, match="put quotes"):
        kept(where=[text])


def test_slips_that_leave_samples_are_warnings():
    journal = Journal()
    options = {"where": ["type=tumor,mets"], "samples": list("gbaz"), "exclude_samples": ["y", "b"]}
    assert kept(journal, exclude_genes=["ribosomal"], **options) == "ag"
    for warning, word in zip(journal.warnings, ["mets", "(z)", "(y)", "ribosomal"], strict=True):
        assert word in warning


def test_a_list_of_patients_selects_their_barcodes():
    names = ("TCGA-AB-0001-01A", "TCGA-AB-0001-11A", "TCGA-AB-0002-01A")
    raw = Matrix(np.eye(3), RAW.genes, names)
    assert chosen(raw, {}, Journal(), samples=["TCGA-AB-0001"])[0].samples == names[:2]


def test_genes_go_by_family_name_or_symbol_with_all_their_rows():
    genes = ("XIST|7503", "RPS4Y1_6192", "MT.CO1", "A", "A", "ENSG00000141510.16", "id7", "B", "C")
    raw = Matrix(np.eye(9), genes, tuple("abcdefghi"))
    unwanted = ["sex", "mitochondrial", "A", "ENSG00000141510", "EGFR"]
    rest, _ = chosen(raw, {}, Journal(), exclude_genes=unwanted, symbols={"id7": "EGFR"})
    assert rest.genes == ("B", "C")


@pytest.mark.parametrize("form", [lambda matrix: matrix, sparse])
def test_choosing_equals_a_file_without_the_rest(form):
    raw = counts()
    options = {"samples": raw.samples[5:], "exclude_genes": raw.genes[:40]}
    rest, lines = chosen(form(raw), {}, Journal(), **options)
    data = prepare(rest, Settings(top_genes=50), Journal(), lines)
    alone = prepared(Matrix(raw.values[40:, 5:], raw.genes[40:], raw.samples[5:]), top_genes=50)
    assert_allclose(data.values, alone.values, atol=1e-9)
    assert Recipe.from_json(data.recipe.to_json()).decisions == lines + alone.recipe.decisions
    assert chosen(data, {}, Journal(), **options) == (data, ())


def test_a_part_of_a_prepared_matrix_is_centred_again_with_a_warning():
    whole, journal = prepared(counts()), Journal()
    rest, lines = chosen(whole, {}, journal, samples=whole.samples[:9])
    data = prepare(rest, Settings(), journal, lines)
    assert_allclose(data.values.mean(axis=1), 0, atol=1e-9)
    logs = whole.values + np.array(whole.recipe.centers)[:, None]
    assert_allclose(data.recipe.centers, logs[:, :9].mean(axis=1))
    assert "raw values" in journal.warnings[0]
