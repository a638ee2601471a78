"""Running again into a folder that people or workflow managers have handled since."""

import shutil

import pytest

from tests.cli.command import SIMULATED, contents, error_line, read_report

FIT = ("fit", SIMULATED, "--no-plots", "--quiet", "-o", "out")


@pytest.fixture
def out(call, tmp_path):
    (tmp_path / "out" / "logs").mkdir(parents=True)  # as Snakemake leaves it
    call(*FIT)
    return tmp_path / "out"


@pytest.mark.parametrize(
    "deleted", ["nothing", "report.json", "*.tsv", "[!.l]*", ".cobra-manifest.json"]
)
def test_a_rerun_restores_every_file_without_a_word(call, out, deleted):
    names = contents(out).keys()
    for file in out.glob(deleted):
        file.unlink()
    assert call(*FIT, "--sample-clusters", 2).stderr == ""
    assert contents(out).keys() == names
    assert read_report(out)["sample_clusters"] == 2


def test_a_copy_without_hidden_files_is_replaced_but_for_the_users_own(call, tmp_path, fitted):
    out = shutil.copytree(fitted, tmp_path / "out", ignore=shutil.ignore_patterns(".*"))
    (out / "smoothed.h5").write_text("mine")
    before = contents(out)
    assert "smoothed.h5 is not from" in error_line(call(*FIT, "--format", "hdf5", expect=1))
    assert contents(out) == before
    assert "kept associations.tsv, heatmap.png, pca.png, report.html" in call(*FIT).stderr
    call("fit", SIMULATED, "-o", "out")
    assert contents(out)["heatmap.png"] != before["heatmap.png"]
    assert contents(out)["smoothed.h5"] == b"mine"


def test_another_programs_report_is_not_taken_for_cobras(call, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "report.json").write_text('{"command": "x y", "outputs": ["report.json"]}')
    assert "report.json is not from" in error_line(call(*FIT, expect=1))


def test_commands_with_different_files_share_a_folder(call, out):
    before = contents(out)
    done = call("weights", SIMULATED, "-o", "out")
    assert "replaces the report.json of `cobra fit`" in done.stderr
    assert {name for name in before if contents(out)[name] != before[name]} == {
        "report.json",
        ".cobra-manifest.json",
    }
    call(*FIT, "--weights", "out", "--format", "hdf5")
    assert contents(out).keys() ^ before.keys() == {
        *("gene_edges.tsv", "sample_edges.tsv", "smoothed.h5", "smoothed.tsv")
    }
