"""Shallow single cells beside Leiden, the paper's own kernel, and a hundred clean clusters.

python -m benchmarks.hard_cases [--seeds 10]
"""

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits

import cobra_cli
from benchmarks import lifelike, peers, reporting
from benchmarks.data import Cohort
from benchmarks.reporting import across_cores, print_table

KERNEL_SETS = ("golub_leukemia", "armstrong_leukemia", "alizadeh_lymphoma", "lung")


def shallow(case: tuple[int, int]) -> dict[str, float]:
    cells, seed = case
    made = lifelike.counts(np.random.default_rng(seed), 1200, cells, classes=10, depth=0.5)
    fit = cobra_cli.fit(made.counts, threads=1, progress=False)
    with threadpool_limits(1):
        leiden = adjusted_rand_score(made.classes, peers.leiden(fit.data.values.T))
    own = adjusted_rand_score(made.classes, fit.sample_labels)
    return {"cells": cells, "cobra": own, "Leiden": leiden, "lead": own - leiden}


def with_papers_kernel(cohort: Cohort) -> dict[str, object]:
    fit = cobra_cli.fit(cohort.matrix, kernel="gaussian", threads=1)
    return {
        "set": cohort.name,
        "ARI": adjusted_rand_score(cohort.classes, fit.sample_labels),
        "clusters": fit.sample_count,
        "gene gamma / gamma": fit.gene_gamma / fit.gamma,
    }


def many_clusters(uneven: bool) -> dict[str, object]:
    random, classes = np.random.default_rng(0), np.arange(1500) % 100
    spreads = random.lognormal(0, 0.4 * uneven, (500, 1))
    values = 2 * random.normal(size=(500, 100))[:, classes] + spreads * random.normal(
        size=(500, 1500)
    )
    journal = cobra_cli.Journal()
    fit = cobra_cli.fit(values, threads=1, journal=journal)
    return {
        "noise": "differs among genes" if uneven else "even",
        "clusters": fit.sample_count,
        "ARI": adjusted_rand_score(classes, fit.sample_labels),
        "warned": any("may be more" in line for line in journal.warnings),
    }


def main() -> None:
    parser = reporting.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    cases = [(cells, seed) for cells in (2000, 20_000) for seed in range(options.seeds)]
    table = pd.DataFrame(across_cores(shallow, cases, options.jobs))
    print_table("ARI on shallow cells", table.groupby("cells").agg(["mean", "min"]))
    cohorts = list(filter(None, map(options.data.cohort, KERNEL_SETS)))
    rows = across_cores(with_papers_kernel, cohorts, options.jobs)
    print_table("With --kernel gaussian", pd.DataFrame(rows))
    print_table("100 clean clusters", pd.DataFrame(map(many_clusters, (False, True))))


if __name__ == "__main__":
    main()
