"""The small inputs of ../shared/cases that concern reading, each against its right result."""

import csv
import shlex
from functools import partial

import pytest

from tests.cli.command import ROOT, call_cobra, error_line, read_frame

CASES = ROOT.parent / "shared" / "cases"
if not CASES.is_dir():
    pytest.skip("../shared/cases is absent", allow_module_level=True)
KINDS = ("statistics", "proteomics", "layout", "anndata", "folder", "container", "mex")
with (CASES / "cases.tsv").open(encoding="utf-8") as listing:
    ROWS = [
        row
        for row in csv.DictReader(listing, delimiter="\t", quoting=csv.QUOTE_NONE)
        if row["kind"] in KINDS or row["file"] == "participants_in_rows.tsv"
    ]
SAMPLES = [f"{group}{number}" for group in "AB" for number in range(1, 7)]
SAID = {
    "deseq2_joined.csv": ["baseMean", "log2FoldChange", "lfcSE", "'stat'", "pvalue", "padj"],
    "edger_lrt_joined.tsv": ["'LR'"],
    "edger_qlf_joined.tsv": ["'F'"],
    "limma_joined.tsv": ["'t'", "'B'"],
    "cuffdiff_genes.fpkm_tracking": ["took '*_FPKM'"],
    "maxquant_proteinGroups.txt": ["took 'LFQ intensity *'", "4 decoy", "as missing"],
    "fragpipe_combined_protein.tsv": ["took '* MaxLFQ Intensity'", "as missing"],
    "diann_report.pg_matrix.tsv": ["N.Sequences", "N.Proteotypic.Sequences"],
    "long.tsv": ["long table"],
    "numeric_second_header.csv": ["warning: skipped line 2 ('dose')"],
    "header_repeated.tsv": ["warning: skipped 1 repeat of the header"],
    "cite_seq.h5ad": ["5 features", "Antibody Capture"],
    "kallisto": ["'est_counts'"],
    "salmon": ["'NumReads'"],
    "star": ["'stranded_second'"],
    "participants_in_rows.tsv": ["use --transpose"],
}


@pytest.mark.parametrize("case", ROWS, ids=lambda row: row["file"])
def test_case_has_its_right_result(case, tmp_path):
    call = partial(call_cobra, cwd=tmp_path)
    name, options = case["file"], shlex.split(case["options"])
    if name in ("zstd.h5ad", "cells.zarr"):
        pytest.importorskip("zarr" if "zarr" in name else "hdf5plugin")
    arguments = ("preprocess", CASES / name, *options, "--preprocess", "none", "-o", "out.tsv")
    if not case["n_genes"]:
        assert "table of test results" in error_line(call(*arguments, expect=1))
        return
    said = call(*arguments).stderr
    frame = read_frame(tmp_path / "out.tsv")
    assert frame.shape == (int(case["n_genes"]), int(case["n_samples"]))
    assert [words for words in SAID.get(name, []) if words not in said] == []
    assert all(isinstance(gene, str) for gene in frame.index)
    if name != "participants_in_rows.tsv":
        assert "--transpose" not in said
    if case["kind"] in ("statistics", "proteomics", "layout", "container"):
        assert all(sample in title for sample, title in zip(SAMPLES, frame, strict=True))
    if case["kind"] == "folder":
        assert list(frame) == SAMPLES
