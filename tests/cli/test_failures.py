"""Signals, full disks and rival runs, against the real process."""

import os
import resource
import shlex
import shutil
import signal
import subprocess
import sys
from functools import partial

import pytest

from tests.cli.command import COBRA, DATA, SIMULATED, contents, error_line, read_frame, read_report

EXIT_CODES = [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -signal.SIGKILL)]

# The command, with one function replaced by a wait that only a signal ends.
STALLED = """
import hashlib, sys, time
from unittest.mock import patch
from cobra_cli.cli.main import main

def stall(*_, **__):
    print("stalled", flush=True)
    {wait}

patch("{function}", stall).start()
main()
"""
WRITER = "cobra_cli.io.write.exports.write_cls"


@pytest.fixture
def earlier(tmp_path, fitted):
    return shutil.copytree(fitted, tmp_path / "out")


def signalled(number, folder, function, wait="time.sleep(600)"):
    script = STALLED.format(function=function, wait=wait)
    command = [sys.executable, "-c", script, "fit", SIMULATED, "--no-plots", "-o", folder]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            assert run.stdout.readline() == "stalled\n"
            run.send_signal(number)
            assert "Traceback" not in run.communicate(timeout=120)[1]
        finally:
            run.kill()
    return run.returncode


@pytest.mark.parametrize(("number", "code"), EXIT_CODES)
def test_a_signal_while_writing_keeps_the_earlier_result(call, earlier, fitted, number, code):
    assert signalled(number, earlier, WRITER) == code
    if number == signal.SIGKILL:
        assert contents(earlier) == contents(fitted) and list(earlier.glob(".cobra.draft-*"))
        call("fit", "absent.tsv", "-o", earlier, expect=1)  # any later run tidies up
    assert contents(earlier) == contents(fitted)
    assert len(list(earlier.iterdir())) == len(contents(fitted))


def test_a_signal_inside_a_finaliser_is_not_lost(tmp_path):
    wait = "type('Slow', (), {'__del__': lambda _: time.sleep(600)})(); time.sleep(600)"
    assert signalled(signal.SIGINT, tmp_path / "out", "cobra_cli.api.fit", wait) == 130


def test_a_signal_ends_compiled_code_that_never_returns(tmp_path):
    wait = "hashlib.pbkdf2_hmac('sha512', b'', b'', 2**31 - 1)"
    assert signalled(signal.SIGTERM, tmp_path / "out", "cobra_cli.api.fit", wait) == 143
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("matrix_format", ["tsv", "parquet", "hdf5"])
def test_a_write_that_fails_keeps_the_earlier_result(cobra, earlier, fitted, matrix_format):
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (8192, 8192))
    # The first file to be written is the one that fails: the heatmap, or else the matrix.
    plots = [] if matrix_format == "tsv" else ["--no-plots"]
    words = ["fit", SIMULATED, "--format", matrix_format, *plots, "-o", "out"]
    done = cobra(*words, expect=1, preexec_fn=limit)
    assert "cannot write out" in error_line(done) and "draft" not in done.stderr
    assert contents(earlier) == contents(fitted)
    assert len(list(earlier.iterdir())) == len(contents(fitted))


def test_a_mount_point_that_fills_up(tmp_path):
    (tmp_path / "disk").mkdir()
    mount = "mount -t tmpfs -o size=1200k tmpfs disk"
    probe = subprocess.run(
        f"unshare --mount {mount}", shell=True, cwd=tmp_path, capture_output=True
    )
    if probe.returncode:
        pytest.skip("needs the right to mount a small file system")
    fit = shlex.join([*COBRA, "fit", "--no-plots", "-o", "disk"])
    small, large = (shlex.quote(str(file)) for file in (SIMULATED, DATA / "golub_leukemia.tsv.gz"))
    script = f"{mount} && {fit} {small} && cp -a disk before && {fit} {large}; cp -a disk after"
    command = ["unshare", "--mount", "sh", "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "No space left" in error_line(done)
    assert contents(tmp_path / "after") == contents(tmp_path / "before")
    assert len(list((tmp_path / "after").iterdir())) == len(contents(tmp_path / "before"))


def test_bad_input_keeps_the_earlier_result(call, tmp_path, earlier, fitted):
    (tmp_path / "bad.tsv").write_text("gene\ta\tb\ng\t1\t2\nh\t3\n")
    assert "line 3" in error_line(call("fit", "bad.tsv", "-o", "out", expect=1))
    assert contents(earlier) == contents(fitted)


@pytest.mark.parametrize("command", ["fit", "path", "validate", "weights", "preprocess"])
def test_an_unwritable_place_is_refused_before_the_input_is_opened(call, tmp_path, command):
    (tmp_path / "file").touch()
    line = error_line(call(command, "absent.tsv", "-o", "file/out.tsv", expect=1))
    assert "cannot write file/out.tsv" in line


def test_rival_runs_leave_one_runs_files(tmp_path):
    command = [*COBRA, "fit", SIMULATED, "--no-plots", "--quiet", "-o", tmp_path, "--top-genes"]
    runs = [subprocess.Popen([*command, str(genes)]) for genes in (30, 40, 50)]
    assert [run.wait() for run in runs] == [0, 0, 0]
    genes = read_report(tmp_path)["preprocessing"]["genes"]
    sizes = [len(read_frame(tmp_path / f"{name}.tsv")) for name in ("smoothed", "gene_clusters")]
    assert sizes == [genes, genes]
    assert len(read_frame(tmp_path / "left_out_genes.tsv")) == 60 - genes


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COBRA, "preprocess", SIMULATED, "--preprocess", "none", "-o", "-", "--quiet"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")
