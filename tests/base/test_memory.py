"""The memory check, against made-up /proc and cgroup trees."""

import resource
import sys
from pathlib import Path

import pytest

from cobra_cli.base import memory
from cobra_cli.errors import InputError

GB = 10**9


@pytest.fixture
def system(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "PROC", tmp_path / "proc")
    monkeypatch.setattr(memory, "CGROUPS", tmp_path / "groups")
    monkeypatch.setattr(resource, "getrlimit", lambda _: (resource.RLIM_INFINITY,) * 2)

    for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE", "CPUS_PER_TASK"):
        monkeypatch.delenv(f"SLURM_{name}", raising=False)

    def write(path, text):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(f"{text}\n")

    write("proc/meminfo", "MemTotal: 99000000 kB\nMemAvailable: 8000000 kB")
    return write


def test_refusal_states_the_need_and_the_remedy(system):
    memory.require_memory(8 * GB, "the fit")
    with pytest.raises(InputError, match=r"the fit needs about 9 GB .* 8\.19 GB .*--top-genes"):
        memory.require_memory(9 * GB, "the fit")


def test_limit_of_a_parent_group_holds_and_file_cache_is_free(system):
    system("proc/self/cgroup", "0::/job/step")
    system("groups/job/step/memory.max", "max")
    system("groups/job/memory.max", 4 * GB)
    system("groups/job/memory.stat", f"anon {GB}\nfile {2 * GB}")
    assert memory.available_memory() == 3 * GB


def test_version_1_limit_seen_from_inside_a_container(system):
    system("proc/self/cgroup", "5:cpu:/docker/a\n4:memory:/docker/a")
    system("groups/memory/memory.limit_in_bytes", 2 * GB)
    system("groups/memory/memory.stat", f"total_rss {GB // 2}")
    assert memory.available_memory() == 3 * GB // 2


@pytest.mark.parametrize(
    ("membership", "limit", "usage"),
    [
        ("0::/", "memory.max", "anon {0}\nfile {0}\nshmem {0}"),
        ("4:memory:/", "memory/memory.limit_in_bytes", "total_rss {0}\ntotal_shmem {0}"),
    ],
)
def test_shared_memory_is_not_free(system, membership, limit, usage):
    system("proc/self/cgroup", membership)
    system(f"groups/{limit}", 5 * GB)
    system(Path("groups", limit).with_name("memory.stat"), usage.format(GB))
    assert memory.available_memory() == 3 * GB


@pytest.mark.parametrize(
    ("job", "mebibytes"),
    [
        ({"MEM_PER_NODE": 2048, "CPUS_ON_NODE": 4}, 2048),
        ({"MEM_PER_CPU": 500, "CPUS_ON_NODE": 4, "CPUS_PER_TASK": 2}, 2000),
        ({"MEM_PER_CPU": 500, "CPUS_ON_NODE": 4, "MEM_PER_NODE": 200}, 2000),
        ({"MEM_PER_CPU": 500}, 500),
        ({"MEM_PER_NODE": 0}, None),
        ({"MEM_PER_NODE": 64000}, None),
    ],
)
def test_a_slurm_job_s_request_is_a_limit(system, monkeypatch, job, mebibytes):
    system("proc/self/status", "VmRSS:\t102400 kB")
    for name, value in job.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    machine = 8_000_000 * 1024
    assert memory.available_memory() == ((mebibytes - 100) * 2**20 if mebibytes else machine)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_address_space_limit(system, monkeypatch):
    system("proc/self/status", "VmSize:\t1000 kB")
    monkeypatch.setattr(resource, "getrlimit", lambda _: (GB, GB))
    assert memory.available_memory() == GB - 1_024_000
