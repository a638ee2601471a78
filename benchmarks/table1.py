"""Table 1 of Chi, Allen and Baraniuk (2017): ARI over biclusters on 200 × 200 checkerboards.

python -m benchmarks.table1 [--replicates 50]
"""

from itertools import product

import pandas as pd

import cobra_cli
from benchmarks import reporting
from benchmarks.reporting import across_cores, print_table
from cobra_cli.base.metrics import bicluster_agreement
from cobra_cli.fitting.refinement import DEFAULT_THRESHOLD

DESIGNS = list(product((1.5, 3.0), (2, 4, 8)))  # noise, and gene groups beside 8 sample groups
PAPER = {
    "plain": (0.952, 0.995, 0.999, 0.798, 0.958, 0.992),
    "adaptive": (0.924, 0.978, 0.996, 0.909, 0.982, 0.992),
    "thresholded": (0.950, 0.996, 0.999, 0.741, 0.945, 0.985),
}
PAPERS_SETTINGS = {"preprocess": "none", "kernel": "gaussian", "select": "holdout", "threads": 1}


def measure(case: tuple[float, int, float, int, bool]) -> dict[str, object]:
    noise, groups, missing, seed, with_papers = case
    truth = cobra_cli.simulate(200, 200, groups, 8, noise, missing, seed)
    fits = {
        "default": cobra_cli.fit(truth.matrix, threads=1),
        "default, --preprocess none": cobra_cli.fit(truth.matrix, preprocess="none", threads=1),
    }
    if with_papers:
        fits["plain"] = cobra_cli.fit(truth.matrix, **PAPERS_SETTINGS)
        fits["adaptive"] = cobra_cli.fit(truth.matrix, refine="adaptive", **PAPERS_SETTINGS)
        fits["thresholded"] = cobra_cli.assign(
            fits["plain"], threshold=DEFAULT_THRESHOLD, threads=1
        )
    labels = truth.gene_labels, truth.sample_labels
    return {"noise": noise, "biclusters": 8 * groups} | {
        name: bicluster_agreement(*labels, fit.gene_labels, fit.sample_labels).ari
        for name, fit in fits.items()
    }


def main() -> None:
    parser = reporting.parser(__doc__, data=False)
    parser.add_argument("--replicates", type=int, default=50)
    parser.add_argument("--missing", type=float, default=0.0, help="share of entries to hide")
    parser.add_argument("--default-only", action="store_true", help="skip the paper's settings")
    options = parser.parse_args()
    cases = [
        (*design, options.missing, seed, not options.default_only)
        for design in DESIGNS
        for seed in range(options.replicates)
    ]
    results = pd.DataFrame(across_cores(measure, cases, options.jobs))
    table = results.groupby(["noise", "biclusters"]).mean().T
    for name, figures in PAPER.items():
        table.loc[f"paper, {name}"] = figures
    print_table(f"Mean ARI over {options.replicates} replicates", table)


if __name__ == "__main__":
    main()
