"""The Cox model and the Kaplan-Meier bands, against R's survival package."""

import io
import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cobra_cli.errors import InputError
from cobra_cli.findings.hazards import check_covariates
from cobra_cli.findings.study import Study
from cobra_cli.findings.survival import survival_of
from cobra_cli.journal import Journal
from cobra_cli.report import verdicts
from cobra_cli.report.survival_chart import SurvivalChart
from tests.pipelines.workflow import need

pytestmark = pytest.mark.filterwarnings("error")

R_MODEL = """
m <- suppressWarnings(coxph(Surv(time, dead) ~ age + stage + factor(cluster), x))
s <- summary(m)
say(t(cbind(s$conf.int[, c(1, 3, 4)], s$coefficients[, 5])), tail(anova(m)[[4]], 1))"""


def patients(count=240):
    """Survival follows age and stage, and the clusters follow age. Times are tied."""
    random = np.random.default_rng(0)
    labels, stages = random.integers(3, size=(2, count))
    ages = 55 + 8 * labels + random.normal(0, 6, count)
    ends = random.exponential(10 * np.exp(-0.08 * (ages - 60) - 0.4 * stages))
    seen = random.uniform(0, 20, count)
    stage = [("I", "II", "III")[one] if random.random() > 0.05 else None for one in stages]
    ages[random.random(count) < 0.05] = np.nan
    times = np.floor(np.minimum(ends, seen))
    return labels, {"time": times, "dead": (ends < seen) * 1.0, "age": ages, "stage": stage}


def survival(labels, columns, *adjust):
    return survival_of(labels, Study(columns, ("time", "dead"), adjust=adjust))


def from_r(code, labels, columns):
    need("Rscript", "install R with its survival package")
    script = f"""library(survival); x <- read.csv("stdin", na.strings = "")
    say <- function(...) cat(format(c(...), digits = 15), sep = "\\n"); {code}"""
    table = pd.DataFrame({"cluster": labels + 1, **columns}).to_csv(index=False)
    done = subprocess.run(["Rscript", "-e", script], input=table, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return np.genfromtxt(io.StringIO(done.stdout))


def in_the_order_of_r(hazards):
    rows = sorted(hazards.ratios, key=lambda row: row.term.startswith("cluster"))
    numbers = [(row.hazard_ratio, row.lower, row.upper, row.p_value) for row in rows]
    return np.r_[np.ravel(numbers), hazards.p_value]


def test_ratios_agree_with_coxph_with_ties_categories_and_missing_covariates():
    labels, columns = patients()
    hazards = survival(labels, columns, "age", "stage").hazards
    terms = ["cluster 2", "cluster 3", "age", "stage: II", "stage: III"]
    assert hazards.columns()["term"] == terms
    assert hazards.samples == len(pd.DataFrame(columns).dropna()) < len(labels)
    assert [note.split()[-1] for note in hazards.notes] == ["'age'", "'stage'"]
    np.testing.assert_allclose(in_the_order_of_r(hazards), from_r(R_MODEL, labels, columns), 1e-6)


def test_a_cluster_with_no_event_has_no_ratio_and_the_others_agree_with_coxph():
    labels, columns = patients()
    columns["dead"][labels == 2] = 0
    hazards = survival(labels, columns, "age", "stage").hazards
    found, expected = in_the_order_of_r(hazards), from_r(R_MODEL, labels, columns)
    assert np.isnan(found[-5:-1]).all()
    np.testing.assert_allclose(
        np.delete(found, range(16, 20)), np.delete(expected, range(16, 20)), 1e-4
    )
    assert "no events, and so no hazard ratio, in cluster 3" in hazards.notes


def test_the_bands_agree_with_survfit():
    labels, columns = patients()
    code = "s <- survfit(Surv(time, dead) ~ 1, x[x$cluster == 1, ]); say(s$lower, s$upper)"
    lower, upper = survival(labels, columns).curves[0].band
    expected = np.nan_to_num(from_r(code, labels, columns))  # R has no limits once none survive
    np.testing.assert_allclose(np.r_[lower[1:], upper[1:]], expected, 1e-9)


def test_a_difference_that_age_explains_is_told_as_such():
    first, second = verdicts.survival_findings(survival(*patients(), "age"))
    assert first.startswith("Survival differs between the clusters")
    assert second.startswith("Given age, it does not differ significantly")


def test_the_reference_moves_from_a_cluster_with_no_event():
    labels, columns = patients()
    columns["dead"][labels == 0] = 0
    hazards = survival(labels, columns).hazards
    assert hazards.columns()["reference"] == ["2", "2"]
    assert np.isnan(hazards.columns()["hazard_ratio"]).tolist() == [True, False]
    assert "the reference is cluster 2" in hazards.notes[0]


def test_a_covariate_that_is_the_clusters_leaves_nothing_to_test():
    labels, columns = patients()
    hazards = survival(labels, columns | {"site": [f"s{k}" for k in labels]}, "site").hazards
    assert np.isnan(hazards.p_value)
    assert "no hazard ratio for cluster 2, cluster 3" in hazards.notes[0]


def test_a_cluster_of_one_early_death_decides_no_test():
    labels, columns = patients()
    labels = np.r_[2, np.arange(239) % 2]
    columns["time"] += 1
    columns["time"][0], columns["dead"][0] = 0, 1
    found = survival(labels, columns)
    without = survival(labels[1:], {title: column[1:] for title, column in columns.items()})
    assert found.p_value == pytest.approx(without.p_value) and len(found.curves) == 3
    assert found.hazards.p_value == pytest.approx(without.hazards.p_value)
    assert found.hazards.columns()["term"] == ["cluster 2"]
    assert found.hazards.notes[-1].endswith("under 3 samples: 3")


def test_few_events_are_noted():
    assert "too few events" in survival(*patients(20)).hazards.notes[-1]
    assert not survival(*patients()).hazards.notes


def test_one_cluster_is_not_said_to_be_tested_and_the_event_is_named():
    labels, columns = patients()
    columns["dead"] = ["Dead" if dead else "Alive" for dead in columns["dead"]]
    found = survival(0 * labels, columns)
    assert not verdicts.survival_methods(found) and not verdicts.survival_findings(found)
    assert "The event is 'Dead' in 'dead'" in SurvivalChart.of(found).legend


@pytest.mark.parametrize(
    ("title", "said"), [("time", "the outcome"), ("same", "two values"), ("typed", "'>89'")]
)
def test_columns_that_cannot_be_covariates_are_refused(title, said):
    columns = patients()[1] | {"same": np.ones(240), "typed": [*map(str, range(239)), ">89"]}
    with pytest.raises(InputError, match=said):
        check_covariates(Study(columns, ("time", "dead"), adjust=(title,)), Journal())


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.tuples(*(st.integers(0, most) for most in (2, 4, 1, 3))), max_size=10))
def test_a_tiny_study_gives_an_interval_or_a_reason(rows):
    labels, times, dead, doses = np.array([*rows, (0, 1, 0, 1), (0, 1, 1, 2)]).T
    columns = {"time": times * 1.0, "dead": dead * 1.0, "dose": np.where(doses, doses, np.nan)}
    found = survival(labels, columns, "dose")
    for row in found.hazards.ratios:
        explained = any(row.term in note for note in found.hazards.notes)
        assert (1e-4 < row.hazard_ratio < 1e4 and row.lower < row.upper) or explained
    chart = SurvivalChart.of(found)
    assert all(np.isfinite(chart.band(curve)).all() for curve in chart.curves)
