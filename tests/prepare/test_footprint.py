import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array

from cobra_cli.base import row_access
from cobra_cli.base.threads import thread_limit
from cobra_cli.journal import Journal
from cobra_cli.model import Origin
from cobra_cli.prepare import transform
from cobra_cli.prepare.footprint import expected
from cobra_cli.prepare.omics import matched
from cobra_cli.prepare.preprocessing import left_out_genes
from cobra_cli.settings import Settings
from tests.made_up import counts, named, prepared, sparse


@pytest.mark.parametrize("form", [np.asarray, csr_array])
def test_column_totals_are_exact_in_chunks_of_single_precision(form, monkeypatch):
    monkeypatch.setattr(row_access, "_CHUNK_ENTRIES", 50)
    random = np.random.default_rng(0)
    values = random.choice(np.array([0, 0, 1, 2**24, np.nan], np.float32), (333, 7))
    weights, double = random.integers(9, size=333) * 1.0, values.astype(float)
    totals = row_access.column_totals(form(values), weights=weights)
    assert_array_equal(totals, np.nansum(double * weights[:, None], axis=0))
    assert_array_equal(row_access.column_totals(form(values), np.isnan), np.isnan(double).sum(0))


@pytest.mark.parametrize("form", [lambda matrix: matrix, sparse])
def test_single_precision_only_rounds_the_result(form, monkeypatch):
    raw = counts()
    raw.values[::7, 3] = np.nan
    double, given = prepared(raw, top_genes=90, scale=True), form(raw)
    monkeypatch.setattr(transform, "_DOUBLE_ENTRIES", 100)
    single = prepared(replace(given, values=given.values.astype("f4")), top_genes=90, scale=True)
    assert single.values.dtype == np.float32 and single.genes == double.genes
    assert_allclose(single.values, double.values, rtol=1e-7)
    assert prepared(named(np.log1p(raw.values) * 1e60)).values.dtype == np.float64


@pytest.mark.parametrize("several", [False, True])
def test_the_prediction_is_near_the_traced_peak(several):
    raw = named(np.random.default_rng(0).poisson(np.geomspace(1, 900, 8000)[:, None], (8000, 400)))
    raw = matched({"a": raw, "b": raw}, Journal()) if several else raw
    need = expected(raw, Settings(top_genes="all"))
    tracemalloc.start()
    with thread_limit(2):
        data = prepared(raw, top_genes="all")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (need.genes, need.samples, need.itemsize) == (*data.values.shape, data.values.itemsize)
    assert need.peak_bytes == pytest.approx(peak, rel=0.25)


def test_a_tool_s_lengths_apply_to_fitted_and_left_out_genes_alike():
    raw = counts()
    lengths = replace(raw, values=np.random.default_rng(0).uniform(500, 2000, raw.values.shape))
    raw = replace(raw, values=raw.values / 1e3, origin=Origin(counts=True, lengths=lengths))
    whole, some = prepared(raw, top_genes="all"), prepared(raw, top_genes=50)
    assert whole.recipe.kind == "counts" and "effective lengths" in whole.recipe.decisions[0]
    (rest,) = left_out_genes(raw, some)
    assert_allclose(rest.values, whole.to_frame().loc[list(rest.genes)], atol=1e-9)
