"""How often the default fit finds one sample cluster in data that hold none.

python -m benchmarks.noise [--runs 20]
"""

from pathlib import Path

import numpy as np
import pandas as pd

import cobra_cli
from benchmarks import reporting
from benchmarks.data import read_matrix
from benchmarks.reporting import across_cores, print_table


def measure(case: tuple[str, int, list[Path]]) -> dict[str, object]:
    kind, seed, paths = case
    random = np.random.default_rng(seed)
    shape = int(random.integers(200, 2000)), int(random.integers(20, 200))
    if kind == "Gaussian":
        values = random.normal(size=shape)
    elif kind == "heavy-tailed":
        values = random.standard_t(3, shape)
    else:
        raw = read_matrix(paths[seed % len(paths)])
        real = raw.to_numpy() if kind == "shuffled, raw" else cobra_cli.preprocess(raw).values
        values = random.permuted(real, axis=1)
    fit = cobra_cli.fit(values, threads=1)
    return {
        "kind": kind,
        "one sample cluster": fit.sample_count == 1,
        "one gene cluster": fit.gene_count == 1,
    }


def main() -> None:
    parser = reporting.parser(__doc__)
    parser.add_argument("--runs", type=int, default=20)
    options = parser.parse_args()
    kinds = ["Gaussian", "heavy-tailed"]
    if paths := options.data.find("*.tsv.gz", ("datasets",)):
        kinds += ["shuffled, raw", "shuffled, preprocessed"]
    cases = [(kind, seed, paths) for kind in kinds for seed in range(options.runs)]
    table = pd.DataFrame(across_cores(measure, cases, options.jobs))
    print_table(f"Runs out of {options.runs}", table.groupby("kind", sort=False).sum())


if __name__ == "__main__":
    main()
