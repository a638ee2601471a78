"""Several omics: a joint fit's agreement with the classes, beside that of each matrix alone.

python -m benchmarks.omics [--seeds N]

In the simulation, each of three matrices shows one of the three splits that make six subtypes.
Ward's method gets the same stacked matrix, and is told the number of classes.
"""

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, ward

import cobra_cli
from benchmarks import lifelike, reporting
from benchmarks.data import read_annotations
from cobra_cli.base.metrics import agreement

SAMPLES = 180
# Which group each of the six subtypes falls into, in each matrix.
SPLITS = {
    "rna": (0, 0, 1, 1, 2, 2),
    "methylation": (0, 1, 0, 1, 1, 1),
    "protein": (0, 0, 0, 0, 0, 1),
}

Matrices = dict[str, pd.DataFrame]


def simulated(random: np.random.Generator) -> tuple[Matrices, np.ndarray]:
    """Counts, betas and logs of unlike sizes, each with hidden factors of its own."""
    classes = random.integers(6, size=SAMPLES)

    def logs(source: str, features: int) -> np.ndarray:
        shifts = random.normal(size=(features, 3)) * (random.random((features, 1)) < 0.2)
        hidden = 0.15 * random.normal(size=(features, 5)) @ random.normal(size=(5, SAMPLES))
        noise = random.normal(0, 0.8, (features, SAMPLES))
        return shifts[:, np.array(SPLITS[source])[classes]] + hidden + noise

    depths = random.lognormal(0, 0.4, SAMPLES)
    values = {
        "rna": random.poisson(
            depths * np.exp(random.normal(4, 1.5, (3000, 1)) + logs("rna", 3000))
        ),
        "methylation": 1 / (1 + np.exp(random.normal(0, 2, (5000, 1)) + logs("methylation", 5000))),
        "protein": random.normal(20, 2, (150, 1)) + logs("protein", 150),
    }
    samples = lifelike.names("s", SAMPLES)
    return {name: _frame(name, block, samples) for name, block in values.items()}, classes


def _frame(name: str, values: np.ndarray, samples: list[str]) -> pd.DataFrame:
    return pd.DataFrame(values, lifelike.names(name, len(values)), samples)


def measured(matrices: Matrices, classes: np.ndarray, random: np.random.Generator) -> dict:
    samples = list(next(iter(matrices.values())).columns)
    cases = {f"{name} alone": {name: matrix} for name, matrix in matrices.items()}
    cases["joint"] = matrices
    for features in (1000, 100, 20):
        noise = _frame("noise", random.normal(0, 50, (features, len(samples))), samples)
        cases[f"joint, and {features:,} features of noise"] = matrices | {"noise": noise}
    lacking = random.integers(2 * len(matrices), size=len(samples))
    cases["joint; half of the samples lack one matrix"] = {
        name: matrix.loc[:, lacking != place]
        for place, (name, matrix) in enumerate(matrices.items())
    }
    rows = {}
    for title, case in cases.items():
        fit = cobra_cli.fit(case, progress=False)
        known = pd.Series(classes, samples)[list(fit.data.samples)]
        tree = fcluster(ward(np.nan_to_num(fit.data.values.T)), known.nunique(), "maxclust")
        rows[title] = {
            "clusters": fit.sample_count,
            "ARI": agreement(fit.sample_labels, known).ari,
            "ARI of Ward": agreement(tree, known).ari,
        }
    return rows


def main() -> None:
    parser = reporting.parser(__doc__, jobs=False)
    parser.add_argument("--seeds", type=int, default=3, help="simulations (default: 3)")
    options = parser.parse_args()
    if path := options.data.file("tcga_breast.classes.tsv"):
        names = ("rna", "methylation", "mirna")
        matrices = {name: options.data.matrix(f"tcga_breast_{name}") for name in names}
        classes = read_annotations(path)["class"][matrices["rna"].columns].to_numpy()
        rows = measured(matrices, classes, np.random.default_rng(0))
        reporting.print_table("tcga_breast against PAM50", pd.DataFrame(rows).T, 2)
    randoms = map(np.random.default_rng, range(options.seeds))
    tables = [pd.DataFrame(measured(*simulated(random), random)).T for random in randoms]
    reporting.print_table("Six simulated subtypes: means", sum(tables) / len(tables), 2)


if __name__ == "__main__":
    main()
