"""Folders of salmon, kallisto and RSEM, against tximport's definitions worked out from TPM."""

import numpy as np
import pandas as pd
import pytest

from cobra_cli.io.study_files import with_gene_names
from cobra_cli.journal import Journal
from cobra_cli.prepare.transcripts import length_scaled
from tests.io.files import read, said, save

RANDOM = np.random.default_rng(0)
NAMES = pd.Index([f"ENST{number:011}.2" for number in range(30)])
GENE_OF = pd.Series([f"ENSG{number // 3:011}" for number in range(30)], NAMES)
LENGTHS = pd.DataFrame(RANDOM.uniform(200, 4000, (30, 4)), NAMES, ["s1", "s2", "s3", "s4"])
COUNTS = pd.DataFrame(RANDOM.gamma(2, 200, (30, 4)), NAMES, LENGTHS.columns)
TPM = COUNTS / LENGTHS / (COUNTS / LENGTHS).sum() * 1e6
TITLES = {
    "salmon": ["Name", "Length", "EffectiveLength", "TPM", "NumReads"],
    "kallisto": ["target_id", "length", "eff_length", "tpm", "est_counts"],
    "RSEM": ["transcript_id", "length", "effective_length", "TPM", "expected_count"],
}


def folder_of(tool, folder):
    (folder := folder / tool).mkdir()
    for sample in COUNTS:
        columns = [NAMES, 4200, LENGTHS[sample], TPM[sample], COUNTS[sample]]
        table = pd.DataFrame(dict(zip(TITLES[tool], columns, strict=True)))
        table.to_csv(folder / f"{sample}.tsv", sep="\t", index=False)
    return folder


def length_scaled_tpm(tpm, lengths, counts):
    scaled = tpm.mul(lengths.mean(axis=1), axis=0)
    return scaled * counts.sum() / scaled.sum()


@pytest.mark.parametrize("tool", TITLES)
def test_counts_are_corrected_and_summed(tool, tmp_path):
    matrix, journal = read(folder_of(tool, tmp_path))
    np.testing.assert_allclose(matrix.values, COUNTS)
    expected = length_scaled_tpm(TPM, LENGTHS, COUNTS)
    np.testing.assert_allclose(length_scaled(matrix, journal).values, expected)

    lines = [f"{name[:-2]},{gene},S{gene[-1]}\n" for name, gene in GENE_OF.items()]
    genes, symbols = with_gene_names(matrix, save(tmp_path, "".join(lines)), journal)
    assert symbols == {gene: f"S{gene[-1]}" for gene in genes.genes} and len(symbols) == 10
    tpm, counts = TPM.groupby(GENE_OF).sum(), COUNTS.groupby(GENE_OF).sum()
    expected = length_scaled_tpm(tpm, (TPM * LENGTHS).groupby(GENE_OF).sum() / tpm, counts)
    np.testing.assert_allclose(genes.values, counts)
    np.testing.assert_allclose(length_scaled(genes, journal).values, expected)


def test_lengths_follow_the_samples_and_leave_tpm_alone(tmp_path):
    folder = folder_of("salmon", tmp_path)
    matrix, journal = read(folder, drop_columns=["s2"])
    expected = length_scaled_tpm(*(table.drop(columns="s2") for table in (TPM, LENGTHS, COUNTS)))
    np.testing.assert_allclose(length_scaled(matrix, journal).values, expected)
    matrix, journal = read(folder, sample_columns=["TPM"])
    np.testing.assert_allclose(length_scaled(matrix, journal).values, TPM)


def test_a_table_is_summed_unless_it_holds_logs_or_probes(tmp_path):
    def named(table, gene_of):
        matrix, journal = read(save(tmp_path, table.to_csv()))[0], Journal()
        return with_gene_names(matrix, gene_of, journal)[0].values, journal

    values, journal = named(COUNTS, GENE_OF[:-1])
    np.testing.assert_allclose(values, COUNTS.groupby(GENE_OF[:-1]).sum())
    assert said(journal.warnings, "left out 1 transcript", NAMES[-1])
    values, journal = named(np.log2(COUNTS), GENE_OF)
    assert len(values) == 30 and said(journal.warnings, "look like logs")
    probes = [f"{number}_at" for number in range(30)]
    assert len(named(COUNTS.set_axis(probes), GENE_OF.set_axis(probes))[0]) == 30
