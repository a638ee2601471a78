import errno
import fcntl
import itertools
import os
import signal
import sys
import tempfile
import threading
import time
import traceback
from pathlib import Path

import pytest

from cobra_cli.errors import OutputError
from cobra_cli.io.write.folder import drafts, locking
from cobra_cli.io.write.folder.manifest import MANIFEST
from cobra_cli.io.write.folder.staging import OutputFile, OutputFolder
from cobra_cli.io.write.matrices import write_table
from cobra_cli.journal import Journal
from tests.cli.command import contents

OLD = {"a.tsv": b"old a", "b.tsv": b"old b", "stale.png": b"old picture"}
NEW = {"a.tsv": b"new a", "b.tsv": b"new b", "added.h5": b"new model"}
MINE = {"notes.txt": b"my notes"}

CHANGES = ("os.rename", "os.symlink", "os.link", "os.remove", "os.rmdir", "os.mkdir")

# Forking spares each run its imports. The child only touches files, so other threads do not matter.
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


def in_a_child(action):
    """The exit code of a process that does `action`."""
    if process := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(process, 0)[1])
    try:
        action()
        os._exit(0)
    finally:
        traceback.print_exc()
        os._exit(1)


def killed_run(folder, step, before=lambda: None):
    """Publishes NEW, but is killed just before that change to the file system."""
    changes = itertools.count(1)

    def kill_in_time(event, _):
        if event in CHANGES and next(changes) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    def run():
        os.chdir(folder)
        before()
        sys.addaudithook(kill_in_time)
        with OutputFolder(Path(), "fit").staged() as draft:
            for name, content in NEW.items():
                (draft / name).write_bytes(content)

    return in_a_child(run)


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
        code = killed_run(folder, step)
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


@pytest.fixture(params=["everywhere", "none", "one node"])
def any_locks(request, monkeypatch):
    """With "one node", each look at a claim is from a node that its lock does not reach."""
    if request.param == "none":
        monkeypatch.setattr(fcntl, "flock", refuse(errno.ENOSYS))
    if request.param == "one node":
        monkeypatch.setattr(fcntl, "flock", lambda *_: None)
        monkeypatch.setattr(locking, "node", lambda: os.urandom(8))


def let_time_pass(monkeypatch, seconds):
    now = time.time
    monkeypatch.setattr(time, "time", lambda: now() + seconds)


def test_a_live_draft_outlasts_another_run_a_day_later(folder, monkeypatch, any_locks):
    with OutputFolder(folder, "fit").staged() as draft:
        (draft / "a.tsv").write_bytes(b"slow")
        with monkeypatch.context() as later:
            let_time_pass(later, 24 * 3600)
            publish(folder, NEW)
        assert visible(folder) == NEW | MINE
    assert_tidy(folder, {"a.tsv": b"slow"} | MINE)


def test_a_lock_keeps_the_next_run_waiting(folder, any_locks):
    run = threading.Thread(target=publish, args=(folder, NEW))
    with drafts.taking_turn(folder, ".cobra"):
        run.start()
        run.join(0.2)
        assert visible(folder) == OLD | MINE
    run.join()
    assert_tidy(folder, NEW | MINE)


def test_what_a_kill_leaves_on_another_node_goes_once_it_is_old(folder, monkeypatch):
    def move():
        locking.node = lambda: b"another node"

    kept = []
    for step in itertools.count(1):
        if killed_run(folder, step, before=move) == 0:
            break
        with monkeypatch.context() as later:
            let_time_pass(later, locking.STALE_SECONDS + 1)
            publish(folder, OLD)
            assert visible(folder) == OLD | MINE
            kept.append(any(folder.glob(".cobra.draft-*")))
            let_time_pass(later, drafts.ABANDONED_SECONDS)
            publish(folder, OLD)
        assert_tidy(folder, OLD | MINE)
    assert set(kept) == {False, True}


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root, to be two users")
def test_a_colleague_tidies_up_in_a_folder_that_a_group_shares():
    def become(user):
        os.setgroups([5000])
        os.setgid(user)
        os.setuid(user)
        os.umask(0o022)
        signal.alarm(60)

    def colleague():
        become(5002)
        publish(folder, {"a.tsv": b"third"})

    for step in itertools.count(1):
        with tempfile.TemporaryDirectory() as name:  # pytest's folders are closed to others
            folder = Path(name)
            os.chown(folder, 0, 5000)
            folder.chmod(0o770)
            code = killed_run(folder, step, before=lambda: become(5001))
            assert in_a_child(colleague) == 0
            assert_tidy(folder, {"a.tsv": b"third"})
        if code == 0:
            break
        assert code == -signal.SIGKILL


def test_a_draft_is_not_opened_to_others_in_a_folder_like_tmp(tmp_path):
    tmp_path.chmod(0o1777)
    with OutputFolder(tmp_path, "fit").staged() as draft:
        assert not (draft.stat().st_mode | draft.parent.stat().st_mode) & 0o002


def test_runs_into_one_folder_never_mix(tmp_path, any_locks):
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
