"""Folders with a file for each sample."""

import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cobra_cli.errors import InputError
from tests.io.files import SEEDED, assert_frame, cohort, read, said, save

COUNTS = cohort(genes=40)
RSEM = "gene_id transcript_id(s) length effective_length expected_count TPM FPKM"
SALMON = ("Name Length EffectiveLength TPM NumReads", "{gene} 900 750.5 {other} {count}")
STAR = "N_unmapped 5 5 5\nN_multimapping 7 7 7\nN_noFeature 9 99999 9\nN_ambiguous 1 1 1"
# The path of a sample's file, its header, and its rows. Spaces stand for tabs, and ~ for spaces.
LAYOUTS = {
    "RSEM": ("{}.genes.results", RSEM, "{gene} t1,t2 900 750.5 {count}.00 {other} {other}"),
    "salmon, deep": ("run/{}/salmon/quant.sf.gz", *SALMON),
    "featureCounts": (
        "{}.featureCounts.txt",
        "#~Program:featureCounts\nGeneid Chr Start End Strand Length /data/{}.sorted.bam",
        "{gene} 1;1 5;90 70;200 +;+ 177 {count}",
    ),
    "StringTie": (
        "{}/gene_abund.tab",
        "Gene~ID Gene~Name Reference Strand Start End Coverage FPKM TPM",
        "{gene} x{gene} 1 + 100 900 {other} {other} {count}",
    ),
    "Cufflinks": (
        "{}/genes.fpkm_tracking",
        "tracking_id class_code gene_id locus length FPKM FPKM_conf_lo FPKM_conf_hi FPKM_status",
        "{gene} - {gene} chr1:1-9 - {count} {other} {other} OK",
    ),
    "eXpress": (
        "{}/results.xprs",
        "bundle_id target_id length eff_length tot_counts uniq_counts est_counts fpkm",
        "{number} {gene} 900 750.5 9999 3 {count} {other}",
    ),
    "STAR, forward": ("{}_ReadsPerGene.out.tab", STAR, "{gene} 9999 {count} 1"),
    "STAR, unstranded": ("{}ReadsPerGene.out.tab", STAR, "{gene} {count} 8 9"),
    "GDC": (
        "{}/x.rna_seq.augmented_star_gene_counts.tsv",
        "#~gene-model\ngene_id gene_name gene_type unstranded stranded_first stranded_second "
        "tpm_unstranded\nN_unmapped   5 5 5 ",
        "{gene} x{gene} lncRNA {count} 8 9 {other}",
    ),
    "HTSeq with names": ("{}.htseq.counts", "", "{gene} x{gene} {count}"),
    "GEO supplement": ("{}.txt.gz", "ID_REF VALUE", "{gene} {count}"),
    "titled by sample": ("{}_counts.csv", "gene,{}", "{gene},{count}"),
    "titled by the table": ("{}.csv", '"","x"', '"{gene}",{count}'),
    "measures titled by sample": ("{}.txt", "gene {0}_TPM {0}_count", "{gene} {other} {count}"),
    "Philosopher": (
        "{}/protein.tsv",
        "Protein Length Total~Peptides Total~Spectral~Count Total~Intensity",
        "{gene} 900 4 5 {count}.00",
    ),
    "Bracken": (
        "{}.bracken",
        "name taxonomy_id kraken_assigned_reads new_est_reads fraction_total_reads",
        "{gene} {number} 5 {count} 0.01",
    ),
    "miRNA": (
        "{}.mirnas.quantification.txt",
        "miRNA_ID read_count reads_per_million_miRNA_mapped cross-mapped",
        "{gene} {count} {other} N",
    ),
}


def write(folder, path, header, row, counts=COUNTS):
    for sample in counts:
        lines = [header.format(sample)] * bool(header) + [
            row.format(
                gene=gene, count=count, other=COUNTS[sample].iloc[number - 1] / 7, number=number
            )
            for number, (gene, count) in enumerate(counts[sample].items(), 1)
        ]
        text = "\n".join([*lines, ""]).replace(" ", "\t").replace("~", " ").encode()
        file = folder / path.format(sample)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(gzip.compress(text) if path.endswith(".gz") else text)


@pytest.mark.parametrize("tool", LAYOUTS)
def test_layouts(tool, tmp_path):
    write(tmp_path, *LAYOUTS[tool])
    write(tmp_path, "{}.Log.final.out", "", "Reads~| {count}", COUNTS[:3])
    save(tmp_path, "Counted in May.\n", "README")
    matrix, journal = read(tmp_path)
    assert_frame(matrix, COUNTS)
    assert said(journal.notes, "joined 6 files")
    assert not journal.warnings


