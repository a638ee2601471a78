"""The names of the files that one command writes and another reads."""

REPORT_FILE = "report.json"
MODEL_FILE = "model.h5"
SHARD_FILE = "shard.h5"
EDGE_FILES = ("gene_edges.tsv", "sample_edges.tsv")
LABEL_FILES = {"gene": "gene_clusters.tsv", "sample": "sample_clusters.tsv"}
