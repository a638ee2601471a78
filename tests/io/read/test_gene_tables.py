import gzip
import json
from itertools import zip_longest

import pytest

from cobra_cli.errors import InputError
from cobra_cli.io.read.side_tables.gene_names import read_gene_names
from cobra_cli.io.read.side_tables.gene_sets import read_gene_sets
from cobra_cli.journal import Journal
from tests.io.files import said, save, workbook

GENES = ("ENSG00000141510.4", "ENSG00000012048.1", "ENSG00000000001.1")


def test_gene_sets_as_tools_write_them(tmp_path):
    text = "\ufeff007\t\tTP53,1.0\tMYC,0.5\t\r\n\r\n<b>, 1e5\tabout\tNA\t672\tNA\r\n"
    (tmp_path / "a.gmt.gz").write_bytes(gzip.compress(text.encode()))
    sets = read_gene_sets(tmp_path / "a.gmt.gz", Journal())
    assert sets == {"007": ["TP53", "MYC"], "<b>, 1e5": ["NA", "672"]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("b x TP53 MYC\n", "line 1 .*no tab"),
        ("\tx\tTP53\n", "line 1 .*no name"),
        ("gene\ts1\ts2\nTP53\t1.5\t2.5\n", "line 2 has 2.5"),
        ("# nothing\n", "no gene sets"),
    ],
)
def test_what_is_no_gmt_file_is_refused(tmp_path, text, cause):
    (tmp_path / "a.gmt").write_text(text)
    with pytest.raises(InputError, match=rf"a\.gmt: .*{cause}"):
        read_gene_sets(tmp_path / "a.gmt", Journal())


@pytest.mark.parametrize(
    "text",
    [
        "ENSG00000141510\tTP53\tGene Expression\nENSG00000012048\tBRCA1\tGene Expression\n",
        "symbol,id\nTP53,ENSG00000141510.4\nBRCA1,ENSG00000012048.9\nNA,ENSG00000000001.1\n",
        "id\ttype\tGene name\nENSG00000141510\tx\tTP53\nENSG00000012048\ty\tBRCA1\n",
        '"entrez"\t"symbol"\n"ENSG00000141510"\t7157\t"TP53"\n"ENSG00000012048"\t672\t"BRCA1"\n',
    ],
)
def test_gene_names_in_any_layout(tmp_path, text):
    (tmp_path / "names.txt").write_text(text)
    symbols, _ = read_gene_names(tmp_path / "names.txt", GENES, Journal())
    assert symbols == {GENES[0]: "TP53", GENES[1]: "BRCA1"}


def test_gene_names_for_other_ids_are_refused(tmp_path):
    (tmp_path / "names.txt").write_text("7157\tTP53\n672\tBRCA1\n")
    with pytest.raises(InputError, match=r"names\.txt: no column .* Ensembl ids"):
        read_gene_names(tmp_path / "names.txt", GENES, Journal())


SETS = {"T_CELL": ["CD3D", "CD8A", "LCK"], "CYCLE": ["MKI67", "TOP2A", "CCNB1", "PLK1"]}
SETS |= {"STROMA": ["FAP", "DCN", "LUM"]}
MEASURED = [gene for members in SETS.values() for gene in members] + ["ACTB", "MYC"]
PAIRS = [(name, gene) for name, members in SETS.items() for gene in members]
COLUMNS = list(zip_longest(*SETS.values(), fillvalue=""))


def text_of(*rows, sep="\t"):
    return "".join(sep.join(map(str, row)) + "\n" for row in rows)