def test_genes_come_before_transcripts_unless_asked(tmp_path):
    write(tmp_path, *LAYOUTS["RSEM"])
    header = RSEM.replace("gene_id transcript_id(s)", "transcript_id gene_id")
    transcripts = COUNTS.rename("t{}".format) + 1
    write(tmp_path, "{}.isoforms.results", header, LAYOUTS["RSEM"][2], transcripts)
    matrix, journal = read(tmp_path)
    assert_frame(matrix, COUNTS)
    assert said(journal.notes, "passed over", "isoforms")
    assert_frame(read(tmp_path, dataset="*.isoforms.results")[0], transcripts)
    matrix, _ = read(tmp_path, sample_columns=["TPM", "ko*"])
    assert_frame(matrix, COUNTS.filter(like="ko") / 7)


def test_counts_come_before_tpm(tmp_path):
    write(tmp_path, "{}.gene_reads.gct", "#1.2\n40 1\nName Description Counts", "{gene} x {count}")
    write(tmp_path, "{}.gene_tpm.gct", "#1.2\n40 1\nName Description TPM", "{gene} x {other}")
    assert_frame(read(tmp_path)[0], COUNTS)


@SEEDED
@given(st.integers(0, 99), st.integers(0, 5))
def test_rows_are_matched_by_name(tmp_path_factory, seed, lost):
    folder, expected = tmp_path_factory.mktemp("rows"), COUNTS.astype(float)
    for number, sample in enumerate(COUNTS):
        own = COUNTS[[sample]].sample(40 - lost * (number == 2), random_state=seed + number)
        write(folder, "{}/quant.sf", *SALMON, own)
        expected.loc[~expected.index.isin(own.index), sample] = np.nan
    matrix, journal = read(folder)
    assert sorted(matrix.genes) == sorted(COUNTS.index)
    assert_frame(matrix, expected.loc[list(matrix.genes)])
    assert said(journal.warnings, "missing from 'ctl3/quant.sf'") == (lost > 0)


def test_a_lost_sample_is_named(tmp_path):
    write(tmp_path, "{}/quant.sf", *SALMON)
    (tmp_path / "ko1/quant.sf").write_text("")
    (tmp_path / "ko2/quant.sf").unlink()
    matrix, journal = read(tmp_path)
    assert_frame(matrix, COUNTS.drop(columns=["ko1", "ko2"]))
    assert said(journal.warnings, "'ko1/quant.sf'")
    assert said(journal.warnings, "no sample's file in 'ko2'")


def test_faults_name_the_file(tmp_path):
    with pytest.raises(InputError, match="no two files of one kind"):
        read(tmp_path)
    write(tmp_path, "{}/quant.sf", *SALMON)
    write(tmp_path, "{}/quant.sf", *SALMON, COUNTS[["ko1"]].rename(str.upper))
    with pytest.raises(InputError, match=r"'ko1/quant.sf' list different genes"):
        read(tmp_path)
    write(tmp_path, "{}/quant.sf", *SALMON, COUNTS[["ko1"]].replace(COUNTS.ko1.iloc[30], "many"))
    with pytest.raises(InputError, match=r"ko1/quant.sf: line 32, column 5"):
        read(tmp_path)


def test_options_name_the_columns_of_files_without_a_header(tmp_path):
    write(tmp_path, "{}.cov", "", "chr1 {number}00 {number}99 {gene} {count}")
    assert_frame(read(tmp_path, id_column="4", sample_columns=["5"])[0], COUNTS)


@pytest.mark.parametrize(
    "line",
    ["{gene}\t{length}\t{count}\t0", "chr1\t7\t{length}\t{gene}\t{count}"],
    ids=["idx", "BED"],
)
def test_untitled_columns_are_told_apart_by_what_varies(line, tmp_path):
    counts = cohort()
    for sample, cells in counts.items():
        rows = enumerate(cells.items(), 100)
        lines = [line.format(gene=gene, length=n, count=count) for n, (gene, count) in rows]
        (tmp_path / f"{sample}.txt").write_text("\n".join(lines))
    assert_frame(read(tmp_path)[0], counts)


def test_untitled_columns_that_all_vary_need_a_choice(tmp_path):
    for name, seed in (("a", 0), ("b", 1)):
        cohort(seed).to_csv(tmp_path / f"{name}.csv", header=False)
    with pytest.raises(InputError, match="--sample-columns"):
        read(tmp_path)
    assert read(tmp_path, sample_columns=["3"])[0].values[:, 0].tolist() == list(cohort().ctl2)
