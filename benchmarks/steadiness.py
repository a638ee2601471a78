"""How little the clusters move when the data move a little, beside Ward, k-means and Leiden.

python -m benchmarks.steadiness [--draws 2]

Each refit lacks one sample or 1% of the genes of the raw matrix. It is compared with the fit of the
whole, on the members that both have. Ward and k-means are told the number of classes, and for the
genes cobra's number of modules.
"""

from functools import partial

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits

import cobra_cli
from benchmarks import peers, reporting
from benchmarks.data import Cohort
from benchmarks.reporting import across_cores, print_table

LEAST_SAMPLES = 20


def peer_labels(points: np.ndarray, count: int, starts: int) -> dict[str, np.ndarray]:
    reduced = peers.rotated(points)
    with threadpool_limits(1):
        return {
            "Ward": fcluster(linkage(reduced, "ward"), count, "maxclust"),
            "k-means": KMeans(count, n_init=starts, random_state=0).fit_predict(reduced),
            "Leiden": peers.leiden(points),
        }


def labellings(matrix: pd.DataFrame, cohort: Cohort, modules: int | None) -> dict[str, object]:
    fit, count = cobra_cli.fit(matrix, threads=1), cohort.classes.nunique()
    points, small = peers.filled(fit.data.values.T), cohort.kind == "studies"
    samples = {"cobra": fit.sample_labels} | peer_labels(points, count, 50 if small else 10)
    if small:
        told = cobra_cli.assign(fit, sample_clusters=count, threads=1)
        samples["cobra, told k"] = told.sample_labels
    genes = peer_labels(peers.directions(points.T), modules or fit.gene_count, 1)
    return {
        "fit": fit,
        "samples": pd.DataFrame(samples, fit.data.samples),
        "genes": pd.DataFrame({"cobra": fit.gene_labels} | genes, fit.data.genes),
    }


def agreement(first: pd.DataFrame, second: pd.DataFrame) -> dict[str, float]:
    first, second = (each[~each.index.duplicated()] for each in (first, second))
    both = first.index.intersection(second.index)
    return {name: adjusted_rand_score(first[name][both], second[name][both]) for name in first}


def smoothed_move(fit: cobra_cli.Fit, random: np.random.Generator) -> float:
    """As a share of its norm, under noise of a hundredth of the prepared matrix's spread."""
    frame = fit.data.to_frame()
    noisy = frame + random.normal(0, np.nanstd(frame) / 100, frame.shape)
    before, after = fit.smoothed.to_numpy(), cobra_cli.fit(noisy, preprocess="none", threads=1)
    return np.linalg.norm(after.smoothed - before) / np.linalg.norm(before - before.mean())


def survives_renaming(cohort: Cohort, fit: cobra_cli.Fit, random: np.random.Generator) -> bool:
    names = [[f"n{number}" for number in random.permutation(size)] for size in cohort.matrix.shape]
    other = cobra_cli.fit(pd.DataFrame(cohort.matrix.to_numpy(), *names), threads=1)
    pairs = (fit.gene_labels, other.gene_labels), (fit.sample_labels, other.sample_labels)
    return all(np.array_equal(*pair) for pair in pairs)


def measure(draws: int, cohort: Cohort) -> tuple[list[dict[str, object]], dict[str, object]]:
    random, matrix, rows = np.random.default_rng(7), cohort.matrix, []
    whole = labellings(matrix, cohort, None)
    group = "ovarian" if cohort.kind == "studies" else "labelled"
    for _ in range(draws):
        genes = np.sort(random.permutation(len(matrix))[round(0.01 * len(matrix)) :])
        for changed in (matrix.drop(columns=random.choice(matrix.columns)), matrix.iloc[genes]):
            refit = labellings(changed, cohort, whole["fit"].gene_count)
            for axis in ("samples", "genes"):
                rows.append({"sets": group, "axis": axis} | agreement(whole[axis], refit[axis]))
    classes = cohort.classes[whole["samples"].index]
    return rows, {
        "sets": group,
        "move": smoothed_move(whole["fit"], random),
        "renamed": survives_renaming(cohort, whole["fit"], random),
    } | whole["samples"].apply(partial(adjusted_rand_score, classes)).to_dict()


def main() -> None:
    parser = reporting.parser(__doc__)
    parser.add_argument("--draws", type=int, default=2, help="of each of the two changes")
    options = parser.parse_args()
    cohorts = options.data.labelled() + options.data.cohorts("ovarian_*", ("studies",))
    cohorts = [each for each in cohorts if len(each.classes) >= LEAST_SAMPLES]
    if not (results := across_cores(partial(measure, options.draws), cohorts, options.jobs)):
        return
    refits = pd.DataFrame([row for rows, _ in results for row in rows]).groupby(["sets", "axis"])
    print_table("Mean ARI with the fit of the whole", refits.mean())
    print_table("Share of refits under 0.9", refits.agg(lambda each: (each.dropna() < 0.9).mean()))
    sets = pd.DataFrame([summary for _, summary in results])
    print_table(
        "ARI with the classes", sets.drop(columns=["move", "renamed"]).groupby("sets").mean()
    )
    print(f"\nMedian move of the smoothed matrix under noise: {sets['move'].median():.1%}")
    print(f"Unchanged by new names: {sets['renamed'].sum()} of {len(sets)}")


if __name__ == "__main__":
    main()
