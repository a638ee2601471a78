"""AnnData objects in, and results back into them and into copies of their files."""

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import cobra_cli as cobra
from cobra_cli.errors import InputError, OptionError
from tests.cli.command import call_cobra, error_line
from tests.made_up import counts

anndata = pytest.importorskip("anndata")

FRAME = counts(genes=60, samples=36).to_frame()


def cells(convert=np.array):
    obs = pd.DataFrame({"kind": pd.Categorical(list("abc") * 12)}, FRAME.columns)
    obs["lane"] = np.repeat(["x", "y"], 18)
    return anndata.AnnData(
        convert(FRAME.T.to_numpy(copy=True)), obs, pd.DataFrame(index=list(FRAME.index))
    )


@pytest.fixture(scope="module")
def fit():
    return cobra.fit(cells(sparse.csr_matrix), top_genes=40)


@pytest.mark.parametrize("convert", [np.float32, sparse.csr_matrix, sparse.csc_array])
@pytest.mark.parametrize("layer", [None, "counts", "raw", "view", "backed", "file"])
def test_every_form_gives_the_values_of_the_data_frame(convert, layer, tmp_path):
    adata, options = cells(convert), {}
    if layer == "view":
        adata = anndata.concat([adata, adata[:3]], index_unique="-")[:36]
    elif layer in ("backed", "file"):
        adata.write_h5ad(path := tmp_path / "cells.h5ad")
        adata = path if layer == "file" else anndata.read_h5ad(path, backed="r")
    elif layer:
        adata.layers["counts"], adata.raw = adata.X.copy(), adata.copy()
        adata.X, options = adata.X * 0, {"layer": layer}
    found = cobra.preprocess(adata, **options)
    assert_allclose(found.values, cobra.preprocess(FRAME).values, atol=1e-9)


def test_obs_serves_as_annotations_and_batches(fit):
    tests = fit.associations.set_index("annotation")["p_value"]
    assert tests["kind"] < 1e-6 < tests["lane"]
    by_title = cobra.preprocess(cells(), batch="lane")
    assert_allclose(by_title.values, cobra.preprocess(FRAME, batch=cells().obs["lane"]).values)
    assert by_title.recipe.batches.titles == ["lane"]


def test_annotating_goes_by_name(fit):
    adata = cells()[::-1, ::-1].copy()
    adata.obs_names = ["stranger", *adata.obs_names[1:]]
    assert fit.annotate(adata) is adata
    obs, var = adata.obs.iloc[1:], adata.var.loc[list(fit.data.genes)]
    assert_array_equal(obs["cobra_cluster"].astype(int), fit.sample_clusters[obs.index])
    assert_array_equal(obs["cobra_confidence"], fit.samples["confidence"][obs.index])
    assert_array_equal(var["cobra_module"].astype(int), fit.gene_clusters)
    assert_array_equal(var["cobra_membership"], fit.genes["membership"])
    assert_array_equal(adata.obsm["cobra_module_scores"][1:], fit.module_scores[obs.index].T)
    assert adata.obs.iloc[0].filter(like="cobra").isna().all()
    assert adata.var["cobra_module"].isna().sum() == 20
    with pytest.raises(InputError, match="none of the fitted samples"):
        fit.annotate(adata.T)


@pytest.mark.filterwarnings("ignore:Variable names")
def test_an_antibody_named_like_a_gene_is_neither_fitted_nor_labelled():
    adata = cells()
    adata.var["feature_types"] = ["Antibody Capture"] + ["Gene Expression"] * 59
    adata.var_names = [adata.var_names[1], *adata.var_names[1:]]
    modules = cobra.fit(adata).annotate(adata).var["cobra_module"]
    assert modules.isna().tolist() == [True] + [False] * 59


@pytest.mark.parametrize("convert", [np.asfortranarray, sparse.csc_matrix])
def test_later_changes_to_the_object_do_not_reach_the_fit(convert, fit):
    adata = cells(convert)
    again = cobra.fit(adata, top_genes=40)
    adata.X *= 0
    pd.testing.assert_frame_equal(again.all_markers, fit.all_markers)


def test_a_transposed_object_and_an_unknown_layer_are_pointed_out():
    adata = cells()
    adata.var_names = [f"ENSG{number:011}" for number in range(60)]
    with pytest.warns(UserWarning, match="transposed.*as it is"):
        cobra.preprocess(adata.T)
    adata.layers["counts"] = adata.X
    with pytest.raises(OptionError, match="one of 'counts'"):
        cobra.fit(adata, layer="count")


def write_copy(source, folder):
    words = ["--write-h5ad", "--top-genes", 40, "--no-plots", "-o", folder]
    call_cobra("fit", source, *words, cwd=source.parent)
    return cobra.load(folder), folder / "annotated.h5ad"


def test_the_copy_of_a_file_equals_the_annotated_object(fit, tmp_path):
    adata = cells(sparse.csr_matrix)
    adata.obsm["X_umap"], adata.uns["note"] = np.ones((36, 2)), "kept"
    adata.write_h5ad(source := tmp_path / "cells.h5ad")
    before = source.read_bytes()
    _, first = write_copy(source, tmp_path / "first")
    result, second = write_copy(first, tmp_path / "second")
    assert list(result.stored.study.annotations) == ["kind", "lane"]
    found, expected = anndata.read_h5ad(second), fit.annotate(adata)
    pd.testing.assert_frame_equal(found.obs, expected.obs)
    pd.testing.assert_frame_equal(found.var, expected.var)
    np.testing.assert_equal(dict(found.obsm), dict(expected.obsm))
    assert found.uns == expected.uns and (found.X != expected.X).nnz == 0
    assert source.read_bytes() == before


def test_other_files_are_refused_before_the_fit(tmp_path):
    FRAME.to_csv(tmp_path / "counts.csv")
    with h5py.File(tmp_path / "old.h5ad", "w") as file:
        file["obs"] = file["var"] = np.array([(b"a",)], [("index", "S1")])
    for name in ("counts.csv", "old.h5ad"):
        done = call_cobra("fit", name, "--write-h5ad", cwd=tmp_path, expect=1)
        assert "--write-h5ad needs an h5ad file" in error_line(done)
