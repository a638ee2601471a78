"""Whether the verdict and `validate --stability` tell real subtypes from cuts through one cloud.

python -m benchmarks.verdicts [--seed N] [--stability]
"""

import argparse
import zlib

import numpy as np
import pandas as pd

import cobra_cli
from benchmarks import cohorts
from benchmarks.reporting import across_cores, print_table

SHAPES = ("gaussian", "heavy", "skewed", "gradient")
CLEAR_SETS = ("hoek_immune", "mammary", "mixology3_celseq2")


def measure(case: tuple[cohorts.Cohort, int, bool]) -> list[dict[str, object]]:
    cohort, seed, with_stability = case
    real = cobra_cli.preprocess(cohort.matrix, threads=1)
    kind = "real, 30 samples or more" if len(real.samples) >= 30 else "real, fewer"
    inputs, rows = {kind: real}, []
    for shape in SHAPES:
        random = np.random.default_rng([seed, zlib.crc32(f"{shape} {cohort.name}".encode())])
        inputs[f"cloud, {shape}"] = cohorts.tool("clouds").cloud(
            np.nan_to_num(real.values), random, shape
        )
    for kind, matrix in inputs.items():
        fit = cobra_cli.fit(matrix, preprocess="none", threads=1)
        row = {"set": cohort.name, "kind": kind, "verdict": fit.subtypes.verdict}
        if with_stability and (cohort.name in CLEAR_SETS or kind == "cloud, gaussian"):
            refits = 20 if matrix is real else 3
            found = cobra_cli.stability(fit, replicates=refits, threads=1)
            row |= {"clusters": fit.sample_count, "stable": found.samples.verdicts.count("stable")}
        rows.append(row)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="draws the clouds")
    parser.add_argument("--stability", action="store_true", help="also refit under noise")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    cases = [(cohort, options.seed, options.stability) for cohort in cohorts.all_published()]
    table = pd.DataFrame(
        [row for rows in across_cores(measure, cases, options.jobs) for row in rows]
    )
    print_table("Verdicts", pd.crosstab(table["kind"], table["verdict"]))
    cloud = table["kind"].str.startswith("cloud")
    wrong = table[cloud == (table["verdict"] == "distinct")]
    print_table("Clouds called distinct, and real sets not", wrong[["set", "kind", "verdict"]])
    if options.stability:
        counts = table.dropna().groupby(table["set"].mask(cloud, "single clouds"))
        print_table("Stable sample clusters", counts[["clusters", "stable"]].sum(), 0)


if __name__ == "__main__":
    main()
