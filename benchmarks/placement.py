"""New samples: fit two thirds of a cohort, and place the raw remaining third in its clusters.

python -m benchmarks.placement [--splits 10] [NAME ...]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import cobra_cli
from benchmarks import cohorts
from benchmarks.reporting import print_table


def share_placed_well(cohort: cohorts.Cohort, seed: int) -> float:
    """The share of new samples put in a cluster whose commonest class is theirs."""
    order = np.random.default_rng(seed).permutation(len(cohort.classes))
    new, training = (cohort.keep(part) for part in np.split(order, [len(order) // 3]))
    fit = cobra_cli.fit(training.matrix)
    commonest = training.classes.groupby(fit.sample_labels).agg(lambda each: each.mode()[0])
    placed = cobra_cli.place(fit, new.matrix)
    return float(np.mean(commonest[placed.labels].to_numpy() == new.classes.to_numpy()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["golub_leukemia", "tian_celllines"])
    parser.add_argument("--splits", type=int, default=10)
    parser.add_argument("--datasets", type=Path, default=cohorts.DATASETS)
    options = parser.parse_args()
    shares = {
        cohort.name: [share_placed_well(cohort, seed) for seed in range(options.splits)]
        for cohort in cohorts.published(options.datasets)
        if cohort.name in options.names
    }
    table = pd.DataFrame(shares).agg(["mean", "median", "min", "max"]).T
    print_table(f"Placed with their class, over {options.splits} random splits", table)


if __name__ == "__main__":
    main()
