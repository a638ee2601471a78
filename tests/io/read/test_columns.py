"""Statistics and facts about genes are no samples, and no real sample is taken for one."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cobra_cli.errors import InputError
from tests.io.files import SEEDED, assert_frame, cohort, read, read_frame, said, save

COUNTS = cohort()
LOGS = np.log2(COUNTS).round(3)
RANDOM = np.random.default_rng(1)
T, P = stats.ttest_ind(LOGS.iloc[:, 3:], LOGS.iloc[:, :3], axis=1)
Q = stats.false_discovery_control(P)
FIRST, SECOND = LOGS.iloc[:, :3].mean(axis=1), LOGS.iloc[:, 3:].mean(axis=1)
CHANGE, MEAN = SECOND - FIRST, LOGS.mean(axis=1)
WHOLE, SHARE = RANDOM.integers(300, 90_000, 80), RANDOM.uniform(0.3, 0.7, 80).round(3)
ADDED = {
    "sleuth": {"pval": P, "qval": Q, "b": CHANGE, "se_b": CHANGE / T, "mean_obs": MEAN},
    "Seurat": {"p_val": P, "avg_log2FC": CHANGE, "pct.1": SHARE, "pct.2": 1 - SHARE},
    "scanpy": {"scores": T, "logfoldchanges": CHANGE, "pvals": P, "pvals_adj": Q},
    "NOISeq": {"ctl_mean": FIRST, "ko_mean": SECOND, "theta": T, "prob": 1 - P, "log2FC": CHANGE},
    "EBSeq": {"PPEE": Q, "PPDE": 1 - Q, "PostFC": 2**CHANGE, "RealFC": 2**CHANGE * 1.01},
    "SAM": {"Score(d)": T, "Numerator(r)": CHANGE, "Fold Change": 2**CHANGE, "q-value(%)": 100 * Q},
    "DESeq": {"baseMeanA": 2**FIRST, "baseMeanB": 2**SECOND, "foldChange": 2**CHANGE, "pval": P},
    "Perseus": {"-Log p-value": -np.log10(P), "Difference": CHANGE, "Test statistic": T},
    "Partek": {"p-value(ko vs. ctl)": P, "Ratio(ko vs. ctl)": 2**CHANGE, "F(Group)": T**2},
    "dream": {"t": T, "P.Value": P, "B": np.log(1 / P) - 6, "z.std": stats.norm.isf(P / 2)},
    "contrasts": {"ko_ctl.stat": T, "ko_ctl.pvalue": P, "ko_ctl.log2FoldChange": CHANGE},
    "unheard of": {"W": T**2, "chisq": T**2 * 1.1, "pvalue": P},
    "limma": {"logFC": CHANGE, "t": T, "P.Value": P, "B": np.log(1 / P) - 6},
    "xcms": {"mz": SHARE * 9e5, "mzmax": SHARE * 9e5 + 1, "rt": WHOLE * 6.1},
    "facts": {"GC": SHARE, "NCBI gene (formerly Entrezgene) ID": WHOLE, "n_exons": WHOLE % 30},
    "positions": {"Chromosome/scaffold name": WHOLE % 22 + 1, "Gene start (bp)": WHOLE * 999},
}
SUMMARIES = {
    "rowMeans": lambda frame: frame.mean(axis=1),
    "Mittelwert": lambda frame: frame.mean(axis=1).round(2),
    "SD": lambda frame: frame.std(axis=1),
    "max": lambda frame: frame.max(axis=1),
    "avg ko": lambda frame: frame.iloc[:, 3:].mean(axis=1),
    "all": lambda frame: frame.sum(axis=1),
}


@pytest.mark.parametrize("frame", [COUNTS, LOGS], ids=["counts", "logs"])
@pytest.mark.parametrize("tool", ADDED)
def test_statistics_and_facts_are_left_out_and_named(tool, frame, tmp_path):
    added = pd.DataFrame(ADDED[tool], frame.index)
    matrix, journal = read_frame(
        tmp_path, added.join(frame) if len(tool) % 2 else frame.join(added)
    )
    assert_frame(matrix, frame)
    assert all(said(journal.notes + journal.warnings, repr(title)) for title in added)


@pytest.mark.parametrize("frame", [COUNTS, LOGS], ids=["counts", "logs"])
@pytest.mark.parametrize("title", SUMMARIES)
def test_function_of_the_samples_is_left_out(title, frame, tmp_path):
    matrix, journal = read_frame(tmp_path, frame.assign(**{title: SUMMARIES[title]}))
    assert_frame(matrix, frame)
    assert said(journal.warnings, repr(title), "--keep-columns")


@pytest.mark.parametrize("cells", [SHARE, WHOLE * 1000, T], ids=["share", "large", "signed"])
@pytest.mark.parametrize("title", ["phastCons", "V7"])
def test_odd_values_under_an_unknown_title_draw_a_warning(title, cells, tmp_path):
    matrix, journal = read_frame(tmp_path, COUNTS.assign(**{title: cells}))
    assert matrix.samples[-1] == title
    assert said(journal.warnings, repr(title), "--drop-columns")


NAMES = ["B", "F", "T", "t", "P", "stat", "LR", "SD", "max", "GC", "NK", "log", "exp", "Mass", "s1"]


@SEEDED
@given(st.lists(st.sampled_from(NAMES), min_size=3, unique=True), st.integers(0, 99), st.data())
def test_a_name_alone_costs_no_sample(tmp_path_factory, names, seed, data):
    counts = cohort(seed, samples=names)
    logs = np.log2(counts)
    frame = data.draw(st.sampled_from([counts, logs, logs.sub(logs.mean(axis=1), axis=0)]))
    assert read_frame(tmp_path_factory.mktemp("names"), frame)[0].samples == tuple(names)


@pytest.mark.parametrize("names", ["ABCDEF", ["B", "T", "NK", "Mono", "DC", "stat"]])
def test_samples_named_like_statistics_stay_beside_real_ones(names, tmp_path):
    frame = LOGS.set_axis(list(names), axis=1)
    assert_frame(read_frame(tmp_path, frame.assign(t=T, pvalue=P))[0], frame)


OUTLIERS = {
    "shallow": RANDOM.binomial(COUNTS.ko1, 0.002),
    "nearly empty": RANDOM.poisson(2, 80),
    "deep": RANDOM.poisson(COUNTS.ko1 * 300),
    "another tissue": RANDOM.permutation(COUNTS.ko1),
    "shallow, of another tissue": RANDOM.binomial(RANDOM.permutation(COUNTS.ko1), 0.01),
}


@pytest.mark.parametrize("title", ["ko4", "blank", "B", "stat"])
@pytest.mark.parametrize("kind", OUTLIERS)
def test_outlier_stays(kind, title, tmp_path):
    frame = COUNTS.assign(**{title: OUTLIERS[kind]})
    assert_frame(read_frame(tmp_path, frame)[0], frame)


@pytest.mark.parametrize(
    "tool", ["sleuth", "Seurat", "scanpy", "DESeq", "limma", "NOISeq", "Partek"]
)
def test_results_of_tests_alone_are_refused(tool, tmp_path):
    with pytest.raises(InputError, match=r"test results.*--sample-columns"):
        read_frame(tmp_path, pd.DataFrame(ADDED[tool], COUNTS.index))


@pytest.mark.parametrize("write", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet])
def test_options_overrule_every_guess(write, tmp_path):
    frame = COUNTS.assign(mean=COUNTS.mean(axis=1).round(2), Length=WHOLE)
    path = save(tmp_path, write(frame))
    wanted = ["ctl1", "ko1", "ko3", "mean", "Length"]
    matrix, _ = read(path, sample_columns=["2", "ko*", "mean", "Length"], drop_columns=["ko2"])
    assert_frame(matrix, frame[wanted])
    assert_frame(read(path, keep_columns=["mean", "Length"])[0], frame)
    with pytest.raises(InputError, match=r"no column 'wt\*', only 'gene', 'ctl1'"):
        read(path, sample_columns=["wt*"])


@pytest.mark.parametrize("title", ["B", "stat", "last"])
def test_centring_does_not_make_a_sample_a_function_of_the_rest(title, tmp_path):
    frame = LOGS.sub(MEAN, axis=0).rename(columns={"ko3": title}).round(4)
    assert_frame(read_frame(tmp_path, frame.assign(pvalue=P))[0], frame)


def test_outlier_among_centred_samples_stays_beside_statistics(tmp_path):
    frame = LOGS.sub(MEAN, axis=0).assign(B=RANDOM.normal(-2, 2, 80))
    assert_frame(read_frame(tmp_path, frame.assign(t=T, pvalue=P))[0], frame)


def test_counts_with_normalised_ones_and_the_means_of_groups(tmp_path):
    scaled = COUNTS / (COUNTS.sum() / COUNTS.sum().mean())
    means = {group: scaled.filter(like=group).mean(axis=1).round() for group in ("ctl", "ko")}
    frame = COUNTS.join(scaled.round().add_prefix("norm."))
    frame = frame.assign(**means, FoldChange=2**CHANGE, pvalue=P, dispGeneEst=SHARE, dispMAP=Q / 9)
    assert_frame(read_frame(tmp_path, frame)[0], COUNTS)


def test_a_pair_of_means_is_no_series(tmp_path):
    frame = cohort(samples=[f"{group}{number}" for group in ("wt", "ko") for number in range(3)])
    means = {f"C{n}Mean": frame.filter(like=g).mean(axis=1) for n, g in enumerate(("wt", "ko"))}
    assert_frame(read_frame(tmp_path, frame.assign(**means))[0], frame)


def test_unknown_scores_are_kept_with_a_warning(tmp_path):
    random = np.random.default_rng(5)
    table = COUNTS.assign(**{title: random.random(80) for title in ("tau", "gini", "we.ep")})
    matrix, journal = read_frame(tmp_path, table)
    assert list(matrix.samples) == list(table)
    assert said(journal.warnings, "'tau', 'gini', 'we.ep'", "--drop-columns")


def test_a_signature_explains_only_its_own_block(tmp_path):
    frame = LOGS.set_axis(["T", "NK", "B", "F", "Mono", "DC"], axis=1)
    matrix, journal = read_frame(tmp_path, pd.concat([frame, pd.DataFrame(ADDED["limma"])], axis=1))
    assert_frame(matrix, frame)
    assert not journal.warnings
