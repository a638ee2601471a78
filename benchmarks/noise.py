"""How often the default fit finds one sample cluster in data that hold none.

python -m benchmarks.noise [--runs 20]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import cobra_cli
from benchmarks import cohorts
from benchmarks.reporting import across_cores, print_table


def measure(case: tuple[str, int, Path]) -> dict[str, object]:
    kind, seed, folder = case
    random = np.random.default_rng(seed)
    shape = int(random.integers(200, 2000)), int(random.integers(20, 200))
    if kind == "Gaussian":
        values = random.normal(size=shape)
    elif kind == "heavy-tailed":
        values = random.standard_t(3, shape)
    else:
        paths = sorted(folder.glob("*.tsv.gz"))
        raw = cohorts.read_matrix(paths[seed % len(paths)].name.removesuffix(".tsv.gz"), folder)
        real = raw.to_numpy() if kind == "shuffled, raw" else cobra_cli.preprocess(raw).values
        values = random.permuted(real, axis=1)
    fit = cobra_cli.fit(values, threads=1)
    return {
        "kind": kind,
        "one sample cluster": fit.sample_count == 1,
        "one gene cluster": fit.gene_count == 1,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--datasets", type=Path, default=cohorts.DATASETS)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    kinds = ["Gaussian", "heavy-tailed"]
    if options.datasets.is_dir():
        kinds += ["shuffled, raw", "shuffled, preprocessed"]
    cases = [(kind, seed, options.datasets) for kind in kinds for seed in range(options.runs)]
    table = pd.DataFrame(across_cores(measure, cases, options.jobs))
    print_table(f"Runs out of {options.runs}", table.groupby("kind", sort=False).sum())


if __name__ == "__main__":
    main()
