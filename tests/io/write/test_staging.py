import errno
import fcntl
import itertools
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from cobra_cli.errors import OutputError
from cobra_cli.io.write.folder import locking
from cobra_cli.io.write.folder.manifest import MANIFEST
from cobra_cli.io.write.folder.staging import OutputFile, OutputFolder
from cobra_cli.io.write.matrices import write_table
from cobra_cli.journal import Journal
from tests.cli.command import contents

OLD = {"a.tsv": b"old a", "b.tsv": b"old b", "stale.png": b"old picture"}
NEW = {"a.tsv": b"new a", "b.tsv": b"new b", "added.h5": b"new model"}
MINE = {"notes.txt": b"my notes"}

# Publishes NEW, and is killed just before its n-th change to the file system.
KILLED_RUN = f"""
import os, sys
from pathlib import Path
from cobra_cli.io.write.folder.staging import OutputFolder

def kill_in_time(event, _, changes=[]):
    if event in ("os.rename", "os.symlink", "os.link", "os.remove", "os.rmdir", "os.mkdir"):
        changes.append(event)
        if len(changes) == int(sys.argv[1]):
            os.kill(os.getpid(), 9)

sys.addaudithook(kill_in_time)
with OutputFolder(Path("."), "fit").staged() as draft:
    for name, content in {NEW}.items():
        (draft / name).write_bytes(content)
"""


def publish(folder, files, inputs=(), command="fit"):
    output, journal = OutputFolder(folder, command, inputs), Journal()
    output.check(files, journal)
    with output.staged() as draft:
        for name, content in files.items():
            (draft / name).write_bytes(content)
    return journal


def visible(folder):
    return {name: content for name, content in contents(folder).items() if name[0] != "."}


def assert_tidy(folder, files):
    assert visible(folder) == files
    assert {entry.name for entry in folder.iterdir()} == {*files, MANIFEST}
    assert not any(entry.is_symlink() for entry in folder.iterdir())


def refuse(code):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.fixture
def folder(tmp_path):
    publish(tmp_path / "deep" / "out", OLD)
    (tmp_path / "deep" / "out" / "notes.txt").write_bytes(MINE["notes.txt"])
    return tmp_path / "deep" / "out"


def test_stale_files_go_and_the_folder_and_other_files_are_untouched(folder):
    inode, notes = folder.stat().st_ino, (folder / "notes.txt").stat()
    publish(folder, NEW)
    assert_tidy(folder, NEW | MINE)
    assert folder.stat().st_ino == inode
    assert (folder / "notes.txt").stat().st_ctime_ns == notes.st_ctime_ns


@pytest.mark.parametrize("earlier", [OLD, {}], ids=["rerun", "first run"])
def test_a_kill_at_any_step_leaves_one_whole_result(tmp_path, earlier):
    outcomes = []
    for step in itertools.count(1):
        folder = tmp_path / str(step)
        folder.mkdir()
        if earlier:
            publish(folder, earlier)
        (folder / "notes.txt").write_bytes(MINE["notes.txt"])
        code = subprocess.run([sys.executable, "-c", KILLED_RUN, str(step)], cwd=folder).returncode
        left = visible(folder)
        assert left in (earlier | MINE, NEW | MINE)
        OutputFolder(folder, "fit").check(NEW, Journal())
        assert visible(folder) == left
        publish(folder, {"a.tsv": b"third"})
        assert_tidy(folder, {"a.tsv": b"third"} | MINE)
        if code == 0:
            break
        assert code == -signal.SIGKILL
        outcomes.append(left == NEW | MINE)
    assert outcomes == sorted(outcomes) and set(outcomes) == {False, True}


@pytest.mark.parametrize("failing", range(1, 8))
def test_a_disk_that_fills_while_publishing_keeps_the_earlier_result(folder, monkeypatch, failing):
    calls, symlink = itertools.count(0), Path.symlink_to

    def limited(link, target):
        (refuse(errno.ENOSPC) if next(calls) >= failing - 1 else symlink)(link, target)

    monkeypatch.setattr(Path, "symlink_to", limited)
    with pytest.raises(OutputError, match="No space left"):
        publish(folder, NEW)
    assert_tidy(folder, OLD | MINE)


def test_a_failed_writer_is_named_by_its_final_path_and_changes_nothing(folder):
    with pytest.raises(OutputError) as caught, OutputFolder(folder, "fit").staged() as draft:
        (draft / "a.tsv").write_bytes(b"half")
        write_table({"x": [1]}, draft / "a.tsv" / "b.tsv")
    assert f"cannot write {folder}/a.tsv/b.tsv" in str(caught.value)
    assert_tidy(folder, OLD | MINE)


