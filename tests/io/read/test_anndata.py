"""AnnData as the anndata package writes it, to HDF5 and to zarr."""

import shutil
import subprocess
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from cobra_cli.errors import InputError
from cobra_cli.io.read.binary.anndata import read_observations
from cobra_cli.journal import Journal
from cobra_cli.model import SparseMatrix
from tests.cli.command import ROOT
from tests.io.files import GENES, SAMPLES, TENX, VALUES, assert_usual, hdf5, read, said, save, table

anndata = pytest.importorskip("anndata")
pytestmark = pytest.mark.filterwarnings("ignore")


def cells(**var):
    obs = {
        "type": pd.Categorical(["T", None, "B"]),
        "leiden": pd.Categorical([2, 0, 2]),
        "age": [31.5, np.nan, 60],
        "visits": pd.array([1, None, 3], "Int64"),
        "treated": [True, False, True],
        "donor": ["p", "q", "é"],
    }
    return anndata.AnnData(
        sparse.csr_matrix(VALUES.T.astype("f4")),
        obs=pd.DataFrame(obs, index=list(SAMPLES)),
        var=pd.DataFrame(var, index=list(GENES)),
    )


def written(data, folder, kind):
    if kind == "h5ad":
        data.write_h5ad(folder / "cells")
        return folder / "cells"
    pytest.importorskip("zarr", minversion="3")
    with anndata.settings.override(zarr_write_format=3 if kind == "zarr 3" else 2):
        data.write_zarr(folder / "cells")
    if kind == "zipped zarr":
        return shutil.make_archive(folder / "cells", "zip", folder, "cells")
    return folder / "cells"


@pytest.mark.parametrize("kind", ["h5ad", "zarr 2", "zarr 3", "zipped zarr"])
def test_matrix_and_observations(kind, tmp_path):
    path = written(cells(), tmp_path, kind)
    matrix, _ = read(path)
    assert isinstance(matrix, SparseMatrix)
    assert_usual(matrix)
    names, columns = read_observations(path, Journal())
    assert names == SAMPLES
    assert list(columns) == ["type", "leiden", "age", "visits", "treated", "donor"]
    np.testing.assert_array_equal(columns.pop("age"), [31.5, np.nan, 60])
    np.testing.assert_array_equal(columns.pop("visits"), [1, np.nan, 3])
    assert columns == {
        "type": ["T", None, "B"],
        "leiden": ["2", "0", "2"],
        "treated": ["True", "False", "True"],
        "donor": ["p", "q", "é"],
    }


def test_observations_in_old_layouts(tmp_path):
    records = np.array([("a", 1), ("b", -1), ("c", 0)], [("index", "S1"), ("type", "i1")])
    version_6 = {"obs": records, "uns/type_categories": ("B", "T")}
    version_7 = {"obs/_index": SAMPLES, "obs/type": [1, -1, 0], "obs/__categories/type": ("B", "T")}
    for entries in (version_6, version_7):
        path = save(tmp_path, hdf5(entries | {"var/_index": GENES}))
        assert read_observations(path, Journal()) == (SAMPLES, {"type": ["T", None, "B"]})


def test_other_files_have_no_observations(tmp_path):
    for path in (save(tmp_path, table(), "text"), save(tmp_path, hdf5(TENX)), tmp_path, "-"):
        assert read_observations(path, Journal()) is None


@pytest.mark.parametrize(
    ("title", "types", "genes"),
    [
        ("feature_types", ["Gene Expression"] * 3 + ["Multiplexing Capture"], 3),
        ("feature_types", ["GEX", "GEX", "ADT", "ATAC"], 2),
        ("modality", ["RNA"] * 3 + ["protein"], 3),
        ("feature_type", ["protein_coding", "lncRNA", "mRNA", "miRNA"], 4),
        ("feature_types", ["Antibody Capture"] * 4, 4),
    ],
)
def test_feature_types(title, types, genes, tmp_path):
    matrix, journal = read(written(cells(**{title: types}), tmp_path, "h5ad"))
    assert_usual(matrix, GENES[:genes], values=VALUES[:genes])
    assert said(journal.notes, "not genes") == (genes < 4)


def test_layers_named_like_the_main_matrices(tmp_path):
    data = cells()
    data.raw = data
    data.layers.update(X=2 * VALUES.T, raw=3 * VALUES.T)
    path = written(data, tmp_path, "h5ad")
    for dataset, factor in {"X": 1, "raw": 1, "layers/X": 2, "layers/raw": 3}.items():
        assert_usual(read(path, dataset=dataset)[0], values=factor * VALUES)


def test_mudata_gives_its_rna(tmp_path):
    with h5py.File(tmp_path / "both", "w") as file:
        for place, data in {
            "/": anndata.AnnData(),
            "mod/adt": cells()[:, :2],
            "mod/rna": cells(),
        }.items():
            anndata.io.write_elem(file, place, data.copy())
    assert_usual(read(tmp_path / "both")[0])
    assert read(tmp_path / "both", dataset="adt")[0].genes == GENES[:2]


def test_compression_filters_and_the_extra_that_brings_them(tmp_path):
    hdf5plugin = pytest.importorskip("hdf5plugin")
    with h5py.File(tmp_path / "packed", "w") as file:
        file.create_dataset("x", data=np.tile(VALUES, (50, 1)), **hdf5plugin.Blosc())
    # In a process of its own, since filters cannot be taken back.
    script = """if True:
        import sys
        from tests.io.files import read
        sys.modules["hdf5plugin"] = None
        try:
            read(sys.argv[1])
        except ValueError as error:
            print(error)
        del sys.modules["hdf5plugin"]
        print(read(sys.argv[1])[0].values.sum())
    """
    command = [sys.executable, "-c", script, tmp_path / "packed"]
    refusal, total = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()
    assert "Blosc" in refusal and "[formats]" in refusal and "damaged" not in refusal
    assert float(total) == 50 * VALUES.sum()


def test_zarr_without_its_package(tmp_path, monkeypatch):
    save(tmp_path, '{"zarr_format": 2}', ".zgroup")
    monkeypatch.setitem(sys.modules, "zarr", None)
    with pytest.raises(InputError, match=r"zarr.*\[formats\].*write_h5ad"):
        read(tmp_path)
