"""Label tables, annotations, gene lists and edge lists as people type them."""

import gzip

import numpy as np
import pandas as pd
import pytest

from cobra_cli.errors import InputError
from cobra_cli.io.read.side_tables.lists import (
    read_annotations,
    read_edges,
    read_gene_list,
    read_labels,
    read_labels_with_axis,
)
from cobra_cli.journal import Journal
from tests.io.files import said, save, workbook

SAMPLES = ("s1", "s2", "s3", "s4")
LABELS = dict(zip(SAMPLES, ["T cell", "AML", "AML", "None"], strict=True))


def labels(header="sample\tclass\n", row="{name}\t{label}"):
    rows = (row.format(name=k, label=v, n=n + 1) for n, (k, v) in enumerate(LABELS.items()))
    return header + "\n".join(rows) + "\n"


TABLES = {
    "plain": labels(),
    "no header": labels(""),
    "unusual titles": labels("Who\tWhat\n"),
    "commas": labels("SAMPLE , Class\n", "{name} , {label}"),
    "semicolons, UTF-16": labels().replace("\t", ";").replace("\n", "\r\n").encode("utf-16"),
    "gzip": gzip.compress(labels().encode()),
    "write.table": labels('"x"\n', '"{name}" "{label}"'),
    "write.csv": labels('"","x"\n', '"{name}","{label}"'),
    "row numbers": labels(",sample,class\n", "{n},{name},{label}"),
    "reversed": labels("class\tsample\n", "{label}\t{name}"),
    "titles": labels("Our cohort\nExported\t2024\n\nsample\tclass\n"),
    "footer": labels() + "\nSource: Smith\tJones\t2024\n",
    "comments": labels("# note\n#sample\tclass\n") + "# end\tof it\n\t\n",
    "slip of case": labels().replace("s3\tAML", "s3\taml."),
    "repeated row": labels() + "s2\tAML\n",
    "xlsx": workbook(sheet=[["Cohort"], [], ["sample", "class"], *LABELS.items()]),
    "Parquet": pd.Series(LABELS, name="class").to_frame().to_parquet(),
}


@pytest.mark.parametrize("kind", TABLES)
def test_tables_in_every_form(kind, tmp_path):
    path = save(tmp_path, TABLES[kind])
    assert read_labels(path, Journal()) == LABELS
    assert list(read_annotations(path, SAMPLES, Journal()).values()) == [list(LABELS.values())]


@pytest.mark.parametrize(
    ("title", "axis"), [("gene", "gene"), ("Sample ID", "sample"), ("probe", "gene"), ("id", None)]
)
def test_axis_of_a_label_table(title, axis, tmp_path):
    path = save(tmp_path, f"{title}\tcluster\torder\nNA\t1\t2\n007\t2.0\t1\nIDS\t2\t3\n")
    assert read_labels_with_axis(path, Journal()) == ({"NA": "1", "007": "2", "IDS": "2"}, axis)


def test_labels_that_read_like_titles_are_labels(tmp_path):
    path = save(tmp_path, "who\tarm\tKRAS\na\tcase\twildtype\nb\tcase\twildtype\nc\tcontrol\tmut\n")
    assert read_annotations(path, tuple("abc"), Journal())["arm"] == ["case", "case", "control"]


def test_missing_labels_and_meaningful_case(tmp_path):
    journal = Journal()
    path = save(tmp_path, "id,class\na,Aa\nb,aa\nc,NA\nd\n")
    assert read_labels(path, journal) == {"a": "Aa", "b": "aa"}
    assert said(journal.warnings, "without a label", "'c', 'd'")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (labels() + "s1\tAML\n", "line 6, column 1.*'s1' is also in line 2"),
        (labels() + "s5\tAML\tx\n", "line 6, column 3"),
        ("sample\tclass\n", "a name and a label"),
        ("s1\ns2\n", "a name and a label"),
        ("", "empty"),
    ],
)
def test_faulty_label_tables(text, message, tmp_path):
    with pytest.raises(InputError, match=f"input: .*{message}") as caught:
        read_labels(save(tmp_path, text), Journal())
    assert " --" not in str(caught.value)


def test_annotations_are_aligned_and_typed(tmp_path):
    journal = Journal()
    text = "age;id;sex;day\n31,5;S.2;f;31.01.2024\n1.200;other;m;\nNA;X1a;;01.02.2024\n"
    tracks = read_annotations(save(tmp_path, text), ("1a", "s-2", "s3"), journal)
    np.testing.assert_array_equal(tracks["age"], [np.nan, 31.5, np.nan])
    assert tracks["sex"] == [None, "f", None]
    assert tracks["day"] == ["01.02.2024", "31.01.2024", None]
    assert said(journal.warnings, "no annotation", "'s3'")


def test_annotations_with_samples_in_columns(tmp_path):
    path = save(tmp_path, "\ts1\ts2\ts3\nsex\tf\tm\tf\nage\t1\t2\t3\n")
    tracks = read_annotations(path, SAMPLES[:3], Journal())
    assert (tracks["sex"], list(tracks["age"])) == (["f", "m", "f"], [1, 2, 3])


