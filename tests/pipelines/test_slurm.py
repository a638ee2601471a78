"""Snakefile.example on a real Slurm. `make test-slurm` runs this."""

import os
import subprocess

import pytest

from tests.pipelines.workflow import PIPELINES, snakemake, tables

CLUSTER = PIPELINES / "slurm" / "cluster.sh"
# The test cluster keeps no accounts, and need not be spared questions.
PROFILE = (
    *("--profile", "pipelines/snakemake/slurm", "--slurm-no-account"),
    *("--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", 5),
)

pytestmark = pytest.mark.skipif(
    not os.environ.get("COBRA_TEST_SLURM"), reason="starts Slurm, as root: make test-slurm"
)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The words that make a command run within reach of a fresh cluster."""
    folder = tmp_path_factory.mktemp("slurm")
    subprocess.run([CLUSTER, "start", folder], check=True)
    yield CLUSTER, "run", folder
    subprocess.run([CLUSTER, "stop", folder], check=True)


def columns(cluster, *command):
    printed = subprocess.check_output([*cluster, *command], text=True)
    return [line.split() for line in printed.splitlines()]


def test_the_cluster_listens_on_loopback_only(cluster):
    assert [link[0] for link in columns(cluster, "ip", "-brief", "link", "show", "up")] == ["lo"]
    sockets = columns(cluster, "ss", "--no-header", "--listening", "--tcp", "--numeric")
    assert {socket[3] for socket in sockets} == {"127.0.0.1:6817", "127.0.0.1:6818"}


def test_slurm_gives_the_results_of_a_local_run(cluster, tmp_path):
    snakemake(tmp_path / "local", "--cores", 2)
    snakemake(tmp_path / "slurm", *PROFILE, prefix=cluster)
    local, slurm = tmp_path / "local" / "results", tmp_path / "slurm" / "results"
    assert "cohorts/golub/stability/stability.tsv" in tables(local)
    assert tables(slurm) == tables(local)
    for name in ("cobra", "checks"):
        table = f"multiqc/multiqc_data/multiqc_{name}_table.txt"
        assert (slurm / table).read_text() == (local / table).read_text()

    jobs = columns(cluster, "squeue", "--noheader", "--states=all", "--format=%T %C")
    assert len(jobs) == len(list(slurm.glob("cohorts/*/logs/*.log"))) + 1  # and MultiQC
    assert {tuple(job) for job in jobs} == {("COMPLETED", "1"), ("COMPLETED", "2")}
    print(f"{len(jobs)} Slurm jobs gave {len(tables(slurm))} tables equal to the local run's")
