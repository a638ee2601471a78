"""Tables with a row for each gene and sample, against pandas' pivot."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cobra_cli.errors import InputError
from tests.io.files import SEEDED, assert_frame, cohort, read, read_frame, said, save

WIDE = cohort(genes=30) + 0.5
LONG = WIDE.reset_index().melt("gene", var_name="sample")
NOISE = np.random.default_rng(3).uniform(size=len(LONG))
# The titles of gene, sample and value, then further columns.
LAYOUTS = {
    "reshape2": ("Var1", "Var2", "value", {}),
    "tidyr": ("gene_id", "name", "value", {"group": LONG["sample"].str[:2]}),
    "tidybulk": (".feature", ".sample", "counts", {"counts_scaled": NOISE, "depth": 5}),
    "Protein Atlas": ("Gene", "Tissue", "nTPM", {"Gene name": LONG.gene.str.lower()}),
    "unknown words": ("Sonde", "Ansatz", "Wert", {}),
    "German": ("Gen", "Probe", "Wert", {}),
    "probes of a Gen": ("Probe", "Sample", "value", {"Gen": LONG.gene.str[:-1]}),
    "array": ("Probe", "Chip", "value", {}),
    "Olink": ("OlinkID", "SampleID", "NPX", {"LOD": NOISE, "MissingFreq": 0.1, "Panel": "CVD"}),
    "DIA-NN": ("Protein.Group", "Run", "PG.MaxLFQ", {"Precursor.Quantity": NOISE, "RT": NOISE}),
    "Spectronaut": ("PG.ProteinGroups", "R.FileName", "PG.Quantity", {"PG.Qvalue": NOISE}),
    "MSstats": ("Protein", "originalRUN", "LogIntensities", {"NumMeasuredFeature": 3}),
    "untitled keys": ("Marker", "Mouse", "intensity", {"Gewicht": NOISE}),
    "edgeR": ("gene", "sample", "logCPM", {"group": "a"}),
    "unknown value": ("gene", "sample", "vsd", {"BMI": 21.5}),
    "qPCR": ("Target Name", "Sample Name", "CT", {"Well": np.arange(len(LONG))}),
    "sleuth": ("target_id", "sample", "est_counts", {"tpm": NOISE, "eff_len": NOISE, "len": 9}),
    "ICGC": ("gene_id", "icgc_sample_id", "raw_read_count", {"project_code": "X"}),
}


@pytest.mark.parametrize("tool", LAYOUTS)
def test_layouts(tool, tmp_path):
    *titles, further = LAYOUTS[tool]
    frame = LONG.set_axis(titles, axis=1).assign(**further)
    matrix, journal = read_frame(tmp_path, frame[[*titles[::-1], *further]], index=False)
    assert_frame(matrix, WIDE)
    assert said(journal.notes, "long table", *map(repr, titles))


@SEEDED
@given(st.permutations(list(LONG)), st.integers(0, 99), st.integers(0, 30), st.data())
def test_any_order_with_gaps(tmp_path_factory, order, seed, gaps, data):
    frame = LONG.sample(len(LONG) - gaps, random_state=seed)[order]
    content = data.draw(
        st.sampled_from([frame.to_csv(), frame.to_csv(index=False), frame.to_parquet()])
    )
    matrix, journal = read(save(tmp_path_factory.mktemp("long"), content))
    wide = frame.pivot(index="gene", columns="sample", values="value")
    assert_frame(matrix, wide.loc[frame.gene.unique(), frame["sample"].unique()])
    assert said(journal.warnings, "does not list as missing") == (gaps > 0)


@pytest.mark.parametrize("options", [{}, {"sample_columns": ["strain", "replicate"]}])
def test_samples_known_by_two_columns(options, tmp_path):
    parts = {"strain": LONG["sample"].str[:-1], "replicate": LONG["sample"].str[-1]}
    frame = LONG.drop(columns="sample").assign(**parts)
    matrix, _ = read_frame(tmp_path, frame, index=False, **options)
    assert_frame(matrix, WIDE, [f"{sample[:-1]}_{sample[-1]}" for sample in WIDE])


def test_measures_in_rows_are_not_taken_for_samples(tmp_path):
    frame = pd.concat([LONG.assign(unit="counts"), LONG.assign(unit="TPM", value=NOISE)])
    with pytest.raises(InputError, match="several values"):
        read_frame(tmp_path, frame, index=False)


@pytest.mark.parametrize("order", [["gene", "sample", "value"], ["sample", "gene", "value"]])
def test_row_of_totals(order, tmp_path):
    matrix, journal = read(save(tmp_path, LONG[order].to_csv(index=False) + "Total,,99\n"))
    assert_frame(matrix, WIDE)
    assert not journal.warnings


def test_without_a_header(tmp_path):
    assert_frame(read(save(tmp_path, LONG.to_csv(header=False, index=False)))[0], WIDE)


def test_numbers_for_names(tmp_path):
    wide = WIDE.set_axis(range(7000, 7030)).set_axis(range(1, 7), axis=1).rename_axis("entrez")
    frame = wide.reset_index().melt("entrez", var_name="patient")
    assert_frame(read_frame(tmp_path, frame, index=False)[0], wide.rename(str).rename(columns=str))


def test_counts_that_are_not_listed_are_zero(tmp_path):
    counts = cohort(genes=30) // 150
    frame = counts.reset_index().melt("gene", var_name="cell", value_name="count")
    frame = frame[frame["count"] > 0]
    assert_frame(read_frame(tmp_path, frame, index=False)[0], counts.loc[frame.gene.unique()])


def test_options_choose_the_value_and_the_samples(tmp_path):
    frame = LONG.assign(count=1, value=LONG.value)
    matrix, _ = read_frame(tmp_path, frame, index=False, sample_columns=["value", "ko*"])
    assert_frame(matrix, WIDE.filter(like="ko"))


def test_two_values_for_one_pair_are_refused(tmp_path):
    with pytest.raises(InputError, match="several values for 'Abc0' in 'ctl1'"):
        read_frame(tmp_path, pd.concat([LONG, LONG[:1].assign(value=0)]), index=False)


@pytest.mark.parametrize("samples", [list(WIDE), [f"count_{n}" for n in range(6)]])
def test_wide_table_with_repeated_annotation_is_not_long(samples, tmp_path):
    genes = pd.Index([f"Abc{n // 3}" for n in range(30)], name="gene")
    frame = pd.DataFrame(WIDE.values, genes, samples)
    matrix, _ = read_frame(tmp_path, frame.assign(library=list("abc") * 10))
    assert_frame(matrix, frame)
