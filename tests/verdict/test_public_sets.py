"""One story on every public set, in the summary, the table and the warnings."""

from functools import cache

import numpy as np
import pytest

from benchmarks.data import DEFAULT_FOLDER
from cobra_cli import api
from cobra_cli.findings.sample_clusters import cluster_summary
from cobra_cli.report import verdicts

SETS = {path.name.split(".")[0]: path for path in sorted(DEFAULT_FOLDER.glob("*/*.tsv.gz"))}
pytestmark = pytest.mark.skipif(not SETS, reason="needs the public sets in ../shared")


@cache
def fitted(name):
    return api.fit(SETS[name], top_genes=1000 if name in ("mammary", "pickrell") else 300)


@pytest.mark.parametrize("name", SETS)
def test_the_verdicts_agree(name):
    fit = fitted(name)
    table, distinct = cluster_summary(fit), fit.verdict == "distinct"
    said = " ".join([verdicts.structure(fit), *verdicts.cautions(fit), *fit.warnings])
    words = np.array(table["verdict"])
    assert distinct == (fit.subtypes.p_value <= 0.05) == ("distinct groups" in said)
    assert ((table["p_value"] <= 0.05) == (words == "distinct")).all()
    if not distinct:
        assert "distinct" not in words
    elif fit.sample_count > 1:
        assert "no structure" not in said.lower() and "one continuum" not in said
        assert len(set(table["group"]) - {None}) > 1
        assert ("not distinct" in words) <= ("The groups are clusters" in said)


def test_replicates_are_groups_and_sex_genes_are_named():
    assert fitted("mammary").verdict == "distinct" and fitted("mammary").subtypes.copies is None
    assert any("--exclude-genes sex" in warning for warning in fitted("pickrell").warnings)
