"""Ordinary calls, for all of which an image must hold compiled kernels."""

from tests.cli.command import DATA, SIMULATED

GOLUB = DATA / "golub_leukemia.tsv.gz"

# Unlike Golub's, the simulated matrix has missing cells.
ORDINARY_RUNS = [
    ("fit", GOLUB, "--refine", "adaptive"),
    ("fit", GOLUB, "--top-genes", "100", "--tol", "1e-8", "--kernel", "gaussian"),
    ("fit", GOLUB, "--top-genes", "50", "--solver", "dlpa", "--gamma", "5"),
    ("fit", SIMULATED, "--tol", "1e-8", "--refine", "threshold", "--sample-clusters", "3"),
    ("fit", SIMULATED, "--solver", "dlpa", "--gamma", "5", "--tol", "1e-7"),
    ("path", SIMULATED),
    ("validate", SIMULATED),
    ("validate", SIMULATED, "--stability", "--replicates", "2"),
]
