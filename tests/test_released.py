"""What each release offered is all still there. Its record, and its files, never change."""

import inspect
import json
import shutil
from dataclasses import fields
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import h5py
import numpy as np
import pytest

import cobra_cli
from cobra_cli import model
from cobra_cli.cli.commands import cobra
from cobra_cli.io.store.path_file import read_path
from tests.cli.command import call_cobra, read_frame, read_report

TESTS = Path(__file__).parent
KEPT = {"0_1_0": TESTS / "io/store/version_1", "0_2_0": TESTS / "io/store/release_0_2_0"}
RECORDS = {release: json.loads((TESTS / f"release_{release}.json").read_text()) for release in KEPT}
COUNTS = KEPT["0_1_0"] / "counts.tsv"
STUDY = ["--annotations", KEPT["0_2_0"] / "facts.tsv", "--survival", "days,dead"]
STUDY += ["--gene-sets", KEPT["0_2_0"] / "sets.gmt"]

each_release = pytest.mark.parametrize("release", KEPT)


def calls(kept):
    """The shards are from `cobra validate counts.tsv --shard I/2`, with --folds 2 and with
    --stability --replicates 2. The fit of 0.2.0 has the study, --trees and --colours."""
    return {
        "fit": ["fit", COUNTS, "--top-genes", 20, *STUDY],
        "assign": ["assign", kept / "model.h5", "--sample-clusters", 2],
        "new": ["assign", kept / "model.h5", "--new", COUNTS],
        "path": ["path", COUNTS, "--steps", 3],
        "weights": ["weights", COUNTS],
        "simulate": ["simulate"],
        "holdout_1": ["validate", COUNTS, "--folds", 2, "--shard", "1/2"],
        "holdout": ["validate", "--merge", kept / "holdout_1", kept / "holdout_2"],
        "stability": ["validate", "--merge", kept / "stability_1", kept / "stability_2"],
    }


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The folder of a call. One that reads no stored file serves all releases."""
    folders = {}

    def folder_of(words):
        if (key := tuple(words)) not in folders:
            folders[key] = tmp_path_factory.mktemp("released")
            call_cobra(*words, "-o", ".", cwd=folders[key])
        return folders[key]

    return folder_of


@each_release
def test_options(release):
    for name, options in RECORDS[release]["options"].items():
        parameters = cobra.commands.get(name, cobra).params
        present = {word for each in parameters for word in (*each.opts, *each.secondary_opts)}
        assert set(options.split()) <= present, name


@each_release
def test_python_names_and_arguments(release):
    record = RECORDS[release]
    for module, names in record["names"].items():
        assert [name for name in names.split() if not hasattr(import_module(module), name)] == []
    for name, arguments in record["functions"].items():
        present = inspect.signature(attrgetter(name)(cobra_cli)).parameters
        assert set(arguments.split()) - {"options"} <= set(present), name
    for name, attributes in record["attributes"].items():
        kind = getattr(cobra_cli, name, None) or getattr(model, name)
        assert set(attributes.split()) <= {*dir(kind), *(each.name for each in fields(kind))}, name


@each_release
@pytest.mark.parametrize("name", calls(TESTS))
def test_files_columns_and_report_keys(written, release, name):
    folder, released = written(calls(KEPT[release])[name]), RECORDS[release]["folders"][name]
    for file, columns in released["files"].items():
        assert (folder / file).is_file()
        if columns:
            header = (folder / file).read_text().partition("\n")[0]
            assert header.split("\t")[: len(columns.split())] == columns.split(), file
    report = read_report(folder)
    for key in released["report"].split():
        outer, _, inner = key.partition(".")
        assert outer in report and (not inner or inner in report[outer]), key


@each_release
def test_a_stored_fit_and_path_give_their_own_labels(release):
    fit = cobra_cli.assign(KEPT[release] / "model.h5", panels="data")
    last = read_path(KEPT[release] / "path.h5").steps[-1]
    with h5py.File(KEPT[release] / "model.h5") as file:
        for name in ("sample_labels", "gene_labels"):
            np.testing.assert_array_equal(getattr(fit, name), file["fit"][name])
        assert fit.gamma == file["fit"].attrs["gamma"]
    assert last.blocks.values.shape == (1, 1)


def test_a_fit_of_0_2_0_keeps_its_study_markers_and_cautions(tmp_path):
    kept = KEPT["0_2_0"]
    call_cobra("assign", kept, "--no-plots", "-o", ".", cwd=tmp_path)
    for name in ("sample_clusters", "gene_clusters", "all_markers"):
        then, now = (read_frame(folder / f"{name}.tsv") for folder in (kept, tmp_path))
        columns = [title for title in then if title != "order"]
        assert then[columns].equals(now[columns]), name
    assert any("surviv" in warning for warning in read_report(kept)["warnings"])
    assert set(read_report(kept)["warnings"]) <= set(read_report(tmp_path)["warnings"])
    assert {"enrichment.tsv", "hazard_ratios.tsv"} <= set(read_report(tmp_path)["outputs"])


def test_stability_joins_a_folder_of_0_2_0(tmp_path):
    for name in ("model.h5", "report.json"):
        shutil.copy(KEPT["0_2_0"] / name, tmp_path)
    call_cobra("validate", ".", "--stability", "--replicates", 1, "--no-plots", cwd=tmp_path)
    before, after = read_report(KEPT["0_2_0"]), read_report(tmp_path)
    assert after.pop("stability")["replicates"] == 1
    assert after | {"outputs": None} == before | {"outputs": None}


@pytest.mark.parametrize("name", ["matrix.tsv", "matrix.parquet"])
def test_matrices_open_with_their_recipe(name):
    """They are from `cobra preprocess counts.tsv`."""
    matrix = cobra_cli.read(KEPT["0_1_0"] / name)
    np.testing.assert_allclose(matrix.values, read_frame(KEPT["0_1_0"] / "matrix.tsv"), atol=1e-12)
    assert matrix.recipe.genes == matrix.genes
