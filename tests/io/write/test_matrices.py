"""What cobra writes is read back the same, by cobra and by others."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from cobra_cli.errors import InputError, OptionError, OutputError
from cobra_cli.io.read.side_tables.lists import read_edges, read_labels
from cobra_cli.io.read.text.titles import is_name_title, is_total
from cobra_cli.io.store.stamp import sidecar_path
from cobra_cli.io.write import matrices
from cobra_cli.io.write.matrices import write_blocks, write_matrix, write_table
from cobra_cli.journal import Journal
from cobra_cli.model import Blocks, Matrix
from cobra_cli.recipe import Recipe
from tests.io.files import GENES, KEPT_MATRIX, SAMPLES, VALUES, assert_usual, read, said

SUFFIXES = [".tsv", ".csv", ".tsv.gz", ".parquet", ".h5"]
RECIPE = Recipe(("took the log",), pseudocount=1.0, genes=GENES, centers=(0.1, 0.2, 0.3, 0.4))
PREPARED = Matrix(VALUES, GENES, SAMPLES, RECIPE)
AWKWARD = ("", "NA", "007", "1e5", "=A1", "#x", "# y", '"q"', 'a"b', "it's", " pad ", "a,b", "a\tb")

LETTERS = st.characters(codec="utf-8", exclude_characters="\0\r\n")
MISLEADING = ("Length", "ID", "Total", "class", "__no_feature", "chr", "Start", "padj")
TYPED = st.sampled_from(AWKWARD) | st.text('"#, \t;\\.1aé', max_size=4) | st.text(LETTERS)
NAMES = TYPED | st.sampled_from(MISLEADING)
PLAIN_NAMES = TYPED.filter(lambda name: not (is_total(name) or is_name_title(name)))


@st.composite
def any_matrix(draw):
    genes = draw(st.lists(NAMES, min_size=1, max_size=6))
    samples = draw(st.lists(NAMES.filter(bool), min_size=1, max_size=5, unique=True))
    values = draw(arrays(float, (len(genes), len(samples)), elements=st.floats()))
    return Matrix(np.where(np.isinf(values), np.nan, values), tuple(genes), tuple(samples))


@pytest.mark.parametrize("suffix", SUFFIXES)
@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(matrix=any_matrix())
def test_round_trip(suffix, matrix, tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / f"round{suffix}"
    write_matrix(matrix, path)
    assert_usual(read(path)[0], matrix.genes, matrix.samples, matrix.values)


@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(names=st.lists(PLAIN_NAMES, min_size=1, max_size=6, unique=True))
def test_round_trip_of_tables(names, tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / "table.tsv"
    numbers = np.arange(len(names)) + 1
    write_table({"gene": names, "cluster": numbers % 2, "order": numbers}, path)
    assert read_labels(path, Journal()) == dict(zip(names, map(str, numbers % 2), strict=True))
    write_table({"from": names, "to": names[::-1], "weight": 1 / numbers}, path)
    edges = read_edges(path, Journal())
    assert (edges.sources, edges.targets) == (tuple(names), tuple(names[::-1]))
    np.testing.assert_array_equal(edges.weights, 1 / numbers)


def test_text_has_no_needless_digits(tmp_path):
    values = np.array([[3, 0.1, np.nan], [1234567, -1e-200, 1 / 3]])
    write_matrix(Matrix(values, ("nan", "=x"), SAMPLES), tmp_path / "m.tsv")
    assert (tmp_path / "m.tsv").read_text() == (
        "gene\ta\tb\tc\nnan\t3\t0.1\tNA\n=x\t1234567\t-1e-200\t0.3333333333333333\n"
    )


def test_table_cells(tmp_path):
    write_table(
        {"n": np.array([2.0, np.nan]), "s": ['a"', None], "b": [True, False]}, tmp_path / "t"
    )
    assert (tmp_path / "t").read_text() == 'n\ts\tb\n2\t"a"""\ttrue\nNA\tNA\tfalse\n'


def _awkward_file(folder):
    values = np.arange(2.0 * len(AWKWARD)).reshape(-1, 2) / 4
    values[0, 0] = np.nan
    write_matrix(Matrix(values, AWKWARD, ("a", "b")), folder / "m.tsv")
    return folder / "m.tsv", values


