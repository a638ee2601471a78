"""Warnings of what made a cluster or a module, and which gene sets may name one."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from cobra_cli.findings.drivers import driver_warnings
from cobra_cli.findings.enrichment import Term, discoveries
from tests.made_up import fit_of, named

SEX = ["XIST", "RPS4Y1", "DDX3Y", "KDM5D", "EIF1AY", "UTY"]
MOUSE_MITOCHONDRIAL = ["mt-Co1", "mt-Co2", "mt-Nd1", "mt-Nd2", "mt-Cytb", "ENSMUSG00000064357.1"]


def warnings_of(special, shifted, symbols=None, shift=4.0, members=600):
    """The special genes come first, and are a module. The first `shifted` part two clusters."""
    random, labels = np.random.default_rng(0), np.arange(40) % 2
    values = random.normal(size=(600, 40))
    values[:shifted] += shift * labels
    values[random.random(values.shape) < 0.02] = np.nan
    genes = [*special, *(f"g{row}" for row in range(len(special), 600))]
    fit = fit_of(named(values, genes), labels, 1 * (np.arange(600) < len(special)))
    fit = replace(fit, subtypes=SimpleNamespace(verdict="distinct"))
    fit.modules.background[members:] = True
    return driver_warnings(fit, symbols or {})


@pytest.mark.parametrize(
    ("genes", "family"), [(SEX, "sex"), (MOUSE_MITOCHONDRIAL, "mitochondrial")]
)
def test_clusters_that_a_family_made(genes, family):
    (warning,) = warnings_of(genes, 6)
    assert "between sample clusters 1 and 2 lies in 6 genes" in warning
    assert f"--exclude-genes {family}" in warning


def test_a_family_is_known_by_the_symbols_of_its_ids():
    ids = list("123456")
    assert "--exclude-genes sex" in warnings_of(ids, 6, dict(zip(ids, SEX, strict=True)))[0]
    assert "a handful of genes" in warnings_of(ids, 6)[0]


def test_a_module_of_one_family_is_named_though_it_made_no_cluster():
    (warning,) = warnings_of(SEX, 200)
    assert "6 of the 6 members of gene cluster 2" in warning and "sample clusters" not in warning


def test_a_gene_cluster_with_a_handful_of_members():
    (warning,) = warnings_of([], 200, members=3)
    assert "follow gene cluster 1 (3 of 600: g0, g1, g2)" in warning


@pytest.mark.parametrize("shift", [1.0, 4.0])
def test_a_broad_difference_draws_no_warning(shift):
    assert not warnings_of(["a", "b", "c"], 100, shift=shift)


@pytest.mark.parametrize(
    ("overlap", "module", "named"), [(2, 3, False), (3, 5, True), (4, 40, False), (5, 40, True)]
)
def test_a_tiny_overlap_names_no_module(overlap, module, named):
    term = Term(1, "set", overlap, 50.0, 1e-6, 1e-4, "", 30, module, 1000)
    assert bool(discoveries([term])) == named
