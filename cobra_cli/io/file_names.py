"""The names of the files that one command writes and another reads."""

import re
from pathlib import Path

REPORT_FILE = "report.json"
PAGE_FILE = "report.html"
MODEL_FILE = "model.h5"
SHARD_FILE = "shard.h5"
EDGE_FILES = ("gene_edges.tsv", "sample_edges.tsv")
LABEL_FILES = {"gene": "gene_clusters.tsv", "sample": "sample_clusters.tsv"}
FIT_FILES = (PAGE_FILE, LABEL_FILES["sample"])  # where to start in a fit's folder


def stem(name: str) -> str:
    """A matrix's name without its format and compression: cohort.A for cohort.A.tsv.gz."""
    return re.sub(r"(?i)(?<=.)\.[a-z][a-z0-9]*(\.(gz|bgz|bz2|xz|zst|zstd))?$", "", name)


def is_saved_fit(path: Path) -> bool:
    return path.name == MODEL_FILE or (path / MODEL_FILE).is_file()


def default_folder(matrix: Path) -> Path:
    name = matrix.resolve().name if matrix.name in ("", "..") else matrix.name
    return Path("stdin.cobra" if name == "-" else f"{stem(name)}.cobra")