def test_pandas_reads_our_text(tmp_path):
    path, values = _awkward_file(tmp_path)
    frame = pd.read_table(path, index_col=0)
    np.testing.assert_array_equal(frame.to_numpy(), values)
    assert tuple(frame.index[2:]) == AWKWARD[2:]  # pandas takes the first two for missing


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r_reads_our_text(tmp_path):
    path, values = _awkward_file(tmp_path)
    script = "x <- read.delim(commandArgs(TRUE)); writeLines(paste(x$gene, x$b, sep='|'))"
    lines = subprocess.check_output(["Rscript", "-e", script, path], text=True).splitlines()
    assert lines == [f"{name}|{value:g}" for name, value in zip(AWKWARD, values[:, 1], strict=True)]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_blocks_are_written_as_their_expansion(suffix, tmp_path, monkeypatch):
    monkeypatch.setattr(matrices, "CHUNK_ENTRIES", 9)
    blocks = Blocks(np.array([1, 0, 1, 2]), np.array([1, 0, 1]), VALUES[:3, :2])
    write_blocks(blocks, GENES, SAMPLES, tmp_path / f"b{suffix}")
    assert_usual(read(tmp_path / f"b{suffix}")[0], values=blocks.expand())


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_recipe_travels_with_the_matrix(suffix, tmp_path):
    write_matrix(PREPARED, tmp_path / f"m{suffix}")
    assert read(tmp_path / f"m{suffix}")[0].recipe == RECIPE
    assert read(tmp_path / f"m{suffix}", transpose=True)[0].recipe is None


def test_recipe_is_found_through_a_link(tmp_path):
    write_matrix(PREPARED, tmp_path / "m.tsv")
    (tmp_path / "link.tsv").symlink_to(tmp_path / "m.tsv")
    assert read(tmp_path / "link.tsv")[0].recipe == RECIPE


def test_recipe_of_a_changed_matrix_is_not_trusted(tmp_path):
    path = tmp_path / "m.tsv"
    write_matrix(PREPARED, path)
    path.write_text(path.read_text().replace("1.5", "2.5"))
    matrix, journal = read(path)
    assert matrix.recipe is None
    assert said(journal.warnings, "m.tsv.recipe.json", "changed")


def test_damaged_or_newer_sidecar(tmp_path):
    path = tmp_path / "m.tsv"
    write_matrix(PREPARED, path)
    record = json.loads(sidecar_path(path).read_text())
    for text, message in [
        ("{", "damaged"),
        (json.dumps(record | {"format_version": 2}), "upgrade"),
    ]:
        sidecar_path(path).write_text(text)
        with pytest.raises(InputError, match=message):
            read(path)


def test_hdf5_names_its_format_and_a_newer_one_is_refused(tmp_path):
    write_matrix(PREPARED, tmp_path / "m.h5")
    with h5py.File(tmp_path / "m.h5", "r+") as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == ("cobra-matrix", 1)
        assert file.attrs["producer"].startswith("cobra ")
        assert tuple(file["genes"].asstr()) == GENES
        file.attrs.update(format_version=2, producer="cobra 9.0")
    with pytest.raises(InputError, match=r"cobra 9\.0 in cobra-matrix format version 2"):
        read(tmp_path / "m.h5")


def test_version_1_stays_readable():
    matrix, _ = read(KEPT_MATRIX)
    assert_usual(matrix)
    assert matrix.recipe == RECIPE


def test_unknown_suffix(tmp_path):
    with pytest.raises(OptionError, match=r"\.parquet"):
        write_matrix(PREPARED, tmp_path / "m.xlsx")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_full_disk(suffix, tmp_path):
    (tmp_path / f"m{suffix}").symlink_to("/dev/full")
    with pytest.raises(OutputError, match="cannot write"):
        write_matrix(PREPARED, tmp_path / f"m{suffix}")


def test_text_and_parquet_need_no_other_heavy_library(tmp_path):
    write_matrix(PREPARED, tmp_path / "m.tsv")
    script = """
import sys
from cobra_cli.io.read import reading
from cobra_cli.io.read.side_tables import lists
from cobra_cli.io.write import matrices
from cobra_cli.journal import Journal
for source, target in ("m.tsv", "m.parquet"), ("m.parquet", "n.tsv"):
    matrices.write_matrix(reading.read_matrix(source, reading.ReadOptions(), Journal())[0], target)
print(*sorted({"pandas", "h5py", "scipy", "openpyxl"} & set(sys.modules)))
"""
    assert not subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).split()
