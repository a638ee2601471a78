"""results.xlsx, names that a spreadsheet would run, and leaving out the smoothed matrix."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook
from python_calamine import CalamineWorkbook

from cobra_cli.io.write import spreadsheets
from tests.cli.command import SIMULATED, contents, error_line, read_frame, read_report

NAMES = ["SEPT2", "=1+1", "@SUM(A1)", "1e5", "007", "#N/A", "TRUE"]


def test_the_workbook_holds_every_table_with_names_as_text(call, tmp_path):
    frame = read_frame(SIMULATED)
    frame.index = [*NAMES, *frame.index[len(NAMES) :]]
    frame.to_parquet(tmp_path / "m.parquet")
    done = call("fit", "m.parquet", "--workbook", "--no-smoothed", "--no-plots", "-o", "out")
    out = tmp_path / "out"
    book = load_workbook(out / "results.xlsx")
    assert set(book.sheetnames) == {file.stem for file in out.glob("*.tsv")}
    genes = book["gene_clusters"]["A"][1 : len(NAMES) + 1]
    assert [(each.value, each.data_type) for each in genes] == [(name, "s") for name in NAMES]
    for name in ("sample_clusters", "biclusters", "module_scores", "cluster_summary"):
        sheet, text = pd.read_excel(out / "results.xlsx", name), pd.read_table(out / f"{name}.tsv")
        pd.testing.assert_frame_equal(sheet, text, check_dtype=False)
    (warning,) = (line for line in read_report(out)["warnings"] if "formula" in line)
    assert "'=1+1', '@SUM(A1)' in" in warning and warning in done.stderr
    assert "\n=1+1\t" in (out / "gene_clusters.tsv").read_text()
    assert not list(out.glob("smoothed*"))


def test_a_table_too_large_for_a_sheet_is_left_out_aloud(call, tmp_path, fitted, monkeypatch):
    monkeypatch.setattr(spreadsheets, "MOST_COLUMNS", 20)
    done = call("assign", fitted, "--workbook", "--no-plots", "-o", "out")
    assert "module_scores.tsv is too large" in done.stderr
    assert "module_scores" not in load_workbook(tmp_path / "out" / "results.xlsx").sheetnames
    call("assign", fitted, "--no-plots", "-o", "out")
    assert "results.xlsx" not in contents(tmp_path / "out")


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.lists(st.text("a=\"<&' \x01\r\n_x041é", min_size=1), min_size=1))
def test_any_name_survives_the_workbook(tmp_path_factory, names):
    path, names = tmp_path_factory.mktemp("book") / "a.xlsx", [*names, "_x0041_"]
    spreadsheets.write_workbook({"names": {"name": [f"<{name}>" for name in names]}}, path)
    rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    assert [row[0][1:-1] for row in rows[1:]] == names


@pytest.mark.parametrize(
    ("name", "runs"),
    [("=a", 1), (" =a", 1), ("+a", 1), ("-2+3", 1), ("-2", 0), ("-", 0), ("a=", 0)],
)
def test_what_counts_as_a_formula(name, runs):
    assert len(spreadsheets.formula_like([{"gene": [name, None, 1.5]}])) == runs


def test_a_format_needs_a_smoothed_matrix(call):
    done = call("fit", "m", "--no-smoothed", "--format", "parquet", expect=2)
    assert "--format has no effect" in error_line(done)
