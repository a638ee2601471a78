"""R and Biopython read what cobra writes, with the names intact."""

import csv
import re
import subprocess

import numpy as np
import pytest
from Bio import Phylo

from tests.cli.command import ROOT, SIMULATED, call_cobra, read_frame
from tests.pipelines.workflow import need

BARE = [
    "tumour_1",
    "_x_",
    "007",
    "1e5",
    "TRUE",
    "NA",
    "a|b/c",
    "#2",
    "CD4+",
    "µ_基因",
    'a"b',
    "a\\b",
]
QUOTED = ["day 1", "f(x)", "chr1:5", "a,b;c", "[old]"]
APOSTROPHE = "5'UTR"
NAMES = {
    "sample": [*BARE, *QUOTED, *(f"s_{number}" for number in range(23))],
    "gene": [*BARE, *QUOTED, APOSTROPHE, *(f"g_{number}" for number in range(42))],
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    matrix = read_frame(SIMULATED).set_axis(NAMES["gene"]).set_axis(NAMES["sample"], axis=1)
    matrix.to_csv(folder / "m.tsv", sep="\t", index_label="gene", quoting=csv.QUOTE_NONNUMERIC)
    call_cobra("fit", "m.tsv", "--no-plots", "-o", "fit", cwd=folder)
    call_cobra("path", "m.tsv", "--no-plots", "-o", "path", cwd=folder)
    return folder


def printed_by_r(code, folder):
    """The lines that `code` prints, after the manual's own definitions."""
    need("Rscript", "apt-get install r-base-core r-cran-ape")
    manual = (ROOT / "docs" / "pipelines.md").read_text(encoding="utf-8")
    (definitions,) = re.findall(r"^```r\n(.*?)^```$", manual, re.M | re.S)
    (folder / "script.R").write_text(definitions + code)
    command = ["env", "LC_ALL=C.UTF-8", "Rscript", "script.R"]
    return subprocess.check_output(command, cwd=folder, encoding="utf-8").splitlines()


def test_r_reads_every_cell_of_every_table(results):
    tables = sorted(results.glob("*/*.tsv"))
    written = []
    for table in tables:
        with table.open(newline="", encoding="utf-8") as stream:
            written += map("\t".join, csv.reader(stream, delimiter="\t"))
    assert {*NAMES["sample"], *NAMES["gene"]} <= set("\t".join(written).split("\t"))
    code = "".join(
        f'x <- read_cobra("{table}", colClasses = "character", na.strings = character())\n'
        'writeLines(paste(names(x), collapse = "\\t"))\n'
        'writeLines(do.call(paste, c(unname(x), sep = "\\t")))\n'
        for table in tables
    )
    assert printed_by_r(code, results) == written


def test_ape_reads_the_trees(results):
    tips = printed_by_r(
        'writeLines(ape::read.tree("path/sample_tree.nwk")$tip.label)\n'
        'writeLines(read_cobra_tree("path/sample_tree.nwk")$tip.label)\n'
        'writeLines(read_cobra_tree("path/gene_tree.nwk")$tip.label)\n',
        results,
    )
    plain, samples, genes = np.split(tips, [40, 80])
    assert set(NAMES["sample"]) - set(plain) <= set(QUOTED)
    assert sorted(samples) == sorted(NAMES["sample"])
    assert sorted(genes) == sorted(NAMES["gene"])


@pytest.mark.parametrize("axis", NAMES)
def test_biopython_reads_the_trees(results, axis):
    with (results / "path" / f"{axis}_tree.nwk").open(encoding="utf-8") as stream:
        tips = Phylo.read(stream, "newick").get_terminals()
    assert sorted(tip.name for tip in tips) == sorted(NAMES[axis])