LAYOUTS = {
    "MSigDB GMT": text_of(*([n, f"https://x.org/{n}", *genes] for n, genes in SETS.items())),
    "ids to describe": text_of(*([n, f"WP{len(n)}", *genes] for n, genes in SETS.items())),
    "stray quotes": text_of(*([n, '"5 end', *genes] for n, genes in SETS.items())),
    "Enrichr": text_of(*([n, "", *(f"{g},1.0" for g in genes), ""] for n, genes in SETS.items())),
    "no descriptions": text_of(*([name, *genes] for name, genes in SETS.items())),
    "GMT as CSV": text_of(*([name, "na", *genes] for name, genes in SETS.items()), sep=","),
    "GMX": text_of(SETS, ["> from a paper"] * 3, *COLUMNS),
    "GMX with ids": text_of(SETS, ["M1", "M2", "M3"], *COLUMNS),
    "GMX with a blank line": text_of(SETS, [""] * 3, *COLUMNS),
    "columns in a workbook": workbook(sheet=[list(SETS), *COLUMNS]),
    "TERM2GENE": text_of(*PAIRS),
    "genes first": text_of(["symbol", "group"], *(pair[::-1] for pair in PAIRS), sep=","),
    "write.csv": text_of(['""', "ont", "gene"], *([n, *p] for n, p in enumerate(PAIRS)), sep=","),
    "write.table": text_of(["term", "gene"], *([n, *p] for n, p in enumerate(PAIRS))),
    "described, long": text_of(*([name, "about it", gene] for name, gene in PAIRS)),
    "msigdbr": text_of(
        ["gs_cat", "gs_id", "gs_name", "entrez_gene", "gene_symbol", "ensembl_gene"],
        *(["H", "M1", name, n, gene, f"ENSG{n}"] for n, (name, gene) in enumerate(PAIRS)),
    ),
    "decoupler": text_of(["source", "target", "weight"], *([*p, 0.5] for p in PAIRS), sep=","),
    "joined by commas": text_of(["pathway", "genes"], *([n, ", ".join(SETS[n])] for n in SETS)),
    "MSigDB JSON": json.dumps({n: {"pmid": "1", "geneSymbols": g} for n, g in SETS.items()}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_gene_sets_in_every_layout(layout, tmp_path):
    journal = Journal()
    assert read_gene_sets(save(tmp_path, LAYOUTS[layout]), journal, MEASURED) == SETS
    assert not journal.warnings


def test_a_regulator_in_the_description_is_no_member(tmp_path):
    path = save(tmp_path, "MYC_TARGETS\tMYC\tPLK1\tLUM\nACTB_UP\tACTB\tFAP\tDCN\n")
    assert read_gene_sets(path, Journal(), MEASURED)["MYC_TARGETS"] == ["PLK1", "LUM"]


def test_a_list_is_one_set_and_an_empty_set_is_skipped(tmp_path):
    journal = Journal()
    listed = save(tmp_path, "# from a paper\nFAP\nDCN /// LUM\nLCK\n", "stroma.grp")
    assert read_gene_sets(listed, journal) == {"stroma": ["FAP", "DCN", "LUM", "LCK"]}
    assert read_gene_sets(save(tmp_path, LAYOUTS["MSigDB GMT"] + "NONE\tna\n"), journal) == SETS
    assert said(journal.warnings, "1 set without genes", "'NONE'")


def test_a_platform_table_of_geo(tmp_path):
    text = (
        "^Annotation\n!Annotation_date = Aug 2016\n#ID = probe\n!platform_table_begin\n"
        "ID\tGene title\tGene symbol\n1_at\tkinase\tDDR1///MIR4640\n2_at\tx\t---\n"
        "3_at\tfactor\tRFC2\n!platform_table_end\n"
    )
    symbols, _ = read_gene_names(save(tmp_path, text), ("1_at", "2_at", "3_at"), Journal())
    assert symbols == {"1_at": "DDR1///MIR4640", "3_at": "RFC2"}


@pytest.mark.parametrize(
    "text",
    [
        "A\tB\nup in tumours\tdown in tumours\nG1\tG3\nG2\tG4\n",
        "G1\tA\tdeath\nG2\tA\tdeath\nG3\tB\tgrowth\nG4\tB\tgrowth\n",
        "A\nna\nG1\nG2\n",
    ],
    ids=["GMX of two sets", "genes first", "GMX of one set"],
)
def test_narrow_tables_of_sets(text, tmp_path):
    sets = read_gene_sets(save(tmp_path, text), Journal(), ("G1", "G2", "G3", "G4"))
    assert sets == {"A": ["G1", "G2"]} | ({"B": ["G3", "G4"]} if "B" in text else {})


def test_ids_as_pandas_r_and_geo_write_them(tmp_path):
    path = save(tmp_path, "entrez,symbol\n7157.0,TP53\n,X\n1e+05,Y\n780 /// 100616237,DDR1\n")
    symbols, _ = read_gene_names(path, ("7157", "100000", "780", "5"), Journal())
    assert symbols == {"7157": "TP53", "100000": "Y", "780": "DDR1"}
