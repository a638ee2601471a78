"""Parquet, xlsx, the HDF5 layouts and MatrixMarket."""

import datetime
import gzip
import io

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from cobra_cli.errors import InputError
from cobra_cli.model import SparseMatrix
from tests.io.files import (
    ANNDATA_NAMES,
    GENES,
    ROWS,
    SAMPLES,
    TENX,
    VALUES,
    anndata_sparse,
    assert_usual,
    compressed,
    hdf5,
    market_folder,
    market_text,
    read,
    said,
    save,
    typed_rows,
    workbook,
)

FRAME = pd.DataFrame(VALUES, index=list(GENES), columns=list(SAMPLES))
WITH_COLUMN = FRAME.rename_axis("gene").reset_index()
FRAMES = {
    "unnamed index": FRAME,
    "named index": FRAME.rename_axis("probe"),
    "column": WITH_COLUMN,
    "leftover row numbers": WITH_COLUMN.set_axis([7, 2, 9, 4]),
    "two-level index": WITH_COLUMN.assign(symbol=list("wxyz")).set_index(["gene", "symbol"]),
    "annotation": WITH_COLUMN.assign(Length=[5, 6, 7, 8], note="x", coding=True),
    "other types": WITH_COLUMN.astype({"gene": "category", "a": "float32", "b": str, "c": "Int64"}),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_parquet_from_pandas(kind, tmp_path):
    assert_usual(read(save(tmp_path, FRAMES[kind].to_parquet()))[0])


def test_parquet_with_nulls_and_integer_names(tmp_path):
    frame = pd.DataFrame({"a": pd.array([1, None], "Int64"), "b": [2.0, 3.0]}, index=[7157, 672])
    matrix, _ = read(save(tmp_path, frame.to_parquet(row_group_size=1)))
    assert_usual(matrix, ("7157", "672"), "ab", [[1, 2], [np.nan, 3]])


def test_word_in_parquet_is_located(tmp_path):
    frame = WITH_COLUMN.assign(b=["1", "2", "low", "4"])
    with pytest.raises(InputError, match="row 3, column 'b': 'low'"):
        read(save(tmp_path, frame.to_parquet()))


def test_feather(tmp_path):
    WITH_COLUMN.to_feather(tmp_path / "input")
    assert_usual(read(tmp_path / "input")[0])


SHEETS = {
    "plain": {"data": typed_rows()},
    "numbers as text": {"data": ROWS},
    "title and margin": {"data": [["Table S1"], [], *([None, *row] for row in typed_rows())]},
    "short header": {"data": [list(SAMPLES), *typed_rows()[1:]]},
    "after notes": {"notes": [["Study", "x"], ["Year", 2020]], "none": [], "data": typed_rows()},
}


@pytest.mark.parametrize("kind", SHEETS)
def test_xlsx(kind, tmp_path):
    matrix, journal = read(save(tmp_path, workbook(**SHEETS[kind])))
    assert_usual(matrix)
    assert not journal.warnings


def test_xlsx_with_several_tables(tmp_path):
    path = save(tmp_path, workbook(counts=typed_rows(), tpm=typed_rows(2)))
    assert said(read(path)[1].warnings, "'tpm'", "--sheet")
    for sheet in ("tpm", "2"):
        assert_usual(read(path, sheet=sheet)[0], values=2 * VALUES)
    with pytest.raises(InputError, match="'counts', 'tpm'"):
        read(path, sheet="fpkm")


def test_xlsx_cell_types(tmp_path):
    rows = [["gene", 1, 2], [datetime.date(2020, 3, 1), 1.125, "2,5"], [7157, None, 3]]
    matrix, journal = read(save(tmp_path, workbook(data=[*rows, ["g", "=B2", 4]])))
    values = [[1.125, 2.5], [np.nan, 3], [np.nan, 4]]
    assert_usual(matrix, ("2020-03-01", "7157", "g"), "12", values)
    assert said(journal.warnings, "dates")
    assert said(journal.warnings, "formulas")


def _records(names):
    return np.array([(name, 1) for name in names], [("index", "S9"), ("n", int)])


LAYOUTS = {
    "plain": {"x": VALUES, "genes": GENES, "samples": SAMPLES},
    "plain, turned": {"d/x": VALUES.T, "d/gene_ids": GENES, "d/sample_ids": SAMPLES},
    "from R": {"counts": VALUES.T, "rownames": GENES, "colnames": SAMPLES},
    "untitled names": {"x": VALUES, "p": GENES, "q": SAMPLES, "depth": [1, 2, 3]},
    "pandas": {
        "df/axis0": SAMPLES,
        "df/axis1": GENES,
        "df/block0_items": SAMPLES,
        "df/block0_values": VALUES,
        "df/block0_values@transposed": True,
    },
    "GCTX": {"0/DATA/0/matrix": VALUES.T, "0/META/ROW/id": GENES, "0/META/COL/id": SAMPLES},
    "loom": {"matrix": VALUES, "row_attrs/Gene": GENES, "col_attrs/CellID": SAMPLES},
    "AnnData dense": {"X": VALUES.T.astype("f4")} | ANNDATA_NAMES,
    "AnnData CSR": anndata_sparse("X", VALUES, "csr") | ANNDATA_NAMES,
    "AnnData CSC": anndata_sparse("X", VALUES, "csc") | ANNDATA_NAMES,
    "AnnData categorical and nullable": {
        "X": VALUES.T,
        "obs/_index/values": SAMPLES,
        "obs/_index/mask": [False] * 3,
        "var/_index/categories": GENES[::-1],
        "var/_index/codes": [3, 2, 1, 0],
    },
    "AnnData 0.6": compressed("X", sparse.csr_array(VALUES.T))
    | {"X@h5sparse_format": "csr", "X@h5sparse_shape": (3, 4)}
    | {"obs": _records(SAMPLES), "var": _records(GENES)},
    "10x v3": TENX,
    "10x v2": compressed("hg19", sparse.csc_array(VALUES))
    | {"hg19/shape": (4, 3), "hg19/barcodes": SAMPLES, "hg19/genes": GENES},
}


@pytest.mark.parametrize("kind", LAYOUTS)
def test_hdf5_layouts(kind, tmp_path):
    matrix, journal = read(save(tmp_path, hdf5(LAYOUTS[kind])))
    assert_usual(matrix)
    assert isinstance(matrix, SparseMatrix) == any("indptr" in key for key in LAYOUTS[kind])
    assert not journal.warnings


def test_compressed_hdf5(tmp_path):
    assert_usual(read(save(tmp_path, gzip.compress(hdf5(TENX))))[0])


def test_anndata_layers_raw_and_other_names(tmp_path):
    entries = LAYOUTS["AnnData dense"] | anndata_sparse("layers/counts", 2 * VALUES, "csr")
    entries |= {"raw/X": VALUES.T[:, :2], "raw/var/_index": ("p", "q"), "var/symbol": tuple("wxyz")}
    path = save(tmp_path, hdf5(entries))
    assert said(read(path)[1].notes, "'counts', 'raw'")
    for name in ("counts", "/layers/counts"):
        assert_usual(read(path, dataset=name)[0], values=2 * VALUES)
    assert_usual(read(path, dataset="raw")[0], "pq", values=VALUES[:2])
    assert_usual(read(path, id_column="symbol", drop_columns="a")[0], "wxyz", "bc", VALUES[:, 1:])
    with pytest.raises(InputError, match="--dataset takes one of 'X', 'counts', 'raw'"):
        read(path, dataset="spliced")


def test_several_plain_matrices_need_a_choice(tmp_path):
    path = save(tmp_path, hdf5(LAYOUTS["plain"] | {"y": 2 * VALUES}))
    with pytest.raises(InputError, match="--dataset takes one of 'x', 'y'"):
        read(path)
    assert_usual(read(path, dataset="/y")[0], values=2 * VALUES)


@pytest.mark.parametrize("genes", [3, 4])
def test_transpose_keeps_titled_names_on_their_axes(genes, tmp_path):
    path = save(tmp_path, hdf5({"x": VALUES[:genes].T, "genes": GENES[:genes], "samples": SAMPLES}))
    assert_usual(read(path, transpose=True)[0], GENES[:genes], values=VALUES[:genes])


def test_infinity_in_a_sparse_matrix(tmp_path):
    entries = anndata_sparse("X", np.where(VALUES == 8, np.inf, VALUES), "csr") | ANNDATA_NAMES
    matrix, journal = read(save(tmp_path, hdf5(entries)))
    assert_usual(matrix, values=np.where(VALUES == 8, np.nan, VALUES))
    assert said(journal.warnings, "'007'", "'b'")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"matrix/indices": np.full(8, 99)}, "damaged"),
        ({"matrix/indptr": [0, 99, 2, 8]}, "damaged"),
        ({"matrix/barcodes": ("a", "b")}, "2 sample names"),
        ({"matrix/shape": (10**13, 3)}, "needs about .* [TP]B"),
    ],
)
def test_inconsistent_sparse_matrix(change, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(save(tmp_path, hdf5(TENX | change)))


def test_declared_size_is_refused_before_memory_is_taken(tmp_path):
    stream = io.BytesIO(hdf5(ANNDATA_NAMES))
    with h5py.File(stream, "r+") as file:
        file.create_dataset("X", (10**7, 10**7), "f4", chunks=(10, 10))
    with pytest.raises(InputError, match=r"needs about .*--top-genes"):
        read(save(tmp_path, stream.getvalue()))
    path = market_folder(tmp_path)
    path.write_text(market_text().replace("4 3 8", f"4 3 {10**13}"))
    with pytest.raises(InputError, match="needs about"):
        read(path)


def test_market_folder_or_file(tmp_path):
    (tmp_path / "hg19").mkdir()
    path = market_folder(tmp_path / "hg19")
    for target in (tmp_path, path.parent, path):
        matrix, _ = read(target)
        assert isinstance(matrix, SparseMatrix)
        assert_usual(matrix)
    assert read(path, id_column="name")[0].genes[0] == "sTP53"


def test_market_files_with_prefixes(tmp_path):
    market_folder(tmp_path, "GSM1_")
    assert_usual(read(tmp_path)[0])
    second = market_folder(tmp_path, "GSM2_", values=2 * VALUES.T)
    assert_usual(read(second)[0], values=2 * VALUES)
    with pytest.raises(InputError, match="several matrices"):
        read(tmp_path)


def test_only_gene_expression_features_are_kept(tmp_path):
    types = ("Gene Expression",) * 3 + ("Antibody Capture",)
    mixed = save(tmp_path, hdf5(TENX | {"matrix/features/feature_type": types}))
    for path in (market_folder(tmp_path, types=types), mixed):
        matrix, journal = read(path)
        assert_usual(matrix, GENES[:3], values=VALUES[:3])
        assert said(journal.notes, "Antibody Capture")


def test_faulty_market_folders(tmp_path):
    with pytest.raises(InputError, match="no 10x matrix"):
        read(tmp_path)
    path = market_folder(tmp_path)
    path.write_text(market_text().removesuffix("4 3 6000\n"))
    with pytest.raises(InputError, match="declares 8 entries and holds 7"):
        read(path)
    (tmp_path / "barcodes.tsv.gz").unlink()
    with pytest.raises(InputError, match=r"barcodes\.tsv is not beside it"):
        read(path)


def test_genome_of_a_10x_file(tmp_path):
    genomes = np.array(["hg38", "hg38", "mm10", "mm10"], "S")
    path = save(tmp_path, hdf5(TENX | {"matrix/features/genome": genomes}))
    assert_usual(read(path, dataset="mm10")[0], GENES[2:], values=VALUES[2:])
    with pytest.raises(InputError, match="'hg38', 'mm10'"):
        read(path, dataset="rn6")


def test_escapes_in_old_loom_files(tmp_path):
    cells = np.array(["a&amp;b", "&#233;", "c&d"], "S")
    entries = {"matrix": VALUES, "row_attrs/Gene": GENES, "col_attrs/CellID": cells}
    assert_usual(read(save(tmp_path, hdf5(entries)))[0], samples=["a&b", "é", "c&d"])


@pytest.mark.parametrize(
    "entries",
    [
        {
            "data/expression": VALUES,
            "meta/genes/biotype": ("coding",) * 4,
            "meta/genes/symbol": GENES,
            "meta/samples/characteristics": ("x", "y", "z"),
            "meta/samples/geo_accession": SAMPLES,
        },
        {"data/expression": VALUES.T, "meta/genes": GENES, "meta/Sample_geo_accession": SAMPLES},
        compressed("assays/RNA/counts", sparse.csc_array(VALUES))
        | {"assays/RNA/features": GENES, "cell.names": SAMPLES},
    ],
    ids=["ARCHS4", "early ARCHS4", "h5Seurat"],
)
def test_names_in_groups_of_their_own(entries, tmp_path):
    assert_usual(read(save(tmp_path, hdf5(entries)))[0])


@pytest.mark.parametrize("size", [512, 2048])
def test_hdf5_after_a_user_block(size, tmp_path):
    with h5py.File(tmp_path / "file", "w", userblock_size=size) as file:
        file["x"], file["genes"], file["samples"] = VALUES, list(GENES), list(SAMPLES)
    assert_usual(read(tmp_path / "file")[0])
