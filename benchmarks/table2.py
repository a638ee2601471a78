"""Table 2 of Chi, Allen and Baraniuk (2017): how well the lung biclusters survive added noise.

python -m benchmarks.table2 [--replicates 50]
"""

import pandas as pd
from sklearn.metrics import adjusted_rand_score

import cobra_cli
from benchmarks import reporting
from benchmarks.reporting import print_table

NOISES = (0.5, 1.0, 1.5)
PAPER = {
    "none": (0.350, 0.233, 0.201),
    "adaptive": (0.788, 0.686, 0.667),
    "threshold": (0.813, 0.766, 0.644),
}


def main() -> None:
    parser = reporting.parser(__doc__, jobs=False)
    parser.add_argument("--replicates", type=int, default=50)
    parser.add_argument("--name", default="lung", help="the paper's figures are for lung")
    parser.add_argument("--refine", nargs="+", choices=list(PAPER), default=list(PAPER))
    options = parser.parse_args()
    if not (cohort := options.data.cohort(options.name)):
        return
    data = cobra_cli.preprocess(cohort.matrix, top_genes=150)
    classes = cohort.classes[list(data.samples)]
    rows = {}
    for refine in options.refine:
        fit = cobra_cli.fit(data, refine=refine)
        row = {
            "sample ARI": adjusted_rand_score(classes, fit.sample_labels),
            "sample clusters": fit.sample_count,
            "gene clusters": fit.gene_count,
        }
        for noise, published in zip(NOISES, PAPER[refine], strict=True):
            refits = cobra_cli.stability(
                data, noise=noise, replicates=options.replicates, refine=refine
            )
            row |= {f"noise {noise}": refits.mean_ari, f"paper {noise}": published}
        rows[f"--refine {refine}"] = row
    table = pd.DataFrame.from_dict(rows, orient="index")
    print_table(f"Mean ARI over biclusters, {options.replicates} replicates", table)


if __name__ == "__main__":
    main()
