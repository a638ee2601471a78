"""Delimited text in its dialects, and the faults that must not pass."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import threading

import numpy as np
import pyarrow as pa
import pytest

from cobra_cli.errors import InputError, OptionError
from cobra_cli.io.read.reading import ReadOptions, read_matrix
from cobra_cli.io.read.text import cell_matrix
from cobra_cli.journal import Journal
from tests.io.files import GENES, SAMPLES, VALUES, assert_usual, read, said, save, table

PLAIN = table()
HEADER, BODY = PLAIN.split("\n", 1)
COMMAS = PLAIN.replace(".", ",")
QUOTED = "".join('"' + line.replace("\t", '","') + '"\n' for line in PLAIN.splitlines())

SAME_MATRIX = {
    "tabs": PLAIN,
    "commas": table(sep=","),
    "commas and spaces": table(sep=", "),
    "semicolons": table(sep=";"),
    "pipes": table(sep="|"),
    "spaces": table(sep=" "),
    "aligned": table(" gene\t{samples}", "  {gene}\t{values} ", sep="    "),
    "tab then spaces": table(sep=" ").replace("gene ", "gene\t"),
    "all quoted": QUOTED,
    "padded cells": table(sep=" \t "),
    "gzip": gzip.compress(PLAIN.encode()),
    "gzip twice": gzip.compress(gzip.compress(PLAIN.encode())),
    "gzip in members": gzip.compress(f"{HEADER}\n".encode()) + gzip.compress(BODY.encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
    "zstd": pa.compress(PLAIN.encode(), "zstd", asbytes=True),
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    "empty rows": "\n" + PLAIN.replace("\nNA", "\n  \n\n\t\t\t\nNA") + "\t\t\t\n",
    "comments": "# made\tby\tus\n" + PLAIN.replace("\nNA", "\n# it's \"odd\n#OLD\t1\nNA"),
    "commented header": "# run 1\n#" + PLAIN,
    "title": "Table S1. Expression, by sample\n\n" + PLAIN,
    "title among spaces": "Expression of four genes in three samples\n" + table(sep=" "),
    "padded metadata": "Exported\t2024\t\t\nBy\tAnn\t\t\n" + PLAIN,
    "excel sep line": "sep=;\n" + table(sep=";"),
    "code fence": f"```tsv\n{PLAIN}```\n",
    "groups above": "\tctl\tctl\tdrug\n" + PLAIN,
    "groups below": table("gene\t{samples}\nclass\tx\tx\ty"),
    "numbered classes below": table("gene\t{samples}\nclass\t0\t0\t1"),
    "numpy's header": table("# gene\t{samples}", sep=" "),
    "units": table("gene\t{samples}\n\t-\t-\t-"),
    "pandas two-level header": table("group\tx\tx\ty\nsample\t{samples}\ngene\t\t\t"),
    "trailing columns": table("gene\t{samples}\t\t", "{gene}\t{values}\t\t"),
    "trailing separator in rows": table(row="{gene}\t{values}\t"),
    "trailing separator in header": table("gene\t{samples}\t"),
    "leading empty column": table("\tgene\t{samples}", "\t{gene}\t{values}"),
    "spacer column": table("gene\t\t{samples}", "{gene}\t\t{values}"),
    "empty corner": table("\t{samples}"),
    "short header": table("{samples}"),
    "short header, padded": table("{samples}\t"),
    "write.table": table('"a" "b" "c"', '"{gene}"\t{values}', sep=" "),
    "write.table with row numbers": table("gene\t{samples}", "{n}\t{gene}\t{values}"),
    "pandas row numbers": table("\tgene\t{samples}", "{i}\t{gene}\t{values}", sep=","),
    "decimal commas": COMMAS,
    "write.csv2": COMMAS.replace("\t", ";"),
    "quoted decimal commas": QUOTED.replace(".", ","),
    "thousands commas": PLAIN.replace("6000", "6,000").replace("1234", "1,234"),
    "thousands points": COMMAS.replace("6000", "6.000").replace("1234", "1.234"),
    "thousands spaces": COMMAS.replace("6000", "6\xa0000").replace("1234", "1\u202f234"),
    "other spellings": PLAIN.replace("-3", "−3.").replace("6000", "+6E3").replace("8", "\uff18"),
    "total row": PLAIN + "Total\t15.5\t1242.25\t6006\n",
    "comment below": PLAIN + "\n# exported today\n",
    "footer": PLAIN + "Values are log2 ratios\n",
    "footer apart": PLAIN + "\nConfidential\n(4 rows)\n",
    "padded sentence": PLAIN + "Values are means of two arrays.\t\t\t\n",
    "footer of facts": PLAIN + "------\nExported\t2024-01-01\nRows\t4\n",
    "padded footer": PLAIN + "Source: GEO\t\t\t\n",
    "footer with separators": table(sep=",") + "Source: Smith, Jones, Li, Roy, 2024\n",
    "total above a footer": PLAIN + "Total\t15.5\t1242.25\t6006\n\t\t\t\n* p < 0.05\t\t\t\n",
    "names last": table("{samples}\tgene", "{values}\t{gene}"),
    "annotation first": table(
        "gene_id\tgene_name\tbiotype\t{samples}", "{gene}\ts{n}\tcoding\t{values}"
    ),
    "annotation last": table(
        "id\t{samples}\tgene_chr\tgene_start\tgene_length\tnote",
        '{gene}\t{values}\t1\t{n}00\t9{n}\t"a, ""b""\nc"',
        sep=",",
    ),
    "stray quotes in annotation": table("id\tinfo\t{samples}", '{gene}\t"5 prime\t{values}'),
    "featureCounts": table(
        '# Program:featureCounts "-a"\nGeneid\tChr\tStart\tEnd\tStrand\tLength\t{samples}',
        "{gene}\t1;1\t{n};7\t8;9\t-;-\t5{n}\t{values}",
        sep=",",
    ),
    "BED": table("#chr\tstart\tend\tgene_id\t{samples}", "chr{n}\t{n}\t9{n}\t{gene}\t{values}"),
    "HTSeq": table("gene\t{samples}\n__ambiguous\t1\t1\t1") + "__no_feature\t9\t9\t9\n",
    "STAR": table("gene\t{samples}\nN_unmapped\t1\t1\t1\nN_noFeature\t2\t2\t2"),
    "RSEM": table("gene_id\ttranscript_id(s)\t{samples}", "{gene}\tt1,t{n}\t{values}"),
    "cBioPortal": table("Hugo_Symbol\tEntrez_Gene_Id\t{samples}", "{gene}\t{n}7\t{values}"),
    "Firehose": table("Hybridization REF\t{samples}\ngene_id\tcount\tcount\tcount"),
    "GEO": table(
        '!Series_title\t"a 5" b"\n\n!Sample_channel_count\t"1"\t"1"\t"1"\n'
        '!series_matrix_table_begin\n"ID_REF"\t{samples}',
        '"{gene}"\t{values}',
    )
    + "!series_matrix_table_end\n",
    "GCT 1.2": table("#1.2\t\t\n4\t3\t\nName\tDescription\t{samples}", "{gene}\t{n}\t{values}"),
    "GCT 1.3": table(
        "#1.3\n4\t3\t1\t1\nid\tx\t{samples}\ndose\tna\t1\t2\t3", "{gene}\t5\t{values}"
    ),
    "GCT 1.3 bare": table("#1.3\n4\t3\t0\t0\nid\t{samples}"),
    "PCL": table("UID\tNAME\tGWEIGHT\t{samples}\nEWEIGHT\t\t\t1\t1\t1", "{gene}\t\t1\t{values}"),
    "CDT": table(
        "GID\tCLID\tNAME\tGWEIGHT\t{samples}\nAID\t\t\t\tA0X\tA1X\tA2X\nEWEIGHT\t\t\t\t1\t1\t1",
        "GENE{n}X\t{gene}\tn{n}\t1\t{values}",
    ),
}


@pytest.mark.parametrize("row_by_row", [False, True])
@pytest.mark.parametrize("kind", SAME_MATRIX)
def test_every_dialect_gives_the_same_matrix(kind, row_by_row, tmp_path, monkeypatch):
    if row_by_row:
        monkeypatch.setattr(cell_matrix, "parse_regular", lambda *_: None)
    assert_usual(read(save(tmp_path, SAME_MATRIX[kind]))[0])


@pytest.mark.parametrize("kind", ["tabs", "crlf", "all quoted", "write.csv2", "write.table", "GEO"])
def test_regular_files_are_left_to_pyarrow(kind, tmp_path, monkeypatch):
    monkeypatch.delattr(cell_matrix, "_parse_rows")
    matrix, journal = read(save(tmp_path, SAME_MATRIX[kind]))
    assert_usual(matrix)
    assert not journal.warnings


LONG = "gene\ta\tb\n" + "".join(f"g{row}\t{row}\t7\n" for row in range(400))

FAULTS = {
    "word": (PLAIN.replace("\t8", "\tlow"), r"line 4, column 3 \('b'\): 'low' is not a number"),
    "word in first row": (PLAIN.replace("1.5", "x"), "line 2, column 2"),
    "word in last column": (LONG + "h\t1\toops\n", "line 402, column 3"),
    "word in 2 x 2": ("gene\ta\tb\ng\t1\tx\nh\t2\t3\n", "line 2, column 3"),
    "words that start a sample": (LONG.replace("\t7\n", "\tfailed\n", 150), "line 2, column 3"),
    "word among missing cells": ("gene\ta\tb\ng\t1\tx\nh\t2\tNA\n", "line 2, column 3"),
    "percentages": ("gene\ta\tb\ng\t1\t3%\nh\t2\t4%\n", "'3%' is not a number"),
    "underscore": (PLAIN.replace("6000", "6_000"), "'6_000' is not a number"),
    "superscript": (PLAIN.replace("6000", "10²"), "not a number"),
    "short row": (PLAIN.replace("\t9", ""), "line 4, column 4: the row is too short"),
    "short first row": (PLAIN.replace("\t-3", ""), "line 2, column 4: the row is too short"),
    "long row": (LONG + "h\t1\t2\t3\n", "line 402, column 4: the row is too long"),
    "long early row": (PLAIN.replace("\t9", "\t9\t1"), "line 4, column 5: the row is too long"),
    "header lacks a sample": (table("gene\ta\tb"), "line 2, column 4: the row is too long"),
    "cut off in a name": (PLAIN + "EGF", "line 6, column 2: the row is too short"),
    "cut off after a long name": (PLAIN + "\ntumor protein\t1", "line 7, column 3: .* too short"),
    "prose among the rows": (PLAIN.replace("MYC", "Part two: more\nMYC"), "line 5, column 2"),
    "another header": (PLAIN + PLAIN.replace("\tb\t", "\td\t"), "line 6, column 2"),
    "ambiguous comma": (LONG + "h\t1,120\t5\n", "line 402, column 2.*'1,120'.*--decimal"),
    "mixed marks": (PLAIN.replace("\t8", "\t8,5"), "line 4, column 3.*decimal mark"),
    "cut-off gzip": (gzip.compress(LONG.encode())[:-200], r"line \d\d+, column \d: the gzip"),
    "cut-off zstd": (pa.compress(LONG.encode(), "zstd", asbytes=True)[:-9], "cut off"),
    "empty": ("", "the file is empty"),
    "blank": ("\n \n", "the file is empty"),
    "header alone": (HEADER, "header but no data rows"),
    "names alone": ("TP53\nMYC\nEGFR\n", "no column of numbers"),
    "words alone": ("sample\tclass\na\tx\nb\ty\n", "no column of numbers"),
    "zeros": (PLAIN.encode() + bytes(50) + BODY.encode(), "line 6 holds a NUL"),
    "another script": (PLAIN.replace("MYC", "ген").encode("cp1251"), "line 5.*--encoding"),
    "empty GEO": ("!Series_x\t1\n!series_matrix_table_begin\nID_REF\tG1\tG2\n", "supplementary"),
    "GCT without sizes": ("#1.2\n" + PLAIN, "line 2"),
    "GCT 1.3 of another width": (table("#1.3\n4\t2\t0\t0\nid\t{samples}"), "declares 2 samples"),
    "web page": ("<!DOCTYPE html><html>", "download"),
    "old Excel": (b"\xd0\xcf\x11\xe0" + bytes(99), r"\.xlsx"),
}


@pytest.mark.parametrize("kind", FAULTS)
def test_faults_are_named_with_their_place(kind, tmp_path):
    content, message = FAULTS[kind]
    with pytest.raises(InputError, match=f"input: .*{message}"):
        read(save(tmp_path, content))


def test_absent_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nothing\.tsv: cannot be read"):
        read(tmp_path / "nothing.tsv")


@pytest.mark.parametrize("spelling", ["NA", "NaN", "null", "#N/A", "", "n/A", "#DIV/0!", "-"])
def test_missing_cells(spelling, tmp_path):
    matrix, journal = read(save(tmp_path, PLAIN.replace("1.5", spelling)))
    assert_usual(matrix, values=np.where(VALUES == 1.5, np.nan, VALUES))
    assert bool(journal.warnings) == (spelling in ("#DIV/0!", "-"))


def test_first_gene_may_be_all_missing(tmp_path):
    matrix, _ = read(save(tmp_path, PLAIN.replace("1.5\t0\t-3", "NA\t\tNA")))
    assert_usual(matrix, values=np.vstack([np.full(3, np.nan), VALUES[1:]]))


def test_infinities_are_missing_counted_and_located(tmp_path):
    matrix, journal = read(save(tmp_path, PLAIN.replace("\t8", "\t-Inf").replace("6000", "inf")))
    assert_usual(matrix, values=np.where(np.isin(VALUES, (8, 6000)), np.nan, VALUES))
    assert said(journal.warnings, "2 infinite", "'007'", "'b'")


@pytest.mark.parametrize(
    "genes",
    [
        ("NA", "NaN", "nan", "null"),
        ("007", "1e5", "1.0", "12"),
        ("<script>", "$x^$", "=A1+1", "a (b)"),
        ('5"UTR', '"big" one', "it's", '"open'),
        ("#N/A", "#7", "IDS", "x"),
        ("g", "g", "", "g"),
    ],
)
def test_names_stay_as_typed(genes, tmp_path):
    text = PLAIN
    for old, new in zip(GENES, genes, strict=True):
        text = text.replace(f"\n{old}\t", f"\n\0{new}\t")
    assert_usual(read(save(tmp_path, text.replace("\0", "")))[0], genes)


def test_dates_among_genes_are_kept_with_a_warning(tmp_path):
    matrix, journal = read(save(tmp_path, PLAIN.replace("MYC", "1-Mar")))
    assert matrix.genes[3] == "1-Mar"
    assert said(journal.warnings, "dates", "1-Mar")


def test_repeated_samples_get_distinct_names(tmp_path):
    matrix, journal = read(save(tmp_path, table("gene\ta\ta\ta.1")))
    assert_usual(matrix, samples=("a", "a.2", "a.1"))
    assert said(journal.warnings, "sample names", "'a'")


@pytest.mark.parametrize(
    "corner", ["gene\t", "\t", "", "Time\t", "Title\n\ngene\t", "\tx\tx\ty\ngene\t"]
)
def test_samples_named_by_numbers(corner, tmp_path):
    assert_usual(read(save(tmp_path, table(corner + "0\t10\t20")))[0], samples=("0", "10", "20"))


def test_start_and_end_are_samples_without_a_chromosome(tmp_path):
    samples = ("Start", "GC", "End")
    assert_usual(read(save(tmp_path, table("\t".join(["gene", *samples]))))[0], samples=samples)


def test_short_header_that_starts_with_a_common_word(tmp_path):
    assert_usual(read(save(tmp_path, table("Case\tref\tc")))[0], samples=("Case", "ref", "c"))


def test_table_without_a_header(tmp_path):
    matrix, journal = read(save(tmp_path, BODY + "__no_feature\t1\t1\t1\n"))
    assert_usual(matrix, samples=("column2", "column3", "column4"))
    assert said(journal.warnings, "no header")


def test_header_can_be_asserted_or_denied(tmp_path):
    path = save(tmp_path, "t0\t9\t2.5\ng\t1\t2\nh\t3\t4\n")
    assert read(path, header=True)[0].samples == ("9", "2.5")
    assert read(save(tmp_path, "ID\t1\t2\ng\t3\t4\n"), header=False)[0].genes == ("ID", "g")


def test_one_samples_star_counts_are_not_passed_off_as_samples(tmp_path):
    matrix, journal = read(save(tmp_path, "N_unmapped\t5\t5\t5\nN_ambiguous\t3\t1\t2\n" + BODY))
    assert matrix.genes == GENES
    assert said(journal.warnings, "measures of one sample")


def test_one_measure_is_taken_from_several(tmp_path):
    tximport = "\tabundance.a\tabundance.b\tcounts.a\tcounts.b\ng\t.1\t.2\t1\t2\nh\t.3\t.4\t3\t4\n"
    path = save(tmp_path, tximport)
    assert read(path)[0].values.tolist() == [[1, 2], [3, 4]]
    assert read(path, drop_columns=("counts.*",))[0].samples == ("abundance.a", "abundance.b")
    firehose = "Hybridization REF\ta\ta\ta\tb\tb\tb\nid" + "\tread_count\trpm\tcross" * 2
    path = save(tmp_path, firehose + "\ng\t1\t.1\tN\t2\t.2\tY\nh\t3\t.3\tN\t4\t.4\tN\n")
    assert_usual(read(path)[0], "gh", "ab", [[1, 2], [3, 4]])


def test_total_column_goes_only_if_it_is_the_sum(tmp_path):
    assert read(save(tmp_path, "id\ta\tb\tTotal\ng\t1\t2\t3\nh\t4\t5\t9\n"))[0].samples == (
        "a",
        "b",
    )
    assert len(read(save(tmp_path, table("gene\ta\tb\tTotal")))[0].samples) == 3


@pytest.mark.parametrize(("other", "expected"), [("2.5", 1120), ("2,5", 1.12), ("1,200,300", 1120)])
def test_a_distant_cell_settles_a_comma(other, expected, tmp_path):
    text = LONG.replace("g0\t0", "g0\t1,120") + f"h\t{other}\t1\n"
    assert read(save(tmp_path, text))[0].values[0, 0] == expected


def test_options_override_what_would_be_guessed(tmp_path):
    path = save(tmp_path, "id:symbol:gc:a:b\n1:ген:4:1,120:2\n2:y:5:3:4\n".encode("cp1251"))
    options = {"sep": ":", "encoding": "cp1251", "id_column": "symbol", "drop_columns": ("gc",)}
    assert_usual(read(path, decimal=",", **options)[0], ("ген", "y"), "ab", [[1.12, 2], [3, 4]])
    assert read(path, decimal=".", **options)[0].values[0, 0] == 1120
    with pytest.raises(InputError, match="no column 'zz'"):
        read(save(tmp_path, PLAIN), drop_columns=("zz",))
    assert said(read(save(tmp_path, PLAIN), sheet="1")[1].warnings, "--sheet")


@pytest.mark.parametrize("options", [{"sep": "ab"}, {"decimal": ";"}, {"encoding": "hex"}])
def test_impossible_options(options):
    with pytest.raises(OptionError):
        ReadOptions(**options)


def test_windows_text_is_read_with_a_warning(tmp_path):
    matrix, journal = read(save(tmp_path, PLAIN.replace("MYC", "Größe").encode("cp1252")))
    assert matrix.genes[3] == "Größe"
    assert said(journal.warnings, "line 5", "Windows-1252")


def test_decisions_are_recorded(tmp_path):
    assert said(read(save(tmp_path, SAME_MATRIX["featureCounts"]))[1].notes, "annotation", "Length")
    notes = read(save(tmp_path, SAME_MATRIX["HTSeq"]))[1].notes
    assert said(notes, "2 summary rows")
    assert said(notes, "tab-separated", "4 genes × 3 samples")


def test_gct_with_fewer_rows_than_declared(tmp_path):
    text = SAME_MATRIX["GCT 1.2"].replace("4\t3", "9\t3", 1)
    assert said(read(save(tmp_path, text))[1].warnings, "declares 9 rows")


@pytest.mark.parametrize(
    "text",
    [
        "sample,x,y,z\np,1,2,3\nq,4,5,6\n",
        ",1007_s_at,1053_at,117_at\np,1,2,3\nq,4,5,6\n",
        "id,x,y,z\nGSM1,1,2,3\nGSM2,4,5,6\n",
        "x1,x2,x3,class\n1,2,3,ALL\n4,5,6,ALL\n",
        "sample,batch,GC,IDS,z\np,1,1,2,3\nq,2,4,5,6\n",
    ],
)
def test_samples_in_rows(text, tmp_path):
    path = save(tmp_path, text)
    assert said(read(path)[1].warnings, "--transpose")
    matrix, journal = read(path, transpose=True)
    assert matrix.values.tolist() == [[1, 4], [2, 5], [3, 6]]
    assert not said(journal.warnings, "--transpose")


def test_needless_transpose_is_pointed_out(tmp_path):
    matrix, journal = read(save(tmp_path, PLAIN), transpose=True)
    assert_usual(matrix, SAMPLES, GENES, VALUES.T)
    assert said(journal.warnings, "--transpose")


def test_standard_input(monkeypatch):
    data = SAME_MATRIX["gzip"]
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
    matrix, source = read_matrix("-", ReadOptions(), Journal())
    assert_usual(matrix)
    assert source.checksum == hashlib.sha256(data).hexdigest()


def test_named_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    writer = threading.Thread(target=save, args=(tmp_path, PLAIN, "pipe"), daemon=True)
    writer.start()
    assert_usual(read(tmp_path / "pipe")[0])
    writer.join()


def test_a_footer_is_named_and_a_last_gene_without_values_is_kept(tmp_path):
    assert said(read(save(tmp_path, SAME_MATRIX["footer apart"]))[1].warnings, "2 lines", "line 7")
    for row in ("tumor protein\t\t\t\n", "\nprotein: tumor\tNA\tNA\tNA\n"):
        assert len(read(save(tmp_path, PLAIN + row))[0].genes) == 5


def test_a_sample_titled_like_annotation_can_be_kept(tmp_path):
    path = save(tmp_path, table("gene\ta\tLength\tc"))
    matrix, journal = read(path)
    assert matrix.samples == ("a", "c") and said(journal.warnings, "'Length'", "--keep-columns")
    assert_usual(read(path, keep_columns=("Length",))[0], samples=("a", "Length", "c"))


@pytest.mark.parametrize(
    ("text", "value"),
    [("g1;1.936;804", 1936), ("g1;1.936;2617", 1.936), ("g1\t1.936\t804", 1.936)],
)
def test_a_point_that_may_separate_thousands(text, value, tmp_path):
    matrix, journal = read(save(tmp_path, f"gene;a;b\n{text}\ng2;3;4".replace(";", text[2])))
    assert matrix.values[0, 0] == value
    assert said(journal.warnings, "'1.936'", "--decimal")
