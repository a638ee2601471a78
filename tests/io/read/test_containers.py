"""Parquet in parts, Arrow, workbooks of other kinds, and MatrixMarket under other names."""

import io
import zipfile
from unittest import mock

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet
from scipy import io as scipy_io
from scipy import sparse

from cobra_cli.errors import InputError
from cobra_cli.model import SparseMatrix
from tests.io import files
from tests.io.files import SEEDED, assert_frame, assert_usual, cohort, read, said, save

COUNTS = cohort(genes=20)
NUMBERED = COUNTS.set_axis([str(number) for number in range(100, 120)])
INDEXES = {
    "named range": (COUNTS.set_axis(pd.RangeIndex(100, 120, name="probe")), NUMBERED),
    "two levels": (COUNTS.assign(n=range(20)).set_index("n", append=True), COUNTS),
    "unnamed levels": (
        COUNTS.set_axis(pd.MultiIndex.from_tuples(zip(COUNTS.index, range(20), strict=True))),
        COUNTS,
    ),
    "shuffled rows": (
        COUNTS.rename_axis("Marker").reset_index().iloc[[3, 1, 2, 9]],
        COUNTS.iloc[[3, 1, 2, 9]],
    ),
    "categories": (COUNTS.set_axis(pd.CategoricalIndex(COUNTS.index)), COUNTS),
}


@pytest.mark.parametrize("kind", INDEXES)
def test_parquet_indexes(kind, tmp_path):
    stored, expected = INDEXES[kind]
    assert_frame(read(save(tmp_path, stored.to_parquet()))[0], expected)


@SEEDED
@given(st.sets(st.integers(1, 19), max_size=12))
def test_parts_join_in_order(tmp_path_factory, cuts):
    folder, edges = tmp_path_factory.mktemp("parts"), [0, *sorted(cuts), 20]
    for number in range(len(edges) - 1):
        COUNTS[edges[number] : edges[number + 1]].to_parquet(folder / f"part.{number}.parquet")
    save(folder, "", "_SUCCESS")
    assert_frame(read(folder)[0], COUNTS)


def test_partitions_and_files_named_for_samples(tmp_path):
    long = COUNTS.reset_index().melt("gene", var_name="sample")
    parquet.write_to_dataset(pa.Table.from_pandas(long), tmp_path / "hive", ["sample"])
    assert_frame(read(tmp_path / "hive")[0], COUNTS)
    (tmp_path / "each").mkdir()
    for sample in COUNTS:
        COUNTS[sample].to_frame("count").to_parquet(tmp_path / "each" / f"{sample}.parquet")
    assert_frame(read(tmp_path / "each")[0], COUNTS)


def test_a_broken_part_is_named(tmp_path):
    for number in range(3):
        save(tmp_path, COUNTS.to_parquet()[: 99 if number == 1 else None], f"part-{number}.parquet")
    with pytest.raises(InputError, match=r"part-1.parquet: .*cut off"):
        read(tmp_path)


@pytest.mark.parametrize("compression", [None, "zstd"])
def test_arrow_stream(compression, tmp_path):
    table, stream = pa.Table.from_pandas(COUNTS), io.BytesIO()
    options = pa.ipc.IpcWriteOptions(compression=compression)
    with pa.ipc.new_stream(stream, table.schema, options=options) as writer:
        writer.write_table(table, max_chunksize=7)
    assert_frame(read(save(tmp_path, stream.getvalue()))[0], COUNTS)


@pytest.mark.parametrize(
    "changes",
    [
        {"workbook.xml": "book2.xml"},
        {
            "schemas.openxmlformats.org/spreadsheetml/2006": "purl.oclc.org/ooxml/spreadsheetml",
            "schemas.openxmlformats.org/officeDocument/2006": "purl.oclc.org/ooxml/officeDocument",
        },
    ],
    ids=["renamed main part", "strict"],
)
def test_unusual_workbooks(changes, tmp_path):
    def changed(text):
        for old, new in changes.items():
            text = text.replace(old, new)
        return text

    usual = zipfile.ZipFile(io.BytesIO(files.workbook(data=files.typed_rows())))
    with zipfile.ZipFile(tmp_path / "book", "w") as archive:
        for name in usual.namelist():
            archive.writestr(changed(name), changed(usual.read(name).decode()))
    assert_usual(read(tmp_path / "book")[0])


