"""The compile cache, tried on two small kernels in two files."""

import os
import resource
import subprocess
import sys
from functools import partial

import pytest

CALLEE = """
from cobra_cli.core.jit import kernel

@kernel
def scaled(x):
    return {factor} * x
"""
CALLER = """
from callee import scaled
from cobra_cli.core.compiling import on_first_compile
from cobra_cli.core.jit import kernel

@kernel
def outer(x):
    return scaled(x) + 1

on_first_compile(lambda: print("compiling"))
print(outer(3), outer(0.5))
"""
COLD, WARM = ["compiling", "7 2.0"], ["7 2.0"]


class Project:
    def __init__(self, root):
        self.root, self.source = root, root / "source"
        self.source.mkdir()
        (root / "tmp").mkdir()
        (self.source / "callee.py").write_text(CALLEE.format(factor=2))
        (self.source / "caller.py").write_text(CALLER)
        self.environment = os.environ | {
            "NUMBA_CACHE_DIR": "",
            "XDG_CACHE_HOME": str(root / "home"),
            "TMPDIR": str(root / "tmp"),
            "PYTHONDONTWRITEBYTECODE": "1",
        }

    def start(self, **settings):
        command = [sys.executable, self.source / "caller.py"]
        return subprocess.Popen(
            command, env=self.environment, stdout=subprocess.PIPE, text=True, **settings
        )

    def run(self, **settings):
        return finish(self.start(**settings))

    def entries(self):
        return sorted(self.root.rglob("*.kernel"))


def finish(process):
    output = process.communicate()[0]
    assert process.returncode == 0
    return output.splitlines()


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def test_compiles_once_and_again_when_a_callee_in_another_file_changes(project):
    assert project.run() == COLD
    assert project.run() == WARM
    (project.source / "callee.py").write_text(CALLEE.format(factor=4))
    assert project.run() == ["compiling", "13 3.0"]


def test_damaged_entries_are_replaced(project):
    project.run()
    for index, entry in enumerate(project.entries()):
        content = bytearray(entry.read_bytes())
        content[len(content) // 3] ^= 0xFF
        entry.write_bytes(content if index % 2 else content[:100])
    assert project.run() == COLD
    assert project.run() == WARM


def test_falls_back_to_a_private_temporary_folder_and_then_to_no_cache(project):
    # A file in a folder's place stops root too.
    (project.source / "__pycache__").touch()
    (project.root / "home").touch()
    assert project.run() == COLD
    assert project.run() == WARM
    (private,) = {entry.parent for entry in project.entries()}
    assert private.parent == project.root / "tmp"
    private.chmod(0o777)
    assert project.run() == COLD


def test_installed_entries_are_used_beside_a_chosen_folder(project):
    project.run()
    baked = project.entries()
    project.environment["NUMBA_CACHE_DIR"] = str(project.root / "chosen")
    assert project.run() == WARM
    assert project.entries() == baked


def test_full_disk_leaves_no_entry_and_no_failure(project):
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (500, 500))
    assert project.run(preexec_fn=limit) == COLD
    assert not [file for file in project.root.rglob("*-*") if file.is_file()]


def test_eight_jobs_on_one_cold_cache(project):
    jobs = [project.start() for _ in range(8)]
    assert [finish(job)[-1:] for job in jobs] == [WARM] * 8
    assert project.run() == WARM


OTHER_NUMBAS = {
    "no private classes": """
from numba.core import caching, compiler
numba.njit(lambda: 0)()  # so that Numba has imported what it needs itself
del caching.NullCache, compiler.CompileResult._rebuild, compiler.CompileResult._reduce
""",
    "other arguments": """
from numba.core.dispatcher import Dispatcher
compile = Dispatcher.compile
def changed(self, signature):
    self._cache.load_overload(signature, self.targetctx, flags=None)
    self._cache.save_overload(signature)
    self._cache.flush()
    cache, self._cache = self._cache, numba.core.caching.NullCache()
    try:
        return compile(self, signature)
    finally:
        self._cache = cache
Dispatcher.compile = changed
""",
}


@pytest.mark.parametrize("change", OTHER_NUMBAS)
def test_a_numba_with_other_private_parts_only_costs_compiling(project, change):
    project.run()
    (project.root / "other.py").write_text(f"import numba\n{OTHER_NUMBAS[change]}\nimport caller")
    environment = project.environment | {
        "PYTHONPATH": os.pathsep.join([str(project.source), *sys.path])
    }
    command = [sys.executable, project.root / "other.py"]
    assert (
        finish(subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True))
        == COLD
    )