def test_a_word_among_annotated_numbers_is_pointed_out(tmp_path):
    journal = Journal()
    path = save(tmp_path, "sample\tage\ns1\t1\ns2\t2\ns3\t>90\ns4\t4\n")
    assert read_annotations(path, SAMPLES, journal) == {"age": ["1", "2", ">90", "4"]}
    assert said(journal.warnings, "'>90'", "line 4")


def test_annotations_of_other_samples_are_refused(tmp_path):
    with pytest.raises(InputError, match="such as 'x'"):
        read_annotations(save(tmp_path, labels()), ("x", "y"), Journal())


@pytest.mark.parametrize(
    "text",
    [
        "TP53\nNA\nIDS\n007\n",
        "\ufeffGene Symbol\r\n TP53 \r\n\r\nNA\r\n# more\r\nIDS\r\n007\r\nTP53",
        "TP53, NA, IDS, 007",
        "TP53 NA IDS 007\n",
        "TP53,NA,IDS\n007\n",
        "rank\tgene\tscore\n1\tTP53\t.5\n2\tNA\t.4\n3\tIDS\t.3\n4\t007\t.2\n",
        '"","x"\n"1","TP53"\n"2","NA"\n"3","IDS"\n"4","007"\n',
        "TP53\t2.5\nNA\t1\nIDS\t0\n007\t-1\n",
    ],
)
def test_gene_lists(text, tmp_path):
    assert read_gene_list(save(tmp_path, text), Journal()) == ["TP53", "NA", "IDS", "007"]


def test_listed_names_may_hold_spaces_and_pipes(tmp_path):
    names = ["TP53|7157", "MYC|4609", "CD33 antigen", "PRG1 granule, secretory"]
    assert read_gene_list(save(tmp_path, "\n".join(names)), Journal()) == names


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("from\tto\tweight\nNA\t007\t0.5\n007\tc\t2\n", [0.5, 2]),
        ("NA 007 5e-1\n007 c 2\n", [0.5, 2]),
        ("Weight;Target;Source\n0,5;007;NA\n2;c;007\n", [0.5, 2]),
        (",from,to,weight\n0,NA,007,0.5\n1,007,c,2\n", [0.5, 2]),
        ("protein1 protein2 combined_score\nNA 007 500\n007 c 200\n", [500, 200]),
        ("gene_a,gene_b\nNA,007\n007,c\n", [1, 1]),
        ("from,to,kind\nNA,007,binds\n007,c,binds\n", [1, 1]),
        ("NA,007\n007,c\n", [1, 1]),
    ],
)
def test_edge_lists(text, weights, tmp_path):
    edges = read_edges(save(tmp_path, text), Journal())
    assert (edges.sources, edges.targets) == (("NA", "007"), ("007", "c"))
    assert edges.weights.tolist() == weights


@pytest.mark.parametrize("weight", ["-1", "NA", "inf", "heavy", "1,120"])
def test_faulty_weights(weight, tmp_path):
    path = save(tmp_path, f"from\tto\tweight\na\tb\t1\nb\tc\t{weight}\n")
    with pytest.raises(InputError, match=f"line 3, column 3.*{weight}"):
        read_edges(path, Journal())


BARCODES = tuple(f"TCGA-OR-A5J{code}-11R-A29S-07" for code in ("1-01A", "1-11A", "2-01B", "3-01A"))


@pytest.mark.parametrize(
    "text",
    [
        "stage,patient\nI,tcga.or.a5j1\nII,tcga.or.a5j2\nIV,tcga.or.a5j3\n",
        "TCGA-OR-A5J1\tI\nTCGA-OR-A5J2\tII\nTCGA-OR-A5J3\tIV\n",
        "\tTCGA-OR-A5J1\tTCGA-OR-A5J2\tTCGA-OR-A5J3\nstage\tI\tII\tIV\n",
    ],
)
def test_barcodes_get_their_patients_annotations(text, tmp_path):
    journal = Journal()
    tracks = read_annotations(save(tmp_path, text), BARCODES, journal)
    assert list(tracks.values()) == [["I", "I", "II", "IV"]]
    assert said(journal.notes, "matched 4 names", "patient")
    assert said(journal.warnings, "same annotations")


def test_a_column_of_samples_is_preferred_to_one_of_patients(tmp_path):
    rows = (f"{code[:12]}\t{code[:15]}\tt{code[13:15]}\n" for code in BARCODES)
    path = save(tmp_path, "PATIENT_ID\tSAMPLE_ID\ttissue\n" + "".join(rows))
    assert read_annotations(path, BARCODES, Journal())["tissue"] == ["t01", "t11", "t01", "t01"]


def test_annotations_of_the_rows_suggest_transposing(tmp_path):
    with pytest.raises(InputError, match=r"4 of the matrix's rows.*--transpose"):
        read_annotations(save(tmp_path, labels()), ("x", "y"), Journal(), genes=SAMPLES)