def test_an_interrupted_first_run_leaves_no_folder(tmp_path):
    output = OutputFolder(tmp_path / "new" / "out", "fit")
    output.check(NEW, Journal())
    with pytest.raises(KeyboardInterrupt), output.staged() as draft:
        (draft / "a.tsv").touch()
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("locks", [True, False])
def test_runs_into_one_folder_never_mix(tmp_path, monkeypatch, locks):
    if not locks:
        monkeypatch.setattr(fcntl, "flock", refuse(errno.ENOSYS))
    results = [dict.fromkeys(["a", "b", f"only {run}"], bytes([run])) for run in range(6)]
    for _ in range(3):
        runs = [threading.Thread(target=publish, args=(tmp_path, files)) for files in results]
        for action in (threading.Thread.start, threading.Thread.join):
            list(map(action, runs))
        assert_tidy(tmp_path, results[(tmp_path / "a").read_bytes()[0]])


def test_without_locks_an_old_lock_file_is_taken_over(folder, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", refuse(errno.ENOLCK))
    lock = folder / ".cobra.lock"
    lock.touch()
    os.utime(lock, (0, lock.stat().st_mtime - 2 * locking.STALE_SECONDS))
    publish(folder, NEW)
    assert_tidy(folder, NEW | MINE)


@pytest.mark.parametrize("link", ["symlink_to", "hardlink_to"])
def test_file_systems_without_links(folder, monkeypatch, link):
    monkeypatch.setattr(Path, link, refuse(errno.EPERM))
    publish(folder, NEW)
    assert_tidy(folder, NEW | MINE)


@pytest.mark.parametrize("exists", [True, False])
def test_a_linked_folder_stays_a_link(tmp_path, exists):
    if exists:
        publish(tmp_path / "scratch", OLD)
    (tmp_path / "out").symlink_to("scratch")
    publish(tmp_path / "out", NEW)
    assert (tmp_path / "out").is_symlink()
    assert_tidy(tmp_path / "scratch", NEW)


def test_a_users_file_with_an_outputs_name_is_refused_even_if_it_comes_late(folder):
    output = OutputFolder(folder, "fit")
    with pytest.raises(OutputError, match=r"notes\.txt is not from an earlier run"):
        output.check(["notes.txt"], Journal())
    with pytest.raises(OutputError, match=r"added\.h5 is not from"), output.staged() as draft:
        (draft / "added.h5").write_bytes(b"cobra's")
        (folder / "added.h5").write_bytes(b"mine")
    assert_tidy(folder, OLD | MINE | {"added.h5": b"mine"})


def test_a_stale_file_that_the_user_changed_stays(folder):
    (folder / "stale.png").write_bytes(b"my  picture")
    assert "stale.png" in publish(folder, NEW).warnings[0]
    assert_tidy(folder, NEW | MINE | {"stale.png": b"my  picture"})


def test_outputs_that_a_workflow_manager_deleted_do_not_matter(folder):
    (folder / "a.tsv").unlink()
    publish(folder, NEW)
    assert_tidy(folder, NEW | MINE)


def test_a_manifest_cannot_reach_outside_its_folder(folder):
    outside = folder.parent / "stale.png"
    outside.write_bytes(OLD["stale.png"])
    manifest = folder / MANIFEST
    manifest.write_text(manifest.read_text().replace("stale.png", "../stale.png"))
    publish(folder, NEW)
    assert outside.exists()


@pytest.mark.parametrize("name", ["a.tsv", "stale.png"])
def test_an_input_is_neither_overwritten_nor_removed(folder, tmp_path, name):
    (tmp_path / "alias").symlink_to(folder / name)
    with pytest.raises(OutputError, match="an input of this run"):
        publish(folder, NEW, inputs=[tmp_path / "alias"])
    assert_tidy(folder, OLD | MINE)


def test_replacing_another_commands_result_is_announced(folder):
    assert not publish(folder, OLD).warnings
    (warning,) = publish(folder, NEW, command="path").warnings
    assert "`cobra fit`" in warning


@pytest.mark.parametrize("below", ["notes.txt", "notes.txt/out"])
def test_a_file_in_the_folders_place_is_refused_early(folder, below):
    with pytest.raises(OutputError, match="Not a directory"):
        OutputFolder(folder / below, "fit").check(NEW, Journal())


def test_results_beyond_the_free_space_are_refused(tmp_path):
    output = OutputFolder(tmp_path / "out", "fit")
    output.require_space(1)
    with pytest.raises(OutputError, match="need over 1 PB"):
        output.require_space(10**15)


def test_a_file_comes_and_goes_with_its_companion(tmp_path):
    output = OutputFile(tmp_path / "m.tsv", tmp_path / "m.tsv.json")
    with output.staged() as draft:
        draft.write_bytes(b"first")
        draft.with_name("m.tsv.json").write_bytes(b"recipe")
    with pytest.raises(ZeroDivisionError), output.staged() as draft:
        draft.write_bytes(b"half")
        raise ZeroDivisionError
    assert contents(tmp_path) == {"m.tsv": b"first", "m.tsv.json": b"recipe"}
    with output.staged() as draft:
        draft.write_bytes(b"second")
    assert contents(tmp_path) == {"m.tsv": b"second"}
    assert len(list(tmp_path.iterdir())) == 1
