"""A small file that declares much is refused, and a large or sparse one is read whole."""

import gzip
import io
import zipfile

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import feather
from scipy import io as scipy_io
from scipy import sparse

from cobra_cli.errors import InputError
from cobra_cli.io.read import limits
from cobra_cli.io.read.side_tables.lists import read_annotations
from cobra_cli.journal import Journal
from tests.cli.command import ROOT
from tests.io import files
from tests.io.files import SEEDED, assert_frame, assert_usual, cohort, read, save

LONG = "g" * 40_000


def declared(shape, **names):
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file.create_dataset("matrix", shape, "f4", chunks=True)
        if names:
            file.create_dataset("genes", shape[:1], chunks=True, **names)
    return stream.getvalue()


def repeating(write, rows=3000, **options):
    names = pa.DictionaryArray.from_arrays(np.zeros(rows, np.int32), [LONG])
    table = pa.table({"gene": names, "a": np.zeros(rows), "b": np.zeros(rows)})
    write(table, stream := io.BytesIO(), compression="zstd", **options)
    return stream.getvalue()


def sheet(rows):
    source = zipfile.ZipFile(io.BytesIO(files.workbook(data=[["x"]])))
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as book:
        for name in source.namelist():
            book.writestr(name, source.read(name).replace(b"</sheetData>", rows + b"</sheetData>"))
    return stream.getvalue()


def spreadsheet():
    cell = '<table:table-cell table:number-columns-repeated="1000" office:value-type="float" '
    row = f'<table:table-row table:number-rows-repeated="90000">{cell} office:value="1"/>'
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr(
            "content.xml", f'<table:table table:name="s">{row}</table:table-row></table:table>'
        )
    return stream.getvalue()


def packed(text):
    return pa.compress(b"gene\ta\tb\n" + text, "zstd", asbytes=True)


SMALL = {
    "HDF5 rows": lambda: declared((10**8, 3)),
    "HDF5 values": lambda: declared((8000, 8000)),
    "HDF5 names": lambda: declared((1000, 3), dtype="S100000"),
    "HDF5 shared name": lambda: declared((9000, 3), dtype=h5py.string_dtype(), fillvalue=LONG),
    "Parquet dictionary": lambda: repeating(pq.write_table),
    "Parquet strings": lambda: repeating(pq.write_table, store_schema=False),
    "Feather dictionary": lambda: repeating(feather.write_feather),
    "text": lambda: packed(bytes(80_000_000)),
    "lines": lambda: packed(b"\n" * 10**6),
    "columns": lambda: packed(b"\t1" * 10**6),
    "xlsx cells": lambda: sheet(b"<row>" + b"<c/>" * 6_000_000 + b"</row>"),
    "xlsx corner": lambda: sheet(b'<row><c r="XFD2"><v>1</v></c></row>' * 300),
    "ods repeats": spreadsheet,
}


@pytest.mark.parametrize("kind", SMALL)
def test_small_file_that_declares_much(kind, tmp_path):
    with pytest.raises(InputError, match=r"the limit|needs about"):
        read(save(tmp_path, SMALL[kind]()))


def test_other_places_that_declare(tmp_path):
    path = files.market_folder(tmp_path)
    path.write_text(files.market_text().replace("4 3 8", "10000000 3 8"))
    with pytest.raises(InputError, match="the limit"):
        read(path)
    with pytest.raises(InputError, match="the limit"):
        read_annotations(save(tmp_path, repeating(pq.write_table)), ("a",), Journal())
    store = pytest.importorskip("zarr").open_group(tmp_path / "cells", mode="w")
    store.create_array("X", shape=(3, 9000), dtype="f4")
    store.create_array("obs/_index", shape=(3,), dtype=str)
    store.create_array("var/_index", shape=(9000,), dtype=str, fill_value=LONG)
    with pytest.raises(InputError, match="the limit"):
        read(tmp_path / "cells")


@pytest.mark.parametrize("kind", ["text", "Parquet", "HDF5"])
def test_counts_that_are_nearly_all_zero_need_no_allowance(kind, tmp_path, monkeypatch):
    for what in ("bytes", "values"):
        monkeypatch.setitem(
            limits.LIMITS, what, (limits.LIMITS[what][0] // 100, limits.LIMITS[what][1])
        )
    frame = pd.DataFrame(np.random.default_rng(0).poisson(0.01, (8000, 100))).add_prefix("c")
    frame = frame.rename("g{}".format)
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file.create_dataset("matrix", data=frame.values, compression="gzip")
        file["genes"], file["samples"] = np.array(frame.index, "S"), np.array(frame.columns, "S")
    written = {
        "text": lambda: gzip.compress(frame.to_csv().encode(), 6),
        "Parquet": lambda: frame.to_parquet(compression="zstd"),
        "HDF5": stream.getvalue,
    }
    assert_frame(read(save(tmp_path, written[kind]()))[0], frame)


def test_a_look_at_each_file_does_not_count_against_a_folder(tmp_path, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "names or lines", (200, 4))
    for sample, counts in (frame := cohort()).items():
        counts.to_csv(tmp_path / f"{sample}.txt", sep="\t", header=False)
    assert_frame(read(tmp_path)[0], frame)


def test_the_manual_states_each_limit():
    manual = (ROOT / "docs" / "inputs.md").read_text()
    assert all(f"| {floor:,} | {rate} |" in manual for floor, rate in limits.LIMITS.values())


@SEEDED
@given(st.integers(0, 99), st.integers(1, 60), st.sampled_from(["csr", "csc"]))
def test_sparse_blocks_make_the_whole(tmp_path_factory, seed, block, layout):
    values = sparse.random(9, 14, seed % 10 / 10, dtype=np.float32, random_state=seed).toarray()
    names = {"obs/_index": tuple("abcdefghijklmn"), "var/_index": tuple("ABCDEFGHI")}
    content = files.hdf5(names | files.anndata_sparse("X", values, layout))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cobra_cli.io.read.binary.hdf5_parts._BLOCK_VALUES", block)
        patch.setattr("cobra_cli.io.read.binary.hdf5_parts._MANY_VALUES", -1)
        matrix, _ = read(save(tmp_path_factory.mktemp("blocks"), content))
    assert (matrix.values.dtype, matrix.values.indices.dtype) == (np.float32, np.int32)
    np.testing.assert_array_equal(matrix.values.toarray(), values)


def test_text_in_pieces_of_either_parser(tmp_path, monkeypatch):
    monkeypatch.setattr("cobra_cli.io.read.text.fast_text._PIECE_BYTES", 0)
    monkeypatch.delattr("cobra_cli.io.read.text.cell_matrix._parse_rows")
    frame = cohort(genes=12_000, samples=[f"s{number}" for number in range(32)]).astype(object)
    frame.iloc[6000, 3] = 0.5
    assert_frame(files.read_frame(tmp_path, frame)[0], frame.astype(float))


def test_gaps_in_parquet_across_tiles(tmp_path, monkeypatch):
    monkeypatch.setattr("cobra_cli.io.arrow._TILE_ROWS", 13)
    frame = cohort(samples=[f"s{number}" for number in range(40)]).astype("float32")
    frame = frame.mask(frame % 7 == 0)
    assert_frame(read(save(tmp_path, frame.to_parquet(row_group_size=30)))[0], frame)


def test_dense_market_as_scipy_writes_it(tmp_path):
    files.market_folder(tmp_path).unlink()
    scipy_io.mmwrite(tmp_path / "matrix.mtx", files.VALUES)
    assert_usual(read(tmp_path)[0])
