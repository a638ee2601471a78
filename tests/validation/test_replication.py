import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import adjusted_rand_score

import cobra_cli
from cobra_cli.errors import InputError
from cobra_cli.journal import Journal
from cobra_cli.prepare.replication import counterparts
from tests.cli.command import call_cobra

pytestmark = pytest.mark.filterwarnings("error")

GENES = [f"G{row}" for row in range(240)]
PROGRAMMES = np.arange(240) // 30  # one for each of five classes, one for none, and noise


def cohort(classes, seed, platform=False):
    random = np.random.default_rng(seed)
    activity = 3.0 * (np.arange(8)[:, None] == classes) + random.normal(0, 0.4, (8, len(classes)))
    activity[5], activity[6:] = random.normal(0, 1, len(classes)), 0
    values = activity[PROGRAMMES] + random.normal(size=(240, len(classes)))
    if platform:
        values = values * random.uniform(0.1, 0.4, (240, 1)) + random.normal(size=(240, 1))
    return pd.DataFrame(values, GENES, [f"s{seed}_{column}" for column in range(len(classes))])


KNOWN, CLASSES = np.repeat([0, 1, 2, 3], [26, 22, 18, 14]), np.repeat([0, 1, 2, 3], [6, 8, 10, 36])
SECOND = cohort(CLASSES, 1, platform=True)


@pytest.fixture(scope="module")
def fit():
    found = cobra_cli.fit(cohort(KNOWN, 0), sample_clusters=4)
    assert_array_equal(found.sample_labels, KNOWN)
    return found


@pytest.fixture(scope="module")
def found(fit):
    return cobra_cli.replicate(fit, SECOND)


def test_another_platform_and_another_mix(found):
    assert_array_equal(found.sample_clusters, CLASSES + 1)
    table = found.cluster_replication
    assert set(table["verdict"]) == {"replicated"}
    assert table["size"].tolist() == [6, 8, 10, 36]
    assert found.samples["confidence"].median() > 0.9
    kept = found.samples.query("not outlier")
    assert found.cohort.fresh_ari == pytest.approx(
        adjusted_rand_score(kept["cluster"], kept["fresh_cluster"])
    )


def test_statistics_agree_with_pandas(fit):
    noisy = SECOND + np.random.default_rng(0).normal(0, 0.8, SECOND.shape)
    found, standard = cobra_cli.replicate(fit, noisy), (noisy.T - noisy.T.mean()) / noisy.T.std()
    calls = found.sample_clusters
    nearest = (standard.T.corr() - 2 * np.eye(60)).idxmax()
    together = (calls == calls[nearest].to_numpy()).groupby(calls).mean()
    assert together.min() < 1
    assert_allclose(found.cluster_replication["in_group_proportion"], together)
    genes = fit.genes.query("cluster == 1 and not background").index
    pairs = standard[genes].corr().to_numpy()[np.triu_indices(len(genes), 1)]
    assert found.module_preservation["correlation"][0] == pytest.approx(pairs.mean())
    assert found.module_scores.loc[1].corr(standard[genes].mean(axis=1)) == pytest.approx(1)


def test_absent_subtypes(fit):
    classes = np.repeat([1, 3], [10, 40])
    found = cobra_cli.replicate(fit, cohort(classes, 2, platform=True))
    assert_array_equal(found.cohort.labels, classes)
    assert found.cluster_replication["verdict"].tolist() == ["absent", "replicated"] * 2


def test_a_new_subtype_is_flagged_and_does_not_shift_the_rest(fit):
    classes = np.repeat([0, 1, 2, 3, 4], [12, 12, 12, 12, 30])
    found = cobra_cli.replicate(fit, cohort(classes, 3, platform=True))
    assert found.cohort.outlier[classes == 4].all()
    assert found.cohort.outlier[classes < 4].mean() < 0.1
    assert_array_equal(found.cohort.labels[:48], classes[:48])
    assert "may be new" in found.warnings[0]


def test_a_split_of_the_commonest_subtype_is_not_new(fit):
    classes = np.repeat([0, 1, 2], [80, 8, 8])
    second = cohort(classes, 5)
    second.iloc[150:180, :40] += 2
    found = cobra_cli.replicate(fit, second)
    assert found.cohort.fresh_labels[:80].max() > 0
    assert found.cohort.outlier.mean() < 0.25


@pytest.mark.parametrize("seed", range(3))
def test_a_cohort_of_one_subtype_does_not_replicate_the_others(fit, seed):
    found = cobra_cli.replicate(fit, cohort(np.zeros(40, int), seed + 10))
    assert "replicated" not in set(found.cluster_replication["verdict"])
    assert "all of one subtype" in found.warnings[-1]


