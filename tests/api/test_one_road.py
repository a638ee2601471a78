"""For each command, the shell and Python give the same tables and the same warnings."""

import json
from contextlib import chdir
from functools import partial

import numpy as np
import pandas as pd
import pytest

import cobra_cli as cobra
from cobra_cli.cli.commands import cobra as group
from tests.cli.command import call_cobra, contents, read_report
from tests.made_up import counts

FRAME = counts(genes=120, samples=36).to_frame()
FRAME.iloc[5, 7] = np.inf  # draws a warning wherever the matrix is read
FACTS = pd.DataFrame(
    {
        "batch": list("abc") * 12,
        "site": np.repeat(["x", "y"], 18),
        "age": np.arange(36.0) % 7 + 50,
        "days": np.r_[np.nan, np.arange(35) % 3 * 50.0 + np.arange(35) + 1],
        "dead": (np.arange(36) % 5 > 0).astype(int),
    },
    FRAME.columns,
)
STUDY = {"annotations": "facts.csv", "survival": "days,dead", "adjust": "age"}
CHOSEN = {"annotations": "facts.csv", "where": "age<56", "exclude_genes": "few.txt"}
# By command line: the function, its arguments, and the options that both sides get.
CASES = {
    "fit m.csv": (cobra.fit, ["m.csv"], STUDY | CHOSEN | {"top_genes": 80, "batch": "site"}),
    "fit m.csv other.csv": (cobra.fit, [["m.csv", "other.csv"]], {"like": "fit"}),
    "assign fit": (cobra.assign, ["fit"], {"sample_clusters": 2, "annotations": "site.csv"}),
    "assign fit --new m.csv": (cobra.place, ["fit", "m.csv"], {"sample_clusters": 2}),
    "replicate fit m.csv": (cobra.replicate, ["fit", "m.csv"], STUDY),
    "path m.csv": (cobra.path, ["m.csv"], CHOSEN | {"steps": 3}),
    "weights m.csv": (cobra.weights, ["m.csv"], {"neighbors": 5}),
    "validate m.csv": (cobra.validate, ["m.csv"], {"folds": 1, "top_genes": 30}),
    "validate m.csv --stability": (cobra.stability, ["m.csv"], {"replicates": 2, "top_genes": 30}),
    "validate fit --stability --resample": (
        partial(cobra.stability, resample=True),
        ["fit"],
        {"replicates": 2},
    ),
    "simulate": (cobra.simulate, [], {"genes": 20, "samples": 16, "seed": 3}),
}


def flags(options):
    return [
        word for name, each in options.items() for word in (f"--{name.replace('_', '-')}", each)
    ]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one_road")
    FRAME.to_csv(folder / "m.csv")
    counts(genes=40, samples=36).to_frame().iloc[:, 1:].to_csv(folder / "other.csv")
    FACTS.to_csv(folder / "facts.csv")
    FACTS["site"].to_csv(folder / "site.csv")
    (folder / "few.txt").write_text("\n".join(FRAME.index[:3]))
    words = flags(STUDY | {"top_genes": 80})
    call_cobra("fit", "m.csv", *words, "--no-plots", "-o", "fit", cwd=folder)
    return folder


def printed_warnings(done):
    lines = done.stderr.splitlines()
    return [line.removeprefix("warning: ") for line in lines if line.startswith("warning: ")]


def test_every_command_is_covered():
    assert {line.split()[0] for line in CASES} | {"compare", "preprocess"} == set(group.commands)


@pytest.mark.parametrize("line", CASES)
def test_tables_and_warnings(folder, tmp_path, line):
    function, arguments, options = CASES[line]
    shell, journal = tmp_path / "shell", cobra.Journal()
    plain = [] if line.startswith(("weights", "simulate")) else ["--no-plots"]
    done = call_cobra(*line.split(), *flags(options), *plain, "-o", shell, cwd=folder)
    with chdir(folder):
        result = function(*arguments, **options, **({"journal": journal} if arguments else {}))
    assert printed_warnings(done) == journal.warnings
    assert journal.warnings or "m.csv" not in line
    written = {file.stem: file for file in shell.glob("*.tsv") if file.stem != "matrix"}
    if hasattr(result, "save"):
        saved = result.save(tmp_path / "python", plot_format=())
        assert contents(saved).keys() == contents(shell).keys()
        for file in written.values():
            assert (saved / file.name).read_text() == file.read_text(), file.name
        varying = {"command": None, "seconds": None}
        assert read_report(saved) | varying == read_report(shell) | varying
        assert result.warnings == read_report(shell)["warnings"]
        return
    tables = cobra.tables(result)
    assert tables.keys() == written.keys()
    for name, table in tables.items():
        pd.testing.assert_frame_equal(table, pd.read_table(written[name]), check_dtype=False)


def test_preprocess(folder, tmp_path):
    out, journal = tmp_path / "prepared.tsv", cobra.Journal()
    done = call_cobra("preprocess", "m.csv", *flags(CHOSEN), "-o", out, cwd=folder)
    with chdir(folder):
        prepared = cobra.preprocess("m.csv", **CHOSEN, journal=journal)
    pd.testing.assert_frame_equal(cobra.read(out).to_frame(), prepared.to_frame())
    assert len(prepared.samples) == 31 and not {*FRAME.index[:3]} & {*prepared.genes}
    assert cobra.read(out).recipe == prepared.recipe
    assert printed_warnings(done) == journal.warnings != []


def test_compare(folder, tmp_path):
    FACTS["batch"].rename({"s0": "stranger"}).iloc[:30].to_csv(known := tmp_path / "known.csv")
    journal, done = cobra.Journal(), call_cobra("compare", "fit", known, "--json", cwd=folder)
    found = cobra.compare(cobra.load(folder / "fit"), known, journal=journal)
    assert json.loads(done.stdout)["samples"] == vars(found.samples)
    assert printed_warnings(done) == journal.warnings != []


def test_assign_keeps_the_warnings_that_hold_and_drops_the_others(folder):
    def about(word, fit):
        return any(word in warning for warning in fit.warnings)

    fit = cobra.load(folder / "fit")
    assert about("infinite", fit) and about("survival leaves out", fit) and about("batch", fit)
    coarser = cobra.assign(fit, sample_clusters=2)
    assert about("infinite", coarser) and about("survival leaves out", coarser)
    assert coarser.view.fitted_only and not fit.view.fitted_only
    mended = cobra.assign(fit, annotations=FACTS.drop(columns="batch").fillna(9))
    assert about("infinite", mended)
    assert not about("survival leaves out", mended) and not about("batch", mended)


def test_like_keeps_numbers_and_colours(folder):
    earlier = cobra.assign(folder / "fit", colours={"clusters": {1: "red"}})
    first = earlier.sample_clusters.index[earlier.sample_clusters == 1]
    fewer = FRAME.drop(columns=first[:4])
    again = cobra.fit(fewer, like=earlier)
    assert again.sample_clusters.equals(earlier.sample_clusters[fewer.columns])
    assert not again.sample_clusters.equals(cobra.fit(fewer).sample_clusters)
    assert again.view.palette == earlier.view.palette
