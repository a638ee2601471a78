import json

import pytest
from sklearn.metrics import adjusted_rand_score, rand_score

from tests.cli.command import DATA, error_line, write_matrix

SAME = {"rand": 1, "ari": 1, "vi": 0}


def test_a_folder_equals_its_own_model(call, fitted):
    printed = json.loads(call("compare", fitted, fitted / "model.h5", "--json").stdout)
    assert printed == {"samples": SAME, "genes": SAME, "biclusters": SAME}


def test_a_table_is_compared_on_its_own_axis(call, fitted):
    samples, genes = (
        json.loads(call("compare", DATA / f"simulated.{name}.tsv", fitted, "--json").stdout)
        for name in ("classes", "gene_classes")
    )
    assert samples == {"samples": SAME, "genes": None, "biclusters": None}
    assert genes["samples"] is None and genes["genes"]["ari"] > 0.9


def test_a_fit_recovers_a_simulation(call):
    call("simulate", "--missing", 0.2, "-o", "truth")
    call("fit", "truth/matrix.tsv", "--no-plots", "-o", "found")
    assert (
        json.loads(call("compare", "truth", "found", "--json").stdout)["biclusters"]["ari"] > 0.95
    )


def test_tables_are_matched_by_name_and_crossed(call, tmp_path):
    (tmp_path / "a.csv").write_text("id,type\nw,[red]T\nx,[red]T\ny,B\nz,B\nv,B\n")
    (tmp_path / "b.tsv").write_text("sample\tgroup\nz\t2\ny\t10\nx\t10\nw\t10\n")
    done = call("compare", "a.csv", "b.tsv")
    lines = [line.split() for line in done.stdout.splitlines()]
    expected = [score(list("TTBB"), [10, 10, 10, 2]) for score in (rand_score, adjusted_rand_score)]
    assert [float(word) for word in lines[1][1:3]] == pytest.approx(expected, abs=1e-4)
    assert lines[-3:] == [["2", "10"], ["[red]T", "0", "2"], ["B", "1", "1"]]
    assert "[red]T = 10 (0.67), B = 2 (0.50)" in done.stdout
    assert "left out 1 sample" in done.stderr


def test_a_large_table_is_cut_and_says_so(call, tmp_path):
    write_matrix(tmp_path / "a.tsv", [[f"c{row}"] for row in range(500)], samples=["cluster"])
    lines = call("compare", "a.tsv", "a.tsv").stdout.splitlines()
    assert len(lines) < 40 and "500 by 500" in lines[-1]


def test_no_name_in_common_names_both_files(call, fitted):
    line = error_line(call("compare", fitted, DATA / "golub_leukemia.classes.tsv", expect=1))
    assert "simulated.cobra" in line and "golub_leukemia.classes.tsv" in line


def test_names_match_however_their_accents_are_stored(call, tmp_path):
    for file, name in (("a.tsv", "M\u00fcller"), ("b.tsv", "Mu\u0308ller")):
        (tmp_path / file).write_text(f"id\ttype\n{name}\tT\ny\tB\nz\tB\n", encoding="utf-8")
    assert "3 samples" in call("compare", "a.tsv", "b.tsv").stdout