def test_small_subtypes_with_few_informative_genes_replicate():
    def sparse(seed):
        values = np.random.default_rng(seed).normal(size=(600, 18))
        values[:90] += 2.5 * (np.arange(90)[:, None] % 3 == np.arange(18) % 3)
        return values

    found = cobra_cli.replicate(cobra_cli.fit(sparse(0), sample_clusters=3), sparse(1))
    assert found.cluster_replication["verdict"].tolist() == ["replicated"] * 3


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_names_replicate_nothing(fit, seed):
    found = cobra_cli.replicate(
        fit, SECOND.set_axis(np.random.default_rng(seed).permutation(GENES))
    )
    assert "replicated" not in set(found.cluster_replication["verdict"])
    assert "preserved" not in set(found.module_preservation["verdict"])
    assert found.samples["confidence"].max() <= 0.5


def test_only_the_module_that_was_broken_is_lost(fit, found):
    broken, label = SECOND.copy(), fit.gene_labels[PROGRAMMES == 3][0]
    broken.iloc[90:120] = np.random.default_rng(0).permuted(broken.iloc[90:120], axis=1)
    verdicts = cobra_cli.replicate(fit, broken).module_preservation["verdict"]
    assert found.module_preservation["verdict"][label] == "preserved"
    assert verdicts[label] == "not preserved"
    assert verdicts[fit.gene_labels[PROGRAMMES == 2][0]] == "preserved"


def test_order_units_and_names_change_nothing(fit, found):
    names = {f"probe{gene}": gene for gene in GENES}
    other = SECOND.set_axis(list(names)).iloc[::-1, ::-1] * 0.5
    again = cobra_cli.replicate(fit, other, gene_names=names)
    pd.testing.assert_frame_equal(again.cluster_replication, found.cluster_replication)
    pd.testing.assert_frame_equal(again.module_preservation, found.module_preservation)


def test_counts_with_missing_genes_and_entries(fit):
    random = np.random.default_rng(0)
    means = 2 ** cohort(CLASSES, 4) * 20 * random.uniform(0.3, 3, 60)
    counts = (means * 0 + random.poisson(means)).mask(random.random(means.shape) < 0.05)[::2]
    assert_array_equal(cobra_cli.replicate(fit, counts).cohort.labels, CLASSES)


def test_the_fits_own_samples_are_pointed_out(fit):
    own, namesakes = cohort(KNOWN, 0), cohort(KNOWN, 6).set_axis(fit.data.samples, axis=1)
    assert "made from 80 of these" in cobra_cli.replicate(fit, own).warnings[0]
    assert not any("made from" in each for each in cobra_cli.replicate(fit, namesakes).warnings)


def test_counterparts():
    wanted = ("A|1_at", "A|2_at", "ENSG1", "B", "?|7", "ENSG2")
    names = ("A|x", "A|y", "TP53", "B", "?|8", "201_at")
    symbols = {"ENSG1": "TP53", "ENSG2": "MYC", "201_at": "MYC"}
    assert sorted(counterparts(wanted, names, symbols, Journal())) == [
        (("A|1_at", "A|2_at"), ("A|x", "A|y")),
        (("B",), ("B",)),
        (("ENSG1",), ("TP53",)),
        (("ENSG2",), ("201_at",)),
    ]


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (SECOND[:19], "only 19 of the 240 .* --gene-names"),
        (SECOND.iloc[:, :9], "has 9 samples.*assign --new"),
        (SECOND.T, "--transpose"),
    ],
)
def test_too_little_is_refused_before_the_fresh_fit(fit, matrix, message, monkeypatch):
    monkeypatch.delattr("cobra_cli.fitting.fit.fit_prepared")
    with pytest.raises(InputError, match=message):
        cobra_cli.replicate(fit, matrix)


def test_the_command_writes_its_folder(fit, tmp_path):
    second = SECOND.loc[:, CLASSES > 0]  # cluster 1, the Cox model's reference, is absent
    second.to_csv(tmp_path / "second.tsv", sep="\t")
    facts = {"<b>": CLASSES.astype(str) + "x", "time": np.arange(60) % 17 + 1, "dead": [0, 1] * 30}
    pd.DataFrame(facts, SECOND.columns).to_csv(tmp_path / "facts.tsv", sep="\t")
    folder, out = fit.save(tmp_path / "fit", plot_format=()), tmp_path / "out"
    study = "--annotations", tmp_path / "facts.tsv", "--survival", "time,dead"
    call_cobra("replicate", folder, "second.tsv", *study, "-o", out, cwd=tmp_path)
    report = json.loads((out / "report.json").read_text())
    assert [row["verdict"] for row in report["cluster_replication"]][:2] == ["absent", "replicated"]
    assert report["annotation_ari"]["<b>"] == 1
    assert {"heatmap.png", "survival.png", "module_scores.tsv"} < set(report["outputs"])
    for name, titles in {
        "sample_clusters": "sample cluster confidence outlier",
        "cluster_replication": "cluster size in_group_proportion p_value verdict",
        "module_preservation": "gene_cluster genes z_score verdict",
    }.items():
        assert (out / f"{name}.tsv").read_text().startswith(titles.replace(" ", "\t"))
    page = (out / "report.html").read_text()
    assert "3 of the 4 subtypes replicate" in page
    assert "<h3>&lt;b&gt;</h3>" in page
