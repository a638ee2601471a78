import gzip

import pytest

from cobra_cli.errors import InputError
from cobra_cli.io.read.side_tables.gene_names import read_gene_names
from cobra_cli.io.read.side_tables.gene_sets import read_gene_sets
from cobra_cli.journal import Journal

GENES = ("ENSG00000141510.4", "ENSG00000012048.1", "ENSG00000000001.1")


def test_gene_sets_as_tools_write_them(tmp_path):
    text = "\ufeff007\t\tTP53,1.0\tMYC,0.5\t\r\n\r\n<b>, 1e5\tabout\tNA\t672\tNA\r\n"
    (tmp_path / "a.gmt.gz").write_bytes(gzip.compress(text.encode()))
    sets = read_gene_sets(tmp_path / "a.gmt.gz", Journal())
    assert sets == {"007": ["TP53", "MYC"], "<b>, 1e5": ["NA", "672"]}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a\tx\tTP53\nb x TP53 MYC\n", "line 2 .*no genes"),
        ("\tx\tTP53\n", "line 1 .*no name"),
        ("gene\ts1\ts2\nTP53\t1.5\t2.5\n", "line 2 has 2.5"),
        ("# nothing\n", "no gene sets"),
    ],
)
def test_what_is_no_gmt_file_is_refused(tmp_path, text, said):
    (tmp_path / "a.gmt").write_text(text)
    with pytest.raises(InputError, match=rf"a\.gmt: .*{said}"):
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
    symbols = read_gene_names(tmp_path / "names.txt", GENES, Journal())
    assert symbols == {GENES[0]: "TP53", GENES[1]: "BRCA1"}


def test_gene_names_for_other_ids_are_refused(tmp_path):
    (tmp_path / "names.txt").write_text("7157\tTP53\n672\tBRCA1\n")
    with pytest.raises(InputError, match=r"names\.txt: no column .* Ensembl ids"):
        read_gene_names(tmp_path / "names.txt", GENES, Journal())
