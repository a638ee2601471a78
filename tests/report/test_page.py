import re
from dataclasses import replace
from itertools import cycle

import numpy as np
import pandas as pd
import pytest
from markupsafe import Markup

from cobra_cli.model import Candidate
from cobra_cli.report.cluster_tables import cross_tables, describe_modules
from cobra_cli.settings import CHOICES
from cobra_cli.validation.stability import AxisStability, Stability
from tests.report.examples import (
    awkward_annotations,
    checkerboard_fit,
    view_of,
    whole_study,
    with_background,
    with_verdict,
    write_example_page,
)


@pytest.fixture
def words(tmp_path):
    """The text of a fit's page."""
    return lambda fit: Markup(write_example_page(fit, tmp_path / "a.html").read_text()).striptags()


def test_the_page_is_under_5_mb_for_2000_by_500_even_if_nothing_fused(tmp_path):
    fit = checkerboard_fit(2000, 500, (2000, 500))
    random = np.random.default_rng(0)
    candidates = tuple(
        Candidate(gamma, random.integers(50, size=2000), random.integers(50, size=500), np.nan)
        for gamma in np.geomspace(1, 1000, 100)
    )
    fit = replace(fit, selection=replace(fit.selection, candidates=candidates))
    page = write_example_page(fit, tmp_path / "report.html", awkward_annotations(500))
    assert page.stat().st_size < 5_000_000


def test_the_page_refers_to_no_other_file(tmp_path):
    text = write_example_page(checkerboard_fit(), tmp_path / "report.html").read_text("utf-8")
    assert re.findall(r"(?:src|href)=\S+|url\(|@import|https?:", text) == ['href="data:,">']


def test_the_tables_agree_with_pandas():
    fit, annotations = checkerboard_fit(20, 90), awkward_annotations(90)
    tissue, patient, age, _ = cross_tables(fit.sample_labels, annotations)
    counts = pd.crosstab(fit.sample_labels, pd.Series(annotations["tissue"]).fillna("no value"))
    assert [[int(text) for text, _ in row] for row in tissue.rows] == (
        counts[tissue.columns].to_numpy().tolist()
    )
    assert np.allclose([sum(share for _, share in row) for row in patient.rows], 1)
    medians = pd.Series(annotations["age"]).groupby(fit.sample_labels).median()
    assert [float(row[0][0]) for row in age.rows] == medians.tolist()


def test_the_findings_give_the_share_of_variance_between_blocks(words):
    fit = checkerboard_fit(missing=0.1)
    residuals = fit.data.values - fit.solution.expand()
    share = 1 - np.nanvar(residuals) / np.nanvar(fit.data.values)
    assert f"{share:.0%} of the variance" in words(fit)
    assert f"left out {np.isnan(fit.data.values).sum()} missing values. Samples" in words(fit)


@pytest.mark.parametrize(
    ("verdict", "said"),
    [("distinct", "distinct"), ("continuum", "continuum"), ("none", "No"), ("untested", "too few")],
)
def test_the_page_opens_with_the_verdict(tmp_path, verdict, said):
    fit = with_verdict(checkerboard_fit(), verdict, verdicts=("distinct", "too small", "outliers"))
    text = write_example_page(fit, tmp_path / "report.html").read_text("utf-8")
    assert said in re.search("<h1>(.*)</h1>", text)[1]
    assert "outlying samples: cluster 3" in text and "under 0.5 for 4 samples" in text
    assert ("distinct groups" in text) == ("judge: cluster 2" in text) == (verdict == "distinct")
    assert "subtype" not in text


def test_hubs_are_the_members_that_correlate_best_with_the_score():
    fit = checkerboard_fit(80)
    fit = with_background(fit, (fit.gene_labels == 1) | (np.arange(80) < 20))
    modules, frame = describe_modules(view_of(fit)), fit.data.to_frame()
    assert [module.number for module in modules] == [1, 2, 3, 4] and modules[1].hubs == []
    members = frame[(fit.gene_labels == 0) & ~fit.modules.background]
    score = pd.Series(fit.modules.scores[0], frame.columns)
    best = members.corrwith(score, axis=1).nlargest(8)
    hubs = {name: membership for _, name, membership in modules[0].hubs}
    assert hubs == pytest.approx(best.to_dict(), abs=1e-5)


def test_the_methods_follow_the_parameters(words):
    fit = checkerboard_fit()
    assert "(ICL)" in words(fit)
    other = replace(
        fit,
        parameters={"kernel": "gaussian", "neighbors": 7, "phi": 2.0, "refine": "adaptive"},
        selection=None,
        converged=False,
        gene_gamma=12.0,
        post_steps=("Merged two clusters",),
    )
    text = words(other)
    for phrase in (
        "Gaussian",
        "7 nearest",
        "set by the user",
        "stopped early",
        "12 for genes",
        "rebuilt",
    ):
        assert phrase in text
    assert "centred each gene." in text and "merged two clusters" in text and "(ICL)" not in text
    for kernel, rule in zip(cycle(CHOICES["kernel"]), (*CHOICES["select"], "count")):
        search, parameters = replace(fit.selection, rule=rule), fit.parameters | {"kernel": kernel}
        assert "0.5). The penalty was" in words(
            replace(fit, selection=search, parameters=parameters)
        )


@pytest.mark.parametrize(
    ("cuts", "said"),
    [
        ([False, False, False], "2 of the 3 sample clusters came back in refits, and so count as"),
        ([True, True, True], "a cut through one cloud comes back too, and 2 may be such, so none"),
    ],
)
def test_stability_gives_the_real_reason(tmp_path, cuts, said):
    fit, ones = checkerboard_fit(), np.ones(1)
    overlaps, stayed = np.array([[0.96, 0.96, 0.5]]), np.ones((1, 12), bool)
    axis = AxisStability(
        fit.data.samples, fit.sample_labels, ones, ones, overlaps, stayed, np.array(cuts)
    )
    stability = Stability(axis, axis, np.arange(1), 1, ones, 0.5, 30.0, {})
    view = replace(view_of(fit), stability=stability)
    text = write_example_page(view, tmp_path / "report.html").read_text("utf-8")
    assert said in text and "its overlap is under 0.6" in text


def test_only_markers_from_the_fitted_genes_get_that_caution(tmp_path):
    view = replace(view_of(checkerboard_fit()), fitted_only=[2])
    text = write_example_page(view, tmp_path / "report.html").read_text("utf-8")
    cards = text.split("<article")[1:4]
    assert ["From the fitted genes only" in card for card in cards] == [False, True, False]


def test_methods_claim_no_test_of_one_cluster(words):
    for count in (1, 3):
        methods = words(whole_study(checkerboard_fit(40, 30, (4, count)))).split("A matrix of")[1]
        assert ("log-rank" in methods) == ("Kruskal" in methods) == (count > 1)
