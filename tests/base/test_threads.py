import math
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import CancelledError

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

from cobra_cli.base import threads
from cobra_cli.base.threads import lazy, resolve_threads, run_all, thread_count, thread_limit


@pytest.fixture(autouse=True)
def eight_cores(monkeypatch):
    for name in threads.REQUEST_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(threads, "cgroup_quota", lambda: math.inf)


quota_in = threads.cgroup_quota.__wrapped__


@pytest.mark.parametrize(
    ("requested", "environment", "expected"),
    [
        (None, {}, 8),
        (3, {"SLURM_CPUS_PER_TASK": "1"}, 3),
        (64, {}, 8),
        (None, {"NUMBA_NUM_THREADS": "2", "SLURM_CPUS_PER_TASK": "4", "OMP_NUM_THREADS": "6"}, 2),
        (None, {"SLURM_CPUS_PER_TASK": "4", "OMP_NUM_THREADS": "6"}, 4),
        (None, {"SLURM_CPUS_PER_TASK": "6", "OMP_NUM_THREADS": "2"}, 2),
        (None, {"SLURM_CPUS_ON_NODE": "3"}, 3),
        (None, {"SLURM_CPUS_ON_NODE": "6", "SLURM_CPUS_PER_TASK": "2"}, 2),
        (None, {"SLURM_CPUS_ON_NODE": "3", "NUMBA_NUM_THREADS": "5"}, 3),
        (None, {"NSLOTS": "3", "OMP_NUM_THREADS": "5"}, 3),
        (None, {"LSB_DJOB_NUMPROC": "2"}, 2),
        (None, {"PBS_NUM_PPN": "4"}, 4),
        (5, {"NCPUS": "1"}, 5),
        (None, {"NCPUS": "1"}, 1),
        (None, {"OMP_NUM_THREADS": "6,2"}, 6),
        (None, {"OMP_NUM_THREADS": "128"}, 8),
        (None, {"NUMBA_NUM_THREADS": "0", "SLURM_CPUS_PER_TASK": "", "OMP_NUM_THREADS": "x"}, 8),
    ],
)
def test_option_then_environment_within_affinity(monkeypatch, requested, environment, expected):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert resolve_threads(requested) == expected


@pytest.mark.parametrize(("quota", "expected"), [(0.2, 1), (2.5, 3), (100.0, 8)])
def test_quota_clamps(monkeypatch, quota, expected):
    monkeypatch.setattr(threads, "cgroup_quota", lambda: quota)
    assert resolve_threads(16) == expected


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/job/step", {"job/cpu.max": "200000 100000", "job/step/cpu.max": "max 100000"}, 2),
        ("0::/outside/the/container", {"cpu.max": "150000 100000"}, 1.5),
        (
            "4:memory:/a\n2:cpu,cpuacct:/a",
            {"cpu,cpuacct/a/cpu.cfs_quota_us": "300", "cpu,cpuacct/a/cpu.cfs_period_us": "100"},
            3,
        ),
        *(
            (
                f"2:{listed}:/",
                {f"{mount}/cpu.cfs_quota_us": "2", f"{mount}/cpu.cfs_period_us": "1"},
                2,
            )
            for listed in ("cpu,cpuacct", "cpuacct,cpu")
            for mount in ("cpu,cpuacct", "cpuacct,cpu", "cpu")
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, math.inf),
        ("nonsense", {}, math.inf),
    ],
)
def test_cgroup_files(tmp_path, membership, files, expected):
    for name, text in {**files, "membership": membership}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert quota_in(tmp_path, tmp_path / "membership") == expected


def test_counting_imports_no_numerical_library():
    script = (
        "import sys; from cobra_cli.core import compiling;"
        "from cobra_cli.base import threads; threads.thread_count();"
        "sys.exit('numpy' in sys.modules or 'numba' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_limit_holds_blas_and_is_inherited():
    np.ones((2, 2)) @ np.ones(2)
    with threadpool_limits(2), thread_limit(3):
        assert {pool["num_threads"] for pool in threadpool_info()} == {1}
        with thread_limit(None):
            assert thread_count() == 3
    assert thread_count() == 8


def test_items_run_together_and_keep_their_order():
    barrier = threading.Barrier(3, timeout=60)

    def square(item):
        barrier.wait()
        return item * item

    with thread_limit(3):
        assert run_all(square, range(9)) == [item * item for item in range(9)]


def test_one_thread_is_the_caller():
    with thread_limit(1):
        assert set(run_all(lambda _: threading.get_ident(), range(50))) == {threading.get_ident()}


@pytest.mark.parametrize("caller_nests", [False, True])
def test_idle_threads_help_with_an_inner_call(caller_nests):
    outer, inner = threading.Barrier(2, timeout=60), threading.Barrier(2, timeout=60)

    def work(_):
        outer.wait()
        if caller_nests == (threading.current_thread() is threading.main_thread()):
            return run_all(lambda _: inner.wait(), range(2))
        return []

    with thread_limit(2):
        assert sorted(map(sorted, run_all(work, range(2)))) == [[], [0, 1]]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.recursive(st.integers(), lambda inner: st.lists(inner, max_size=4), max_leaves=40))
def test_nested_calls_keep_their_order_and_the_limit(tree):
    threads = set()

    def rebuilt(node):
        threads.add(threading.get_ident())
        time.sleep(0)
        return run_all(rebuilt, node) if isinstance(node, list) else node

    with thread_limit(3):
        assert rebuilt(tree) == tree
    assert len(threads) <= 3


def test_inner_failure_reaches_the_outer_caller():
    def divide(count):
        return run_all(lambda by: 1 / by, range(count, 9))

    with thread_limit(3), pytest.raises(ZeroDivisionError):
        run_all(divide, [1, 0, 2, 3])


def test_lazy_values_of_two_instances_are_worked_out_together():
    barrier = threading.Barrier(2, timeout=60)

    class Fit:
        @lazy
        def turn(self):
            return barrier.wait()

    fits = [Fit(), Fit()]
    with thread_limit(2):
        turns = run_all(lambda fit: fit.turn, fits)
    assert sorted(turns) == [0, 1]
    assert [fit.turn for fit in fits] == turns


@pytest.mark.parametrize("interrupt", [False, True])
def test_failure_or_interrupt_stops_the_other_items(interrupt):
    both_running, cancelled = threading.Barrier(2, timeout=60), threading.Event()
    started = []

    def work(item):
        started.append(item)
        both_running.wait()
        if threading.current_thread() is threading.main_thread():
            raise KeyboardInterrupt if interrupt else ZeroDivisionError
        with pytest.raises(CancelledError):
            for _ in range(6000):
                run_all(time.sleep, [0.01])
        cancelled.set()

    with thread_limit(2), pytest.raises(KeyboardInterrupt if interrupt else ZeroDivisionError):
        run_all(work, range(100))
    assert cancelled.wait(60)
    assert len(started) == 2


def test_interrupt_does_not_wait_for_a_busy_thread():
    both_running, release, finished = threading.Barrier(2), threading.Event(), threading.Event()

    def work(_):
        both_running.wait(60)
        if threading.current_thread() is not threading.main_thread():
            time.sleep(0.05)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            release.wait(60)
            finished.set()

    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with thread_limit(2), pytest.raises(KeyboardInterrupt):
            run_all(work, range(2))
        assert not finished.is_set()
    finally:
        release.set()
        signal.signal(signal.SIGINT, earlier)
