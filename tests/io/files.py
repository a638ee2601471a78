"""Small files of each kind, all holding the same matrix."""

import gzip
import io
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
from hypothesis import settings
from scipy import sparse

from cobra_cli.io.read.reading import ReadOptions, read_matrix
from cobra_cli.journal import Journal
from cobra_cli.model import SparseMatrix

SEEDED = settings(derandomize=True, deadline=None, max_examples=25, database=None)
KEPT_MATRIX = Path(__file__).parent / "store" / "version_1" / "matrix.h5"
GENES = ("TP53", "NA", "007", "MYC")
SAMPLES = ("a", "b", "c")
VALUES = np.array([[1.5, 0, -3], [4, 1234.25, 0], [0, 8, 9], [10, 0, 6000]])
CELLS = [[f"{value:g}" for value in row] for row in VALUES]
ROWS = [["gene", *SAMPLES], *([gene, *row] for gene, row in zip(GENES, CELLS, strict=True))]


def table(header="gene\t{samples}", row="{gene}\t{values}", sep="\t"):
    """The matrix as text, from patterns for its header and its rows."""
    lines = [header.format(samples="\t".join(SAMPLES))]
    for number, (gene, cells) in enumerate(zip(GENES, CELLS, strict=True)):
        lines.append(row.format(gene=gene, values="\t".join(cells), n=number + 1, i=number))
    return "\n".join(lines).replace("\t", sep) + "\n"


def save(folder, content, name="input"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(path, **options):
    journal = Journal()
    return read_matrix(path, ReadOptions(**options), journal)[0], journal


def dense(matrix):
    return matrix.values.toarray() if isinstance(matrix, SparseMatrix) else matrix.values


def assert_usual(matrix, genes=GENES, samples=SAMPLES, values=VALUES):
    assert (matrix.genes, matrix.samples) == (tuple(genes), tuple(samples)), matrix.samples
    assert matrix.values.dtype == np.float64
    np.testing.assert_array_equal(dense(matrix), values)


def said(lines, *words):
    return any(all(word in line for word in words) for line in lines)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def typed_rows(scale=1):
    return [ROWS[0], *([g, *row] for g, row in zip(GENES, (VALUES * scale).tolist(), strict=True))]


def hdf5(entries, **attributes):
    """A file from a dictionary of paths. A key `path@name` sets an attribute."""
    stream = io.BytesIO()
    with h5py.File(stream, "w") as file:
        file.attrs.update(attributes)
        for key, value in entries.items():
            path, _, attribute = key.partition("@")
            if attribute:
                file[path].attrs[attribute] = value
            else:
                file[path] = list(value) if isinstance(value, tuple) else value
    return stream.getvalue()


def compressed(path, matrix):
    return {f"{path}/{part}": getattr(matrix, part) for part in ("data", "indices", "indptr")}


def anndata_sparse(path, values, layout):
    matrix = getattr(sparse, f"{layout}_array")(values.T)
    attributes = {f"{path}@encoding-type": f"{layout}_matrix", f"{path}@shape": matrix.shape}
    return compressed(path, matrix) | attributes


ANNDATA_NAMES = {"obs/cell": SAMPLES, "obs@_index": "cell", "var/_index": GENES}
TENX = compressed("matrix", sparse.csc_array(VALUES)) | {
    "matrix/shape": VALUES.shape,
    "matrix/barcodes": np.array(SAMPLES, "S"),
    "matrix/features/id": np.array(GENES, "S"),
    "matrix/features/name": np.array(list("wxyz"), "S"),
    "matrix/features/feature_type": np.array(["Gene Expression"] * 4, "S"),
}


def market_text(values=VALUES):
    entries = [f"{r + 1} {c + 1} {values[r, c]:g}" for r, c in np.argwhere(values)]
    size = f"{values.shape[0]} {values.shape[1]} {len(entries)}"
    return "\n".join(["%%MatrixMarket matrix coordinate real general", "%", size, *entries, ""])


def market_folder(folder, prefix="", types=("Gene Expression",) * 4, values=VALUES):
    features = "".join(f"{g}\ts{g}\t{kind}\n" for g, kind in zip(GENES, types, strict=True))
    save(folder, gzip.compress(features.encode()), f"{prefix}features.tsv.gz")
    save(folder, gzip.compress("\n".join(SAMPLES).encode()), f"{prefix}barcodes.tsv.gz")
    return save(folder, gzip.compress(market_text(values).encode()), f"{prefix}matrix.mtx.gz")


def cohort(seed=0, genes=80, samples=("ctl1", "ctl2", "ctl3", "ko1", "ko2", "ko3")):
    """Counts of two groups, the second with a quarter of its genes raised."""
    random = np.random.default_rng(seed)
    means = np.exp(random.normal(5, 1.5, (genes, 1))) * random.uniform(0.7, 1.4, len(samples))
    means[: genes // 4, len(samples) // 2 :] *= 4
    counts = random.negative_binomial(10, 10 / (10 + means)) + 1
    return pd.DataFrame(counts, pd.Index([f"Abc{n}" for n in range(genes)], name="gene"), samples)


def read_frame(folder, frame, index=True, **options):
    return read(save(folder, frame.to_csv(sep="\t", index=index)), **options)


def assert_frame(matrix, frame, samples=None):
    assert_usual(matrix, frame.index, frame.columns if samples is None else samples, frame.values)