def test_open_document(tmp_path):
    def cell(value):
        if isinstance(value, str):
            content = f'office:value-type="string"><text:p>{value}</text:p>'
        else:
            content = f'office:value-type="float" office:value="{value}">'
        return f"<table:table-cell {content}</table:table-cell>"

    rows = "".join(
        f"<table:table-row>{''.join(map(cell, row))}</table:table-row>"
        for row in files.typed_rows()
    )
    with zipfile.ZipFile(tmp_path / "book", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="data">{rows}</table:table>')
    assert_usual(read(tmp_path / "book")[0])


GENES, CELLS = "\n".join(COUNTS.index), "\n".join(COUNTS)
# The matrix, whether it is stored cells by genes, and the lists beside it.
MARKETS = {
    "kb": ("cells_x_genes.mtx", True,
           {"cells_x_genes.genes.txt": GENES, "cells_x_genes.barcodes.txt": CELLS,
            "cells_x_genes.genes.names.txt": GENES.upper()}),
    "velocity": ("spliced.mtx", True, {"spliced.genes.txt": GENES, "spliced.barcodes.txt": CELLS}),
    "GEO": ("GSE1_counts.mtx", False, {"GSE1_gene_names.txt": GENES, "GSE1_cell_ids.csv": CELLS}),
    "R": ("counts.mtx", False, {"rownames.txt": GENES, "colnames.txt": CELLS}),
    "write.csv": ("counts.mtx", False,
                  {"genes.csv": pd.Series(COUNTS.index, range(1, 21), name="x").to_csv(),
                   "cells.csv": pd.Series(COUNTS.columns, range(1, 7), name="x").to_csv()}),
    "scanpy": ("X.mtx", True, {"var.csv": COUNTS.to_csv(), "obs.csv": COUNTS.T.to_csv()}),
    "suffixes": ("counts.mm", False, {"counts.rownames": GENES, "counts.colnames": CELLS}),
    "by length": ("expr.mtx", False, {"symbols.txt": GENES, "bc.txt": CELLS, "about.txt": "May"}),
    "half by length": ("expr.mtx", True, {"genes.txt": GENES, "wells.txt": CELLS}),
    "BD": ("matrix.mtx", False, {"features.tsv": GENES, "barcodes.tsv": CELLS}),
}  # fmt: skip


@pytest.mark.parametrize("tool", MARKETS)
def test_market_under_other_names(tool, tmp_path):
    name, turned, lists = MARKETS[tool]
    scipy_io.mmwrite(tmp_path / name, sparse.coo_array(COUNTS.T if turned else COUNTS))
    for file, text in lists.items():
        save(tmp_path, text, file)
    matrix, journal = read(tmp_path)
    assert isinstance(matrix, SparseMatrix)
    assert_frame(matrix, COUNTS)
    assert said(journal.notes, "cells by genes") == turned
    assert_frame(read(tmp_path, sample_columns=["ko*"])[0], COUNTS.filter(like="ko"))


@SEEDED
@given(st.integers(0, 99), st.integers(1, 300), st.sampled_from([" ", "\t", "  "]))
def test_market_entries_in_pieces_and_with_any_spacing(tmp_path_factory, seed, piece, gap):
    folder = tmp_path_factory.mktemp("market")
    values = sparse.random(4, 3, 0.6, random_state=seed).toarray().round(3)
    matrix = files.market_folder(folder, values=values)
    *preamble, body = files.market_text(values).split("\n", 3)
    matrix.write_text("\n".join([*preamble, body.replace(" ", gap)]))
    with mock.patch("cobra_cli.io.read.market._PIECE_BYTES", piece):
        assert_usual(read(folder)[0], values=values)


@pytest.mark.parametrize("codec", ["gzip", "bz2", "zstd"])
def test_packed_market(codec, tmp_path):
    matrix = files.market_folder(tmp_path)
    with pa.output_stream(matrix, compression=codec) as stream:
        stream.write(files.market_text().encode())
    assert_usual(read(tmp_path)[0])


@pytest.mark.parametrize("header", [True, False])
def test_text_in_parts(header, tmp_path):
    for part, rows in enumerate((COUNTS[:7], COUNTS[7:])):
        rows.to_csv(tmp_path / f"part-0000{part}-c000.csv.gz", header=header or not part)
    (tmp_path / "_SUCCESS").touch()
    assert_frame(read(tmp_path)[0], COUNTS)


def test_a_numeric_partition_is_no_sample(tmp_path):
    table = COUNTS.rename_axis("gene").reset_index().assign(shard=[1] * 10 + [2] * 10)
    table.to_parquet(tmp_path, partition_cols=["shard"], index=False)
    assert_frame(read(tmp_path)[0], COUNTS)


@pytest.mark.parametrize("writer", ["to_pickle", "to_stata"])
def test_sound_files_of_other_programs_are_not_called_damaged(writer, tmp_path):
    getattr(COUNTS, writer)(tmp_path / "table", **{"version": 118} if "stata" in writer else {})
    with pytest.raises(InputError, match=r"this is .*export"):
        read(tmp_path / "table")
