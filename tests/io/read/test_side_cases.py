"""Each row of ../shared/side_cases/cases.tsv, run as it is written, against its right result."""

import shlex
from collections import Counter

import pytest

from tests.cli.command import ROOT, call_cobra, read_clusters, read_frame, read_report, read_rows

CASES = ROOT.parent / "shared" / "side_cases"
if not CASES.is_dir():
    pytest.skip("../shared/side_cases is absent", allow_module_level=True)


def survival(events=13, samples=24, p_value=5.1e-4, words=""):
    def check(out, said):
        assert f"{events} events in {samples} samples" in said
        assert words in said
        assert not p_value or read_report(out)["survival"]["logrank_p_value"] == pytest.approx(
            p_value, 0.02
        )

    return check


def association(title, words="", **expected):
    def check(out, said):
        row = next(row for row in read_rows(out / "associations.tsv") if row["annotation"] == title)
        assert float(row["p_value"]) < 0.01
        assert {key: row[key] for key in expected} == expected
        assert words in said

    return check


def enriched(sets, words=""):
    def check(out, said):
        best = [row for row in read_rows(out / "enrichment.tsv") if row["overlap"] == "8"]
        assert [row["set_size"] for row in best] == ["8"] * sets
        assert words in said

    return check


def clusters(count, samples=None):
    def check(out, _):
        labels = read_clusters(out)
        assert (len(set(labels.values())), len(labels)) == (count, samples or len(labels))

    return check


def placed(out, said):
    pairs = Counter((name[-1], label) for name, label in read_clusters(out).items())
    assert list(pairs.values()) == [4, 4, 4]
    assert len({label for _, label in pairs}) == 3


def flagged(out, _):
    assert [row["outlier"] for row in read_rows(out / "sample_clusters.tsv")] == ["true"] * 12


def both_tables(out, _):
    assert {"arm", "sex"} <= {row["annotation"] for row in read_rows(out / "associations.tsv")}


def proportions(out, said):
    assert "proportions" in said
    assert not any(row.get("log2_fold_change") for row in read_rows(out / "markers.tsv"))


def converted(out, _):
    assert read_frame(out.with_suffix(".tsv")).shape == (30, 8)


RIGHT = {
    "event_cnsr.csv": survival(),
    "row_numbers_mouse.csv": association("arm", "'mouse'"),
    "sets_in_columns.gmx": enriched(4),
    "geo_series_full.txt": association("arm"),
    "numbers_many_missing.tsv": association("pack_years", test="kruskal-wallis", samples="14"),
    "sets_no_description.gmt": enriched(2),
    "names_slashes.tsv": enriched(2),
    "geo_key_value.tsv": association("age", test="kruskal-wallis"),
    "second_table.tsv": both_tables,
    "new_logcounts.tsv": flagged,
    "time_two_columns.tsv": survival(),
    "two_rows_per_sample.csv": association("arm", "'fastq_1'"),
    "time_bracketed_missing.tsv": survival(13, 23, None),
    "event_recurred.tsv": survival(),
    "time_negative.tsv": survival(13, 23, None, "-3, which is no time, for S"),
    "event_all.tsv": survival(24, 24, None, "none censored"),
    "sets_two_columns.tsv": enriched(2),
    "sets_one_empty.gmt": enriched(2, "skipped 1 set"),
    "new_symbols.tsv": placed,
    "classes.cls": association("class"),
    "names_float_ids.csv": enriched(2, "names 60 of the 60 genes"),
    "matrix_star_names.tsv": association("arm"),
    "estimated_counts_filtered.tsv": clusters(1),
    "condition_named_peptide.tsv": clusters(2, 16),
    "rsem_lengths": clusters(1),
    "beta_values.tsv": proportions,
    "dense_market": converted,
}


@pytest.mark.parametrize("case", read_rows(CASES / "cases.tsv"), ids=lambda row: row["file"])
def test_case_has_its_right_result(case, tmp_path):
    out, places = tmp_path / "out", {"FIT": tmp_path / "fit", "out.tsv": tmp_path / "out.tsv"}
    for command in case["command"].split("&&"):
        words = [places.get(word, word) for word in shlex.split(command)[1:]]
        words += [] if "-o" in words else ["-o", out]
        words += [] if "preprocess" in words else ["--no-plots"]
        if case["file"] == "time_two_columns.tsv":
            refusal = call_cobra(*words, cwd=CASES, expect=1).stderr
            assert "all 11 censored samples lack a time" in refusal
            words += ["--follow-up", refusal.rpartition("perhaps ")[2].strip("'\n")]
        said = call_cobra(*words, cwd=CASES).stderr
    RIGHT[case["file"]](out, said)
