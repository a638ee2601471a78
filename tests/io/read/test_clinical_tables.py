"""Tables about samples as cBioPortal, the GDC, GEO, GSEA, nf-core, R and SPSS write them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cobra_cli.errors import InputError
from cobra_cli.io.read.side_tables.lists import read_annotations, read_sample_list
from cobra_cli.io.read.side_tables.tracks import typed_columns
from cobra_cli.journal import Journal
from tests.io.files import SEEDED, said, save

SAMPLES = ("GSM1", "GSM2", "GSM3", "GSM4")
FACTS = {"age": [61, 47.5, None, 70], "arm": ["a", "b", "b", None]}
CODES = [
    *("[Not Available]", "[Not Applicable]", "[Pending]", "[Discrepancy]", "[Completed]", "[null]"),
    *("'--", "--", "not reported", "Not Reported", "Unknown", "Not Allowed To Collect"),
    *("missing: control sample", "not collected", "restricted access", "n.a.", "?"),
    *("#NULL!", ".", ".a", "#VALUE!", "NA_character_", " "),
]


def plain(tracks):
    return {t: [None if cell != cell else cell for cell in cells] for t, cells in tracks.items()}


def read(tmp_path, text, samples=SAMPLES, genes=()):
    journal = Journal()
    return plain(read_annotations(save(tmp_path, text), samples, journal, genes)), journal


def rows(code="NA", row="{name}\t{age}\t{arm}\n"):
    cells = zip(SAMPLES, FACTS["age"], FACTS["arm"], strict=True)
    return "".join(row.format(name=n, age=a or code, arm=b or code) for n, a, b in cells)


def across(title, cells):
    return "\t".join([title, *(f'"{cell}"' for cell in cells)]) + "\n"


@pytest.mark.parametrize("code", CODES)
def test_codes_are_missing_among_numbers_and_labels(code, tmp_path):
    tracks, journal = read(
        tmp_path, "id\tage\tarm\tvoid\n" + rows(code).replace("\n", f"\t{code}\n")
    )
    assert (tracks, journal.warnings) == (FACTS, [])
    frame = {title: [str(cell or code) for cell in cells] for title, cells in FACTS.items()}
    assert plain(typed_columns(frame, journal)) == FACTS


@pytest.mark.parametrize(
    "labels",
    [["+", "-", "-", "++"], ["-", "LPS"] * 2, ["ND", "HFD"] * 2, ["None", "Completed"] * 2],
)
def test_labels_that_look_like_codes_stay(labels, tmp_path):
    text = "id,x\n" + "".join(f"{s},{label}\n" for s, label in zip(SAMPLES, labels, strict=True))
    assert read(tmp_path, text)[0] == {"x": labels}


@pytest.mark.parametrize(
    ("last", "others", "missing"),
    [
        ("999", range(40, 52), True),
        ("-99", range(12), True),
        ("withdrew", range(40, 52), True),
        ("999", range(100, 1300, 100), False),
        ("-9", range(-6, 6), False),
    ],
)
def test_codes_and_remarks_in_a_measurement(last, others, missing, tmp_path):
    text = "id,x\n" + "".join(f"s{n},{cell}\n" for n, cell in enumerate([*others, last]))
    tracks, journal = read(tmp_path, text, tuple(f"s{n}" for n in range(13)))
    assert tracks["x"] == [*others, None if missing else float(last)]
    assert said(journal.warnings, last, "missing") == missing


SERIES = (
    '!Series_title\t"A study"\n\n'
    + across("!Sample_title", ["one", "two", "three", "four"])
    + across("!Sample_geo_accession", SAMPLES)
    + across("!Sample_source_name_ch1", ["liver"] * 4)
    + across("!Sample_characteristics_ch1", ["age: 61", "age: 47.5", "arm: b", "age: 70"])
    + across("!Sample_characteristics_ch1", ["arm: a", "arm: b", "", "arm: unknown"])
    + across("!Sample_extract_protocol_ch1", ["Other: x", "Other: y"] * 2)
    + "!series_matrix_table_begin\n"
    + across("ID_REF", SAMPLES)
    + "!series_matrix_table_end\n"
)
FORMS = {
    "cBioPortal": "#Sample Identifier\tAge\tTreatment Group\n#Sample id\tAt diagnosis\tGroup\n"
    "#STRING\tNUMBER\tSTRING\n#1\t1\t1\nSAMPLE_ID\tage\tarm\n" + rows("[Not Available]"),
    "TCGA's three headers": "bcr_patient_barcode\tage\tarm\nbcr_patient_barcode\tage_at\tgroup\n"
    "CDE_ID:2003301\tCDE_ID:2006657\tCDE_ID:\n" + rows("[Not Available]"),
    "GEO series matrix": SERIES,
    "GEO SOFT": "^SERIES = GSE1\n"
    + rows(
        "--",
        "^SAMPLE = {name}\n!Sample_geo_accession = {name}\n"
        "!Sample_characteristics_ch1 = age: {age}\n!Sample_characteristics_ch1 = arm: {arm}\n",
    ),
    "pairs in one cell": "id\tcharacteristics_ch1\n" + rows(row="{name}\tage: {age}; arm: {arm}\n"),
    "keys as titled": "id\tage\tarm\n" + rows(row="{name}\tAge (y): {age}\tarm: {arm}\n"),
    "a gap in a second row": "id\tage\tarm\n" + rows() + "GSM1\t'--\ta\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_table(form, tmp_path):
    tracks, journal = read(tmp_path, FORMS[form])
    assert (tracks, journal.warnings) == (FACTS, [])


def test_a_series_also_knows_its_samples_by_title(tmp_path):
    assert read(tmp_path, SERIES, ("four", "one"))[0]["age"] == [70, 61]


def test_a_matrix_gives_its_classes_and_not_its_genes(tmp_path):
    text = "id\tage\tarm\tTP53\tMYC\n" + rows().replace("\n", "\t1.5\t2\n")
    assert read(tmp_path, text, genes=("TP53", "MYC"))[0] == FACTS


def test_rows_of_one_sample_keep_what_they_agree_on(tmp_path):
    text = "case_id\tage\tarm\ttreatment_type\n" + rows().replace("\n", "\tRadiation\n")
    tracks, journal = read(tmp_path, text + rows().replace("\n", "\tDrug\n"))
    assert tracks == FACTS
    assert said(journal.warnings, "'GSM1' is in lines 2 and 6", "'treatment_type'")
    with pytest.raises(InputError, match="differ in 'arm': keep one row"):
        read(tmp_path, "id,arm\nGSM1,a\nGSM1,b\nGSM2,a\n")


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("4 2 1\n# ALL AML\n0 0 1 0\n", ["ALL", "ALL", "AML", "ALL"]),
        ("4\t2\t1\r\n#ALL\tAML\r\nAML\tALL\tAML\tALL", ["AML", "ALL"] * 2),
        ("4 2 1\n# ALL AML\nx y y x\n", ["ALL", "AML", "AML", "ALL"]),
        ("4 2 1\n# 2 1\n2 1 1 2\n", [2, 1, 1, 2]),
        ("#numeric\n#class\n30 60 90 1.5\n", [30, 60, 90, 1.5]),
    ],
)
def test_class_files_follow_the_matrix(text, labels, tmp_path):
    assert read(tmp_path, text)[0] == {"class": labels}
    with pytest.raises(InputError, match=r"\.cls file has 4 labels.*3 samples"):
        read(tmp_path, text, SAMPLES[:3])


@SEEDED
@given(st.permutations(range(1, 9)), st.sampled_from(["", "X", "No.", "Unnamed: 0"]), st.booleans())
def test_row_numbers_give_way_to_names_that_are_numbers(tmp_path_factory, mice, corner, floats):
    lines = (f"{row},{mouse}{'.0' * floats},m{mouse}\n" for row, mouse in enumerate(mice, 1))
    text = f"{corner},animal,tag\n" + "".join(lines)
    tracks, journal = read(tmp_path_factory.mktemp("mice"), text, tuple("12345678"))
    assert tracks == {"tag": [f"m{mouse}" for mouse in range(1, 9)]}
    assert said(journal.warnings, "from 'animal'") == (mice != sorted(mice))


@pytest.mark.parametrize(
    "form",
    [
        "{}Aligned.sortedByCoord.out.bam",
        "/data/{}ReadsPerGene.out.tab",
        "star/{}/Aligned.sortedByCoord.out.bam",
        "tophat/{}/accepted_hits.bam",
        "{}.markdup.sorted.bam",
    ],
)
def test_samples_named_by_their_files(form, tmp_path):
    assert read(tmp_path, "id\tage\tarm\n" + rows(), tuple(map(form.format, SAMPLES)))[0] == FACTS


@pytest.mark.parametrize("text", ["a 1\nb\n", "sample\na 1\nb\n", "gene,Sample ID\nx,a 1\ny,b\n"])
def test_lists_of_samples(text, tmp_path):
    assert read_sample_list(save(tmp_path, text), Journal()) == ["a 1", "b"]


def test_clusters_in_a_data_frame_stay_labels():
    columns = {"leiden": ["0", "1", None], "score": np.array([0.5, 1, 2])}
    assert plain(typed_columns(columns, Journal())) == plain(columns)


@pytest.mark.parametrize(
    "days", [["2.124", "1.900", "26", "900"], ['"2,124"', '"1,900"', "26", "900"]]
)
def test_thousands_beside_whole_numbers(days, tmp_path):
    rows = zip(SAMPLES, days, ["1.234", "2.345", "1", "3.456"], strict=True)
    tracks, journal = read(tmp_path, "id,days,ratio\n" + "".join(",".join(r) + "\n" for r in rows))
    assert tracks == {"days": [2124, 1900, 26, 900], "ratio": [1.234, 2.345, 1, 3.456]}
    assert said(journal.warnings, "as 2124")


@pytest.mark.parametrize("mark", [":", "=", " = "])
def test_characteristics_with_other_marks(mark, tmp_path):
    lines = rows(row=f"{{name}}\tage{mark}{{age}}\tarm{mark}{{arm}}\n")
    assert read(tmp_path, "id\tcharacteristics_ch1\tcharacteristics_ch1.1\n" + lines)[0] == FACTS


def test_a_no_break_space_makes_no_category(tmp_path):
    text = "id,stage\nGSM1,Stage II\nGSM2,Stage\xa0II\nGSM3,Stage  II\nGSM4,Stage I\n"
    assert read(tmp_path, text)[0] == {"stage": ["Stage II"] * 3 + ["Stage I"]}
