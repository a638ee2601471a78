"""Help, completion, wrong calls and the error handler."""

import os
import shlex
import subprocess
import sys
from dataclasses import fields

import click
import pytest

from cobra_cli import __version__, api
from cobra_cli.cli.commands import cobra as group
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.settings import Choice, Settings
from tests.cli import reference
from tests.cli.command import error_line


def test_version(cobra):
    assert cobra("--version").stdout == f"cobra {__version__}\n"


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["fit", "--help"]])
def test_help_imports_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "cobra_cli", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "numba", "pandas", "rich", "matplotlib", "pyarrow", "h5py"}


def test_command_reference_is_current():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.current_page(), "run `make docs`"


@pytest.mark.parametrize("name", group.commands)
def test_examples_in_help_parse(name):
    lines = group.commands[name].help.partition("Examples:")[2].strip().splitlines()
    assert lines
    for _, command, *arguments in map(shlex.split, lines):
        group.commands[command].make_context(command, arguments, click.Context(group))


def test_fit_offers_every_option_of_the_library():
    wanted = {field.name for kind in (Settings, Choice, ReadOptions) for field in fields(kind)}
    assert wanted - {"subset"} <= {parameter.name for parameter in group.commands["fit"].params}


def test_completion(cobra):
    for shell in ("bash", "zsh", "fish"):
        assert "_COBRA_COMPLETE" in cobra("--completion", shell).stdout
    typed = {"_COBRA_COMPLETE": "bash_complete", "COMP_WORDS": "cobra fit --kernel g"}
    assert cobra(env=os.environ | typed | {"COMP_CWORD": "3"}).stdout == "plain,gaussian\n"


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("fit m --gamma -1", "--gamma"),
        ("fit m --gamma nan", "--gamma"),
        ("fit m --gamma much", "--gamma"),
        ("fit m --gamma 3 --sample-clusters 2", "gamma"),
        ("fit m --gamma 3 --select icl", "--select"),
        ("fit m --gene-clusters 3 --select icl", "--select"),
        ("fit m --gene-gamma 3", "--gene-gamma"),
        ("fit m --top-genes 1", "--top-genes"),
        ("fit m --tol 0", "--tol"),
        ("fit m --max-iter 0", "--max-iter"),
        ("fit m --threads 0", "--threads"),
        ("fit m --sep ab", "--sep"),
        ("fit m --weights w --neighbors 10", "--neighbors"),
        ("fit m --no-plots --plot-format pdf", "--plot-format"),
        ("weights m --solver dlpa", "--solver"),
        ("path m --gammas 1,2 --steps 3", "--steps"),
        ("path m --gammas 1,,2", "--gammas"),
        ("path m --gammas 1,inf", "--gammas"),
        ("validate", "MATRIX"),
        ("validate m --noise 1", "--noise"),
        ("validate m --refine adaptive", "--refine"),
        ("validate m --stability --folds 3", "--folds"),
        ("validate m --fraction nan", "--fraction"),
        ("validate m --shard 0/2", "--shard"),
        ("validate m --shard 1/2 --plot-format svg", "--plot-format"),
        ("validate --merge a b --top-genes 5", "--top-genes"),
        ("validate --merge a b --transpose", "--transpose"),
        ("validate --merge a b --shard 1/2", "--shard"),
        ("assign f --no-header", "--no-header"),
        ("assign f --threshold 1 --sample-clusters 2", "--threshold"),
        ("assign f --new m --format hdf5", "--format"),
        ("simulate --genes 3", "--gene-clusters"),
        ("simulate --missing 1", "--missing"),
        ("preprocess m", "suffix"),
    ],
)
def test_wrong_calls_exit_2_before_anything_is_read_or_written(call, tmp_path, words, named):
    assert named in error_line(call(*words.split(), "-o", "out", expect=2))
    assert not list(tmp_path.iterdir())


def test_a_folder_of_results_cannot_go_to_standard_output(call):
    assert "folder" in error_line(call("simulate", "-o", "-", expect=2))


@pytest.mark.parametrize("command", ["fit", "path", "weights", "validate", "assign"])
def test_a_missing_input_is_one_line_and_exit_1(call, command):
    done = call(command, "absent.tsv", "-o", "out", expect=1)
    assert done.stderr.splitlines() == [error_line(done)]
    assert "absent.tsv" in done.stderr


def test_running_out_of_memory_suggests_fewer_genes(call, monkeypatch):
    monkeypatch.setattr(api, "simulate", lambda **_: bytearray(2**60))
    assert "--top-genes" in error_line(call("simulate", "-o", "out", expect=1))


def test_only_debug_shows_the_traceback_of_a_fault(call, monkeypatch):
    monkeypatch.setattr(api, "simulate", lambda **_: 1 / 0)
    assert "Traceback" in call("simulate", "-o", "out", "--debug", expect=1).stderr
    with pytest.raises(AssertionError, match=r"^error: a fault in cobra \(ZeroDivision.*--debug"):
        call("simulate", "-o", "out", expect=1)
