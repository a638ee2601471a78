"""Tables with several measures for each sample."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cobra_cli
from tests.io.files import SEEDED, assert_frame, cohort, read, read_frame, said, save

COUNTS = cohort()
AMOUNTS = COUNTS * 1000.5
FACTS = np.random.default_rng(2).integers(1, 60, len(COUNTS))
# The columns about the row, then the quantity, then the other measures of each sample.
LAYOUTS = {
    "MaxQuant without LFQ": (
        ["Peptides", "Mol. weight [kDa]", "Score", "Intensity", "MS/MS count", "id"],
        ["Intensity {}", "Peptides {}", "Sequence coverage {} [%]", "iBAQ {}"],
    ),
    "MaxQuant TMT": (
        ["Razor + unique peptides", "Q-value", "Intensity"],
        ["Reporter intensity corrected {n} A", "Reporter intensity {n} A",
         "Reporter intensity count {n} A"],
    ),
    "MaxQuant SILAC": (
        ["Unique peptides", "Ratio H/L normalized"],
        ["Ratio H/L normalized {}", "Ratio H/L {}", "Ratio H/L count {}", "Intensity L {}",
         "Intensity H {}", "Intensity {}"],
    ),
    "FragPipe": (
        ["Protein Length", "Protein Probability", "Combined Total Peptides"],
        ["{} Intensity", "{} Spectral Count", "{} Unique Spectral Count"],
    ),
    "TMT-Integrator": (["NumberPSM", "MaxPepProb", "ReferenceIntensity"], ["{}"]),
    "Spectronaut": (
        ["PG.MolecularWeight", "PG.Qvalue"],
        ["[{n}] {}.raw.PG.Quantity", "[{n}] {}.raw.PG.NrOfPrecursorsIdentified",
         "[{n}] {}.raw.PG.IBAQ", "[{n}] {}.raw.PG.Cscore (Run-Wise)"],
    ),
    "Proteome Discoverer": (
        ["Coverage [%]", "# Peptides", "# PSMs", "# AAs", "MW [kDa]", "calc. pI",
         "Score Sequest HT: Sequest HT", "Abundance Ratio: (ko) / (ctl)"],
        ["Abundances (Normalized): F{n}: Sample, {}", "Abundance: F{n}: Sample, {}",
         "Abundances Count: F{n}: Sample, {}"],
    ),
    "PEAKS": (
        ["-10lgP", "Coverage (%)", "#Peptides", "#Unique", "Avg. Mass"],
        ["Area {}", "Coverage (%) {}", "#Spec {}"],
    ),
    "Skyline": ([], ["{} Total Area Fragment", "{} Best Retention Time", "{} Max Fwhm"]),
    "MZmine": (["row m/z", "row retention time"], ["{}.mzML Peak area", "{}.mzML Peak RT"]),
    "Cuffdiff": ([], ["{}_count", "{}_count_variance", "{}_count_dispersion_var"]),
    "Ballgown": (["num_exons", "length"], ["FPKM.{}", "cov.{}"]),
    "BeadStudio": ([], ["{}.AVG_Signal", "{}.Detection Pval", "{}.BEAD_STDERR", "{}.Avg_NBEADS"]),
    "methylation": ([], ["{}.AVG_Beta", "{}.Signal_A", "{}.Signal_B", "{}.Detection Pval"]),
    "merged quantifications": ([], ["{}_count", "{}_TPM", "{}_FPKM"]),
    "CLC": ([], ["{} - Total gene reads", "{} - RPKM", "{} - Exons"]),
    "bare beside TPM": ([], ["{}", "{}_TPM"]),
}  # fmt: skip
UNSIGNED = ("Cuffdiff", "merged quantifications", "CLC", "bare beside TPM")  # as cut down here


def laid_out(facts, patterns, amounts=AMOUNTS):
    columns = {title: FACTS + place for place, title in enumerate(facts)}
    for number, sample in enumerate(amounts, 1):
        for place, pattern in enumerate(patterns):
            cells = amounts[sample] // (7 * place) if place else amounts[sample]
            columns[pattern.format(sample, n=number)] = cells
    return pd.DataFrame(columns, amounts.index)


@pytest.mark.parametrize("tool", LAYOUTS)
def test_the_quantity_is_taken(tool, tmp_path):
    matrix, journal = read_frame(tmp_path, laid_out(*LAYOUTS[tool]))
    np.testing.assert_array_equal(matrix.values, AMOUNTS)
    assert said(journal.notes + journal.warnings, "several columns") == (len(LAYOUTS[tool][1]) > 1)
    assert said(journal.warnings, "several columns") == (tool in UNSIGNED)


@SEEDED
@given(st.data())
def test_order_of_columns_does_not_matter(tmp_path_factory, data):
    frame = laid_out(*LAYOUTS["FragPipe"])
    order = data.draw(st.permutations(list(frame)))
    matrix, _ = read_frame(tmp_path_factory.mktemp("order"), frame[order])
    assert_frame(matrix, AMOUNTS[[t.split()[0] for t in order if t.endswith("Intensity")]])


@pytest.mark.parametrize(
    "patterns",
    [
        ["{}_tumor", "{}_normal"],
        ["{}_total", "{}_polysome"],
        ["{}_exp", "{}_stat"],
        ["{}_hi", "{}_lo"],
        ["{}", "{}_rep"],
        ["counts_T{n}", "counts_N{n}"],
        ["{}_day1_TPM", "{}_day2_TPM"],
        ["{}_high_fat", "{}_low_weight"],
        ["{}_signal", "{}_control"],
        ["{}_hi_counts", "{}_lo_counts"],
        ["TPM_test_{n}", "TPM_reference_{n}"],
        ["{}_CT_FPKM", "{}_SD_FPKM"],
        ["{}_total_counts", "{}_polysome_counts"],
        ["cluster{n}", "module{n}"],
    ],
    ids="+".join,
)
def test_paired_samples_are_no_measures(patterns, tmp_path):
    halves = (cohort(0, samples=list("uvwxyzklmnoh")).iloc[:, start::2] for start in (0, 1))
    frame = pd.concat(
        [
            half.set_axis([pattern.format(f"pt{n}", n=n) for n in range(6)], axis=1)
            for half, pattern in zip(halves, patterns, strict=True)
        ],
        axis=1,
    )
    assert_frame(read_frame(tmp_path, frame)[0], frame)


@pytest.mark.parametrize("patterns", [("{}", "vst.{}"), ("{} roh", "{} nach DESeq")])
def test_the_same_samples_on_another_scale_are_left_out(patterns, tmp_path):
    counts = COUNTS.rename(columns=patterns[0].format)
    scaled = np.log2(COUNTS / COUNTS.mean()).round(2).rename(columns=patterns[1].format)
    matrix, journal = read_frame(tmp_path, scaled.join(counts))
    assert_frame(matrix, counts)
    assert said(journal.warnings, repr(patterns[1].format("*")), "another scale")


@pytest.mark.parametrize("merged", [False, True])
@pytest.mark.parametrize("samples_on_top", [False, True])
def test_header_of_two_rows(samples_on_top, merged, tmp_path):
    frame = pd.concat({"TPM": AMOUNTS, "Raw counts": COUNTS}, axis=1)
    frame = frame.swaplevel(axis=1).sort_index(axis=1) if samples_on_top else frame
    top, rest = frame.to_csv().split("\n", 1)
    if merged:
        top = ",".join(pd.Series(top.split(",")).pipe(lambda row: row.mask(row.duplicated(), "")))
    matrix, journal = read(save(tmp_path, f"{top}\n{rest}"))
    assert_frame(matrix, COUNTS)
    assert said(journal.notes, "took 'Raw counts', and left out 'TPM'")


def test_conditions_named_in_known_words_stay_apart_among_measures(tmp_path):
    names = [f"m{number}_{phase}" for phase in ("exp", "stat") for number in range(3)]
    amounts = AMOUNTS.set_axis(names, axis=1)
    matrix, _ = read_frame(tmp_path, laid_out([], ["{}_count", "{}_TPM"], amounts))
    assert_frame(matrix, amounts.add_suffix("_count"))


def test_unknown_measures_draw_a_warning_and_can_be_chosen(tmp_path):
    frame = (COUNTS + 0.5).add_suffix("_Menge").join(cohort(1).add_suffix("_Anzahl"))
    assert said(read_frame(tmp_path, frame)[1].warnings, "'*_Menge'", "--sample-columns")
    matrix, _ = read_frame(tmp_path, frame, sample_columns=["*_Menge"])
    assert_frame(matrix, frame.filter(like="Menge"))


def test_decoys_go_and_zeros_are_missing(tmp_path):
    amounts = AMOUNTS.rename(index={"Abc1": "rev_sp|P1|X", "Abc2": "contam_sp|P2|Y"})
    amounts.iloc[9, 2] = 0
    frame = laid_out(*LAYOUTS["FragPipe"], amounts)
    frame["Contaminant"] = frame.index == "Abc3"
    frame["Reverse"] = np.where(frame.index == "Abc4", "+", "")
    matrix, journal = read_frame(tmp_path, frame)
    assert_frame(matrix, amounts.drop(amounts.index[1:5]).replace(0, np.nan))
    assert said(journal.notes, "1 zero as missing")


@pytest.mark.parametrize("layout", [LAYOUTS["Cuffdiff"], (["Peptides"], ["{} Spectral Count"])])
def test_counts_keep_their_zeros(layout, tmp_path):
    counts = COUNTS // 20
    np.testing.assert_array_equal(read_frame(tmp_path, laid_out(*layout, counts))[0].values, counts)


def test_python_warns_of_a_family_that_no_tool_explains(tmp_path):
    path = save(tmp_path, laid_out(*LAYOUTS["bare beside TPM"]).to_csv())
    with pytest.warns(UserWarning, match=r"left out '\*_TPM'"):
        cobra_cli.preprocess(path)
    assert len(read(path, keep_columns=["*_TPM"])[0].samples) == 12


@pytest.mark.parametrize("word", ["peptide", "peptides", "signal", "call", "status", "fold", "PSM"])
@pytest.mark.parametrize("forms", [("{}", "{}_@"), ("{}", "@ {}"), ("{}_counts", "{}_@_counts")])
def test_a_condition_named_like_a_measure_stays_with_its_zeros(word, forms, tmp_path):
    names = [form.format(f"D{n}").replace("@", word) for form in forms for n in range(4)]
    frame = cohort(samples=names) * 20
    frame.iloc[3, 1] = 0
    matrix, journal = read_frame(tmp_path, frame)
    assert_frame(matrix, frame)
    assert said(journal.warnings, "kept", word, "--sample-columns")
