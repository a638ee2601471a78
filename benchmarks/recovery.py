"""How well the default fit finds known classes, beside Ward and k-means on the same matrix.

python -m benchmarks.recovery [--harder] [--seed N]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score, pairwise_distances, silhouette_score
from threadpoolctl import threadpool_limits

import cobra_cli
from benchmarks import cohorts
from benchmarks.reporting import across_cores, print_table

MOST_CLUSTERS = 30
METHODS = [
    "cobra",
    "cobra, told k",
    "Ward, told k",
    "k-means, told k",
    "Ward, silhouette",
    "k-means, silhouette",
]


def baselines(points: np.ndarray, count: int) -> dict[str, np.ndarray]:
    """Labels from Ward and k-means, told the number of classes and with it chosen by silhouette."""
    points = np.where(np.isnan(points), np.nanmean(points, axis=0), points)
    left, values, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    points = left * values  # the same distances in fewer columns
    tree, distances = linkage(points, "ward"), pairwise_distances(points)
    methods = {
        "Ward": lambda k: fcluster(tree, k, "maxclust"),
        "k-means": lambda k: KMeans(k, n_init=10, random_state=0).fit_predict(points),
    }
    found = {}
    for name, cut in methods.items():
        cuts = [cut(k) for k in range(2, min(MOST_CLUSTERS, len(points) // 2) + 1)]
        found[f"{name}, told k"] = cut(count)
        found[f"{name}, silhouette"] = max(
            cuts, key=lambda labels: silhouette_score(distances, labels, metric="precomputed")
        )
    return found


def scores(classes: pd.Series, found: dict[str, np.ndarray]) -> dict[str, float]:
    scored = (classes != cohorts.UNSCORED).to_numpy()
    return {name: adjusted_rand_score(classes[scored], found[name][scored]) for name in METHODS}


def measure(cohort: cohorts.Cohort) -> dict[str, object]:
    count = cohort.classes[cohort.classes != cohorts.UNSCORED].nunique()
    fit = cobra_cli.fit(cohort.matrix, threads=1)
    told = cobra_cli.assign(fit, sample_clusters=count, threads=1)
    with threadpool_limits(1):
        found = baselines(fit.data.values.T, count)
    found |= {"cobra": fit.sample_labels, "cobra, told k": told.sample_labels}
    return {
        "set": cohort.name,
        "kind": cohort.kind,
        "classes": count,
        "clusters": fit.sample_count,
        "alone": int(np.sum(np.bincount(fit.sample_labels) == 1)),
        "gene clusters": fit.gene_count,
        "converged": fit.converged,
    } | scores(cohort.classes, found)


def gene_table(folder: Path) -> pd.DataFrame:
    rows = {}
    for path in sorted(folder.glob("*.gene_classes.tsv")):
        name = path.name.removesuffix(".gene_classes.tsv")
        fit = cobra_cli.fit(cohorts.read_matrix(name, folder))
        classes = cohorts.read_classes(path)[list(fit.data.genes)]
        count = classes.nunique()
        told = cobra_cli.assign(fit, gene_clusters=count)
        found = baselines(fit.data.values, count) | {
            "cobra": fit.gene_labels,
            "cobra, told k": told.gene_labels,
        }
        rows[name] = {"classes": count, "clusters": fit.gene_count} | scores(classes, found)
    return pd.DataFrame.from_dict(rows, orient="index")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--datasets", type=Path, default=cohorts.DATASETS)
    parser.add_argument("--harder", action="store_true", help="add harder cuts and simulations")
    parser.add_argument("--seed", type=int, default=0, help="draws the cuts and simulations")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    published = list(cohorts.published(options.datasets))
    if not published:
        parser.error(f"no NAME.tsv.gz with a NAME.classes.tsv in {options.datasets}")
    table = pd.DataFrame(across_cores(measure, published, options.jobs)).set_index("set")
    print_table("ARI against the published sample classes", table.drop(columns="kind"))
    print_table("Mean", table[METHODS].mean().to_frame().T)
    within = (table["clusters"] / table["classes"]).between(0.5, 2).sum()
    print(f"\nClusters within twice the number of classes: {within} of {len(table)}")
    print_table("ARI against the published gene classes", gene_table(options.datasets))
    if options.harder:
        cuts = pd.DataFrame(
            across_cores(measure, cohorts.harder(published, options.seed), options.jobs)
        )
        means = cuts.groupby("kind", sort=False)[METHODS].mean()
        means.loc["all"] = cuts[METHODS].mean()
        print_table("Harder cuts of the same sets", means)
        made = pd.DataFrame(across_cores(measure, cohorts.simulated(options.seed), options.jobs))
        print_table("Simulations", made.groupby("set", sort=False)[METHODS].mean())


if __name__ == "__main__":
    main()
