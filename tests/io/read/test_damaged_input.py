"""A damaged file is read, or refused in one line. Nothing else may be raised."""

import gzip

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cobra_cli.errors import CobraError
from cobra_cli.io.read.side_tables.lists import (
    read_annotations,
    read_edges,
    read_gene_list,
    read_labels,
)
from cobra_cli.journal import Journal
from tests.io import files
from tests.io.files import (
    GENES,
    KEPT_MATRIX,
    SAMPLES,
    VALUES,
    assert_usual,
    dense,
    read,
    save,
    table,
)

SEEDED = settings(derandomize=True, deadline=None, max_examples=100, database=None)
ORIGINALS = {
    "text": table().encode(),
    "GCT": table("#1.3\n4\t3\t0\t1\nid\t{samples}\ndose\t1\t2\t3").encode(),
    "UTF-16": table(sep=";").encode("utf-16"),
    "gzip": gzip.compress(table().encode(), mtime=0),
    "Parquet": pd.DataFrame(VALUES, list(GENES), list(SAMPLES)).to_parquet(),
    "xlsx": files.workbook(data=files.typed_rows()),
    "cobra HDF5": KEPT_MATRIX.read_bytes(),
    "10x HDF5": files.hdf5(files.TENX),
    "MatrixMarket": files.market_text().encode(),
}
PIECES = st.sampled_from(
    [
        *'\t\t\t\n\n\n,; "#',
        "1",
        "2.5",
        "1,120",
        "NA",
        "a",
        "b",
        "gene",
        "class",
        "Total",
        "#1.2",
        "²",
    ]
)


@st.composite
def damaged(draw, original):
    data = bytearray(original)
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        patch = draw(st.binary(max_size=4) | PIECES.map(str.encode))
        length = draw(st.sampled_from([len(patch), len(patch), len(patch), 0, 9, len(data)]))
        data[start : start + length] = patch
    return bytes(data)


def attempt(reader, *arguments, **options):
    try:
        return reader(*arguments, **options)
    except CobraError as error:
        assert str(arguments[0]) in str(error)
        assert len(str(error).splitlines()) == 1
    return None


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damaged")
    files.market_folder(folder)
    return folder


@pytest.mark.parametrize("kind", ORIGINALS)
@SEEDED
@given(data=st.data())
def test_damaged_matrix(kind, data, folder):
    result = attempt(read, save(folder, data.draw(damaged(ORIGINALS[kind])), "matrix.mtx.gz"))
    if result is not None:
        matrix = result[0]
        assert dense(matrix).shape == (len(matrix.genes), len(matrix.samples))
        if kind in ("gzip", "xlsx", "cobra HDF5"):  # these carry checksums
            assert_usual(matrix)


@settings(SEEDED, max_examples=500)
@given(text=st.lists(PIECES, max_size=30).map("".join), transpose=st.booleans())
def test_jumbled_text(text, transpose, folder):
    path = save(folder, text)
    attempt(read, path, transpose=transpose)
    attempt(read_annotations, path, SAMPLES, Journal())
    for reader in (read_labels, read_gene_list, read_edges):
        attempt(reader, path, Journal())


TITLES = "gene,sample,value,time,,t,mean,pvalue,a_count,b_count,a_TPM,b_TPM,Peptides,Reverse,a,b,S1"
COLUMNS = [
    *(list(cells) * 12 for cells in (["x"], ["1"], ["0"], [""], ["Inf"])),
    list("uvw") * 4,
    sorted("pqrs" * 3),
    list("123") * 4,
    [f"g{row}" for row in range(11)] + ["Total"],
    [str(row * row % 7 - 0.5) for row in range(12)],
    [str(row * 99) for row in range(12)],
]


@settings(SEEDED, max_examples=200)
@given(
    st.lists(
        st.tuples(st.sampled_from(TITLES.split(",")), st.sampled_from(COLUMNS)),
        min_size=2,
        max_size=7,
    )
)
def test_jumbled_columns(folder, columns):
    rows = zip(*([title, *cells] for title, cells in columns), strict=True)
    if result := attempt(read, save(folder, "\n".join(map(",".join, rows)))):
        assert dense(result[0]).shape == (len(result[0].genes), len(result[0].samples))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_broken_hdf5_strings_are_refused_and_do_not_hang(pack, folder):
    data = bytearray(files.hdf5({"x": VALUES, "genes": GENES, "samples": SAMPLES}))
    first_string = data.index(b"GCOL") + 16
    data[first_string : first_string + 16] = bytes(16)
    with pytest.raises(CobraError, match="strings are broken"):
        read(save(folder, pack(data)))
