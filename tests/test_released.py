"""What release 0.1.0 offered is all still there. The record of it, and its files, never change."""

import inspect
import json
from dataclasses import fields
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import cobra_cli
from cobra_cli import model
from cobra_cli.cli.commands import cobra
from tests.cli.command import call_cobra, read_frame, read_report

RELEASED = json.loads(Path(__file__).with_name("release_0_1_0.json").read_text())
KEPT = Path(__file__).parent / "io" / "store" / "version_1"
COUNTS = KEPT / "counts.tsv"
# The shards are from `cobra validate counts.tsv --shard I/2`, with --folds 2 and with
# --stability --replicates 2; the matrices are from `cobra preprocess counts.tsv`.
CALLS = {
    "fit": ["fit", COUNTS, "--top-genes", 20],
    "assign": ["assign", KEPT / "model.h5", "--sample-clusters", 2],
    "new": ["assign", KEPT / "model.h5", "--new", COUNTS],
    "path": ["path", COUNTS, "--steps", 3],
    "weights": ["weights", COUNTS],
    "simulate": ["simulate"],
    "holdout_1": ["validate", COUNTS, "--folds", 2, "--shard", "1/2"],
    "holdout": ["validate", "--merge", KEPT / "holdout_1", KEPT / "holdout_2"],
    "stability": ["validate", "--merge", KEPT / "stability_1", KEPT / "stability_2"],
}


def test_options():
    for name, options in RELEASED["options"].items():
        parameters = cobra.commands.get(name, cobra).params
        present = {word for each in parameters for word in (*each.opts, *each.secondary_opts)}
        assert set(options.split()) <= present, name


def test_python_names_and_arguments():
    for module, names in RELEASED["names"].items():
        assert [name for name in names.split() if not hasattr(import_module(module), name)] == []
    for name, arguments in RELEASED["functions"].items():
        present = list(inspect.signature(getattr(cobra_cli, name)).parameters)
        assert set(arguments.split()) - {"options"} <= set(present), name
    for name, attributes in RELEASED["attributes"].items():
        kind = getattr(model, name)
        assert set(attributes.split()) <= {*dir(kind), *(each.name for each in fields(kind))}, name


@pytest.mark.parametrize("name", RELEASED["folders"])
def test_files_columns_and_report_keys(tmp_path, name):
    call_cobra(*CALLS[name], "-o", ".", cwd=tmp_path)
    released = RELEASED["folders"][name]
    for file, columns in released["files"].items():
        assert (tmp_path / file).is_file()
        if columns:
            header = (tmp_path / file).read_text().partition("\n")[0]
            assert header.split("\t")[: len(columns.split())] == columns.split(), file
    report = read_report(tmp_path)
    for key in released["report"].split():
        outer, _, inner = key.partition(".")
        assert outer in report and (not inner or inner in report[outer]), key


@pytest.mark.parametrize("name", ["matrix.tsv", "matrix.parquet"])
def test_matrices_open_with_their_recipe(name):
    matrix = cobra_cli.read(KEPT / name)
    np.testing.assert_allclose(matrix.values, read_frame(KEPT / "matrix.tsv"), atol=1e-12)
    assert matrix.recipe.genes == matrix.genes
