"""biclusters.tsv, report.json and the exports."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cobra_cli.io.write import exports
from cobra_cli.io.write.biclusters import write_biclusters
from cobra_cli.io.write.report_json import fit_record, json_text
from tests.made_up import fit_of, named
from tests.report.examples import checkerboard_fit


@pytest.mark.parametrize("scale", [1.0, 1e200])
@pytest.mark.parametrize("shape", [(40, 12, (4, 3)), (700, 200, (700, 200))], ids=["few", "cells"])
def test_biclusters_agree_with_pandas(tmp_path, shape, scale):
    fit = checkerboard_fit(*shape, missing=0.2, shrink=0.5)
    if fit.gene_count == 4:  # reported clusters that cut across the solution's own
        fit = replace(fit, gene_labels=np.arange(40) % 3, sample_labels=fit.sample_labels // 2)
    genes, samples = np.meshgrid(fit.gene_labels + 1, fit.sample_labels + 1, indexing="ij")
    cells = {"x": fit.data.values.ravel(), "u": fit.solution.expand().ravel()}
    blocks = pd.DataFrame(cells).groupby([genes.ravel(), samples.ravel()])
    scaled = replace(
        fit,
        data=replace(fit.data, values=fit.data.values * scale),
        solution=replace(fit.solution, values=fit.solution.values * scale),
    )
    write_biclusters(scaled, tmp_path / "biclusters.tsv")
    table = pd.read_csv(tmp_path / "biclusters.tsv", sep="\t", index_col=[0, 1])
    assert list(table.index) == list(blocks.size().index)
    np.testing.assert_array_equal(table["genes"] * table["samples"], blocks.size())
    expected = {"fitted": blocks["u"].mean(), "mean": blocks["x"].mean(), "sd": blocks["x"].std()}
    for column, values in expected.items():
        np.testing.assert_allclose(table[column] / scale, values, atol=1e-12)


def test_the_report_has_the_same_keys_with_and_without_a_selection_and_no_nan():
    fit = checkerboard_fit()
    chosen, given = (
        json.loads(json_text(fit_record(one))) for one in (fit, replace(fit, selection=None))
    )
    assert chosen.keys() == given.keys()
    assert chosen["selection"]["candidates"][0]["score"] is None
    assert (given["selection"], given["alternatives"]) == (None, [])


def test_gsea_files(tmp_path):
    fit = fit_of(named(np.ones((3, 4)), ["A", "B\tC", "=D"]), [1, 0, 0, 2], [0, 1, 0])
    exports.write_gmt(fit, tmp_path / "gmt")
    exports.write_cls(fit, tmp_path / "cls")
    assert (tmp_path / "gmt").read_text().splitlines() == [
        "gene_cluster_1\tcobra gene cluster 1\tA\t=D",
        "gene_cluster_2\tcobra gene cluster 2\tB C",
    ]
    assert (tmp_path / "cls").read_text().splitlines() == [
        "4 3 1",
        "# cluster_2 cluster_1 cluster_3",
        "cluster_2 cluster_1 cluster_1 cluster_3",
    ]
