"""Calls and inputs that the tests of pipelines share."""

from tests.cli.command import DATA, SIMULATED, read_frame

GOLUB = DATA / "golub_leukemia.tsv.gz"

# An image must hold compiled kernels for all of these.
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


def write_study(folder):
    """The simulated matrix with a study's side files, which are returned under their options."""
    matrix = read_frame(SIMULATED)
    (folder / "my matrix.tsv").write_bytes(SIMULATED.read_bytes())
    (matrix.iloc[::2] * 10).add_prefix("other_", axis=0).to_csv(folder / "other.tsv", sep="\t")
    symbols = [f"SYMBOL{number}" for number in range(len(matrix))]
    samples = [
        (name, "north" if n % 2 else "south", 30.5 + 7 * n % 40, 1 + 11 * n % 37, int(n % 3 > 0))
        for n, name in enumerate(matrix.columns)
    ]
    for name, rows in {
        "my samples.tsv": [("sample", "site", "age", "time", "event"), *samples],
        "names.tsv": [("gene", "symbol"), *zip(matrix.index, symbols, strict=True)],
        "first.gmt": [("early", "made up", *symbols[:20])],
        "second.gmt": [("late", "made up", *symbols[-20:])],
    }.items():
        (folder / name).write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    return {
        "matrix": "my matrix.tsv",
        "annotations": "my samples.tsv",
        "gene_sets": ["first.gmt", "second.gmt"],
        "gene_names": "names.tsv",
    }
