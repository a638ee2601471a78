"""How well the default fit finds known classes, beside its peers on the same matrix.

python -m benchmarks.recovery [--harder] [--seed N]
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn.cluster import KMeans
from sklearn.metrics import (
    adjusted_rand_score,
    pairwise_distances,
    roc_auc_score,
    silhouette_samples,
    silhouette_score,
)
from threadpoolctl import threadpool_limits

import cobra_cli
from benchmarks import harder, peers, reporting
from benchmarks.data import Cohort
from benchmarks.reporting import across_cores, print_table

MOST_CLUSTERS = 30
METHODS = [
    "cobra",
    "cobra, told k",
    "Ward, told k",
    "k-means, told k",
    "consensus, told k",
    "Leiden",
    "Ward, silhouette",
    "k-means, silhouette",
]


def baselines(points: np.ndarray, count: int) -> dict[str, np.ndarray]:
    """The peers' labels: told the number of classes, or choosing it themselves."""
    found = {"consensus, told k": peers.consensus(points, count), "Leiden": peers.leiden(points)}
    points = peers.rotated(points)
    tree, distances = linkage(points, "ward"), pairwise_distances(points)
    methods = {
        "Ward": lambda k: fcluster(tree, k, "maxclust"),
        "k-means": lambda k: KMeans(k, n_init=10, random_state=0).fit_predict(points),
    }
    for name, cut in methods.items():
        cuts = [cut(k) for k in range(2, min(MOST_CLUSTERS, len(points) // 2) + 1)]
        found[f"{name}, told k"] = cut(count)
        found[f"{name}, silhouette"] = max(
            cuts, key=lambda labels: silhouette_score(distances, labels, metric="precomputed")
        )
    return found


def scores(classes: pd.Series, found: dict[str, np.ndarray]) -> dict[str, float]:
    scored = (classes != harder.UNSCORED).to_numpy()
    return {name: adjusted_rand_score(classes[scored], found[name][scored]) for name in METHODS}


def delivered(fit: cobra_cli.Fit) -> int:
    """How many offered resolutions `assign` gives as promised, certified, with the modules kept."""
    kept = 0
    for offer in fit.selection.alternatives:
        other = cobra_cli.assign(fit, sample_clusters=offer.sample_clusters, threads=1)
        pairs = (other.gene_labels, fit.gene_labels), (other.sample_labels, offer.sample_labels)
        kept += other.converged and all(adjusted_rand_score(*pair) == 1 for pair in pairs)
    return kept


def doubts(fit: cobra_cli.Fit, points: np.ndarray, classes: pd.Series) -> dict[str, float]:
    """The AUC with which each measure picks out the samples of another class than their cluster."""
    right = classes == classes.groupby(fit.sample_labels).transform(lambda each: each.mode()[0])
    if right.all() or fit.sample_count == 1:
        return {}
    widths = silhouette_samples(points, fit.sample_labels)
    return {
        "confidence": roc_auc_score(right, fit.subtypes.confidence),
        "silhouette": roc_auc_score(right, widths),
    }


def measure(cohort: Cohort) -> dict[str, object]:
    count = cohort.classes[cohort.classes != harder.UNSCORED].nunique()
    fit = cobra_cli.fit(cohort.matrix, threads=1)
    told = cobra_cli.assign(fit, sample_clusters=count, threads=1)
    points, classes = peers.filled(fit.data.values.T), cohort.classes[list(fit.data.samples)]
    with threadpool_limits(1):
        found = baselines(points, count)
    found |= {"cobra": fit.sample_labels, "cobra, told k": told.sample_labels}
    return (
        {
            "set": cohort.name,
            "kind": cohort.kind,
            "classes": count,
            "clusters": fit.sample_count,
            "offered": len(fit.selection.alternatives),
            "delivered": delivered(fit),
            "converged": fit.converged,
        }
        | scores(classes, found)
        | doubts(fit, points, classes)
    )


def print_published(table: pd.DataFrame) -> None:
    print_table(
        "ARI against the published sample classes", table[["classes", "clusters", *METHODS]]
    )
    means = table.groupby("kind")[METHODS].mean()
    means.loc["all"] = table[METHODS].mean()
    print_table("Mean", means)
    print_table(
        "AUC for misplaced samples",
        table.reindex(columns=["confidence", "silhouette"]).agg(["mean", "count"]),
    )
    print_table("In all", table[["converged", "offered", "delivered"]].sum().to_frame().T)
    within = (table["clusters"] / table["classes"]).between(0.5, 2).sum()
    print(f"\nClusters within twice the number of classes: {within} of {len(table)}")


def main() -> None:
    parser = reporting.parser(__doc__)
    parser.add_argument("--harder", action="store_true", help="add harder cuts and simulations")
    parser.add_argument("--seed", type=int, default=0, help="draws the cuts and simulations")
    options = parser.parse_args()

    def measured(cohorts: Iterable[Cohort]) -> pd.DataFrame:
        return pd.DataFrame(across_cores(measure, cohorts, options.jobs))

    if published := options.data.labelled():
        print_published(measured(published).set_index("set"))
    if published and options.harder:
        cuts = measured(harder.cuts(published, options.seed))
        means = cuts.groupby("kind", sort=False)[METHODS].mean()
        means.loc["all"] = cuts[METHODS].mean()
        print_table("Harder cuts of the same sets", means)
    if options.harder:
        made = measured(harder.simulated(options.seed))
        print_table("Simulations", made.groupby("set", sort=False)[METHODS].mean())


if __name__ == "__main__":
    main()
