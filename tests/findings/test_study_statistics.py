"""Associations, survival and enrichment, against R."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cobra_cli.findings.associations import associations, warn_of_batches, warn_of_depth
from cobra_cli.findings.enrichment import discoveries, enrichment, report_matches
from cobra_cli.findings.study import Study
from cobra_cli.findings.survival import survival_of
from cobra_cli.journal import Journal
from tests.made_up import fit_of, named
from tests.pipelines.workflow import need

pytestmark = pytest.mark.filterwarnings("error")


def numbers_from_r(code, table, folder):
    need("Rscript", "apt-get install r-base-core r-cran-survival")
    pd.DataFrame(table).to_csv(folder / "x.csv", na_rep="NA")
    start = 'x <- read.csv("x.csv"); say <- function(...) cat(sprintf("%.15g", c(...)), "");'
    printed = subprocess.check_output(["Rscript", "-e", start + code], cwd=folder, text=True)
    return [float(word.replace("NA", "nan")) for word in printed.split()]


def test_associations_and_survival_agree_with_r(tmp_path):
    random = np.random.default_rng(0)
    labels = np.arange(150) % 4
    times = random.exponential(5 + 3 * labels).round()  # with ties, and some at zero
    columns = {
        "grade": ["abc"[i] for i in (labels // 2 + random.integers(3, size=150) // 2) % 3],
        "age": np.where(np.arange(150) % 7, (labels + random.normal(50, 4, 150)).round(), np.nan),
        "rare": ["yes" if i in (0, 4, 8, 12, 1) else "no" if i % 4 < 2 else None for i in range(40)]
        + [None] * 110,
        "time": np.where(np.arange(150) == 5, np.nan, times),
        "event": (random.random(150) < 0.7) * 1.0,
    }
    study = Study(columns, ("time", "event"))
    survival = survival_of(labels, study)
    rows = associations(labels, study.facts, survival)
    assert [row.test for row in rows] == ["chi-squared", "kruskal-wallis", "fisher", "logrank"]
    ticks = np.array([0.0, 3, 10])
    found = [*(row.p_value for row in rows), *(row.q_value for row in rows)]
    found += [curve.median for curve in survival.curves]
    found += [count for curve in survival.curves for count in curve.at_risk(ticks)]
    found += [share for curve in survival.curves for share in curve.steps[1][1:]]
    code = """library(survival); y <- subset(x, !is.na(rare))
    p <- c(chisq.test(x$k, x$grade, correct = FALSE)$p.value, kruskal.test(age ~ k, x)$p.value,
      fisher.test(y$k, y$rare)$p.value,
      pchisq(survdiff(Surv(time, event) ~ k, x)$chisq, 3, lower.tail = FALSE))
    km <- survfit(Surv(time, event) ~ k, x)
    say(p, p.adjust(p, "BH"), summary(km)$table[, "median"],
      summary(km, times = c(0, 3, 10), extend = TRUE)$n.risk, km$surv)"""
    expected = numbers_from_r(code, {"k": labels, **columns}, tmp_path)
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def modules_fit(genes=600):
    return fit_of(named(np.zeros((genes, 2))), [0, 1], np.arange(genes) % 5)


def random_sets(seed, count):
    """A third of their genes were not fitted."""
    random = np.random.default_rng(seed)
    sizes = random.integers(15, 150, count)
    return {
        f"set{n}": [f"g{g}" for g in random.choice(900, size, replace=False)]
        for n, size in enumerate(sizes)
    }


def test_enrichment_agrees_with_r(tmp_path):
    sets = random_sets(0, 6) | {"planted": [f"g{g}" for g in [*range(2, 200, 5), 0, 1, 700]]}
    terms = enrichment(modules_fit(), Study(gene_sets={"a.gmt": sets}))
    assert {k: [t.gene_set for t in best] for k, best in discoveries(terms).items()} == {
        2: ["planted"]
    }
    table = {name: [int(f"g{g}" in genes) for g in range(600)] for name, genes in sets.items()}
    code = """p <- c(); for (k in 0:4) for (s in sort(names(x)[-(1:2)]))
      p <- c(p, fisher.test(x$k == k, x[[s]], alternative = "greater")$p.value)
    say(p, p.adjust(p, "BH"))"""
    expected = numbers_from_r(code, {"k": np.arange(600) % 5, **table}, tmp_path)
    terms.sort(key=lambda term: (term.gene_cluster, term.gene_set))
    found = [*(term.p_value for term in terms), *(term.q_value for term in terms)]
    np.testing.assert_allclose(found, expected, rtol=1e-8)


def test_random_sets_give_no_more_discoveries_than_the_rate_allows():
    studies = (Study(gene_sets={"a.gmt": random_sets(seed, 50)}) for seed in range(40))
    assert sum(bool(discoveries(enrichment(modules_fit(), study))) for study in studies) <= 2


def test_probes_of_one_gene_count_once():
    symbols = {f"g{g}": "ONE" for g in range(0, 100, 5)}
    study = Study(gene_sets={"a.gmt": {"set": ["ONE", "g1", "g2"]}}, symbols=symbols)
    first = enrichment(modules_fit(), study)[0]
    assert (first.overlap, first.set_size, first.universe, first.genes) == (1, 3, 581, "ONE")


@pytest.mark.parametrize(
    ("genes", "said"),
    [
        (("ENSG00000141510.4", "ENSG00000012048.1"), "Ensembl ids.*--gene-names"),
        (("7157", "672"), "numeric ids.*--gene-names"),
        (("CDC28", "CLN3"), "one species"),
    ],
)
def test_few_matches_are_explained(genes, said):
    journal = Journal()
    report_matches(genes, Study(gene_sets={"a.gmt": {"set": ["TP53", "BRCA1"]}}), journal)
    assert pd.Series(journal.warnings).str.contains(said).tolist() == [True]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(*(st.integers(0, most) for most in (2, 3, 1))), min_size=2, max_size=9))
def test_tiny_studies_give_a_probability_or_none(rows):
    labels, times, events = np.array([*rows, (0, 1, 0), (0, 1, 1)]).T
    text = [None if time == 0 else f"t{time}" for time in times]
    columns = {"t": times * 1.0, "e": events * 1.0, "text": text, "number": times / 2}
    study = Study(columns, ("t", "e"))
    for row in associations(labels, study.facts, survival_of(labels, study)):
        assert 0 <= row.p_value <= row.q_value + 1e-12 <= 1 + 1e-9 or row.note


@pytest.mark.parametrize(
    ("title", "removed", "warned"),
    [("seqBatch", (), 1), ("plate_id", (), 1), ("plate", ("plate",), 0), ("platelets", (), 0)],
)
def test_clusters_that_follow_a_batch_draw_a_warning(title, removed, warned):
    labels, journal = np.arange(60) % 3, Journal()
    columns = {title: labels + 1.0, "run": ["a"] * 30 + ["b"] * 30}
    warn_of_batches(associations(labels, columns, None), removed, journal)
    assert [title in warning for warning in journal.warnings] == [True] * warned


@pytest.mark.parametrize(("ratio", "warned"), [(5, 1), (1.3, 0)])
def test_clusters_that_follow_the_depth_draw_a_warning(ratio, warned):
    labels, journal = np.arange(60) % 2, Journal()
    warn_of_depth(labels, np.linspace(900, 1100, 60) * ratio**labels, journal)
    assert len(journal.warnings) == warned
