"""Files as users save them, against their known readings."""

import csv
from pathlib import Path

import numpy as np
import pytest

from cobra_cli.errors import InputError
from cobra_cli.io.read.reading import ReadOptions, read_matrix
from cobra_cli.journal import Journal
from cobra_cli.model import SparseMatrix

FORMATS = Path(__file__).parents[4] / "shared" / "formats"
if not FORMATS.is_dir():
    pytest.skip("../shared/formats is absent", allow_module_level=True)
with (FORMATS / "expected.tsv").open(encoding="utf-8") as listing:
    READINGS = list(csv.DictReader(listing, delimiter="\t", quoting=csv.QUOTE_NONE))


@pytest.mark.parametrize("expected", READINGS, ids=lambda row: row["file"])
def test_reading_is_the_known_one(expected):
    path, journal = FORMATS / expected["file"], Journal()
    options = ReadOptions(transpose=expected["kind"].startswith("samples-in-rows"))
    if expected["n_genes"] == "0":
        with pytest.raises(InputError, match=r"no data rows.*supplementary"):
            read_matrix(path, options, journal)
        return
    matrix, _ = read_matrix(path, options, journal)
    values = matrix.values.toarray() if isinstance(matrix, SparseMatrix) else matrix.values
    assert values.shape == (int(expected["n_genes"]), int(expected["n_samples"]))
    assert matrix.genes[0] == expected["first_gene"]
    if expected["first_sample"]:
        assert matrix.samples[0] == expected["first_sample"]
        assert matrix.samples[-1] == expected["last_sample"]
    assert np.isnan(values).sum() == int(expected["n_missing"])
    assert np.nansum(values) == pytest.approx(float(expected["sum_of_values"]), rel=1e-9)
    assert len(matrix.genes) - len(set(matrix.genes)) == int(expected["n_duplicate_gene_ids"])
    assert not any("--transpose" in warning for warning in journal.warnings)
