"""Gene modules on planted programmes and on real sets, beside k-means and Leiden.

python -m benchmarks.modules [--seeds 2]
"""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control, hypergeom
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits

import cobra_cli
from benchmarks import lifelike, peers, reporting
from benchmarks.data import Cohort, Data, read_annotations
from benchmarks.reporting import across_cores, print_table

SIZES = [(3000, 120), (5000, 500), (8000, 250), (20000, 200)]
LEAST_SYMBOLS, LEAST_SET, DISCOVERY_RATE = 100, 5, 0.05


def peer_labels(fit: cobra_cli.Fit, count: int) -> dict[str, np.ndarray]:
    points = peers.directions(np.nan_to_num(fit.data.values))
    with threadpool_limits(1):
        return {
            "k-means": KMeans(count, n_init=3, random_state=0).fit_predict(points),
            "Leiden": peers.leiden(points),
        }


def planted(case: tuple[tuple[int, int], int]) -> dict[str, object]:
    size, seed = case
    made = lifelike.counts(np.random.default_rng(seed), *size)
    fit = cobra_cli.fit(made.counts, top_genes="all", threads=1, progress=False)
    truth = pd.Series(made.programmes, made.counts.index)[list(fit.data.genes)].to_numpy()
    active, background = truth >= 0, fit.modules.background
    found = {"cobra": fit.gene_labels} | peer_labels(fit, truth.max() + 2)
    return (
        {"size": "{} × {}".format(*size)}
        | {name: adjusted_rand_score(truth[active], each[active]) for name, each in found.items()}
        | {"idle marked": background[~active].mean(), "planted marked": background[active].mean()}
    )


def cell_cycle(data: Data) -> pd.DataFrame:
    matrix = data.matrix("spellman_cellcycle")
    if matrix is None or not (phases := data.file("spellman_cellcycle.gene_classes.tsv")):
        return pd.DataFrame()
    fit = cobra_cli.fit(matrix)
    classes = read_annotations(phases).iloc[:, 0][list(fit.data.genes)]
    found = {"cobra": fit.gene_labels} | peer_labels(fit, classes.nunique())
    return pd.DataFrame(
        [{name: adjusted_rand_score(classes, each) for name, each in found.items()}]
    )


def enriched_sets(members: np.ndarray, labels: np.ndarray) -> int:
    """How many gene sets (rows of `members`) some module is enriched for. Label −1 is none."""
    modules = labels[:, None] == np.unique(labels[labels >= 0])
    overlaps, sizes = members.astype(int) @ modules, members.sum(axis=1, keepdims=True)
    p_values = hypergeom.sf(overlaps - 1, len(labels), sizes, modules.sum(axis=0))
    q_values = false_discovery_control(p_values.ravel().clip(0, 1)).reshape(p_values.shape)
    return int(np.sum((q_values < DISCOVERY_RATE).any(axis=1)))


def hallmarks(gene_sets: Path, cohort: Cohort) -> dict[str, object] | None:
    lines = gene_sets.read_text().splitlines()
    genes = cobra_cli.preprocess(cohort.matrix, threads=1).genes
    members = np.array([pd.Index(genes).isin(line.split("\t")[2:]) for line in lines])
    if members.any(axis=0).sum() < LEAST_SYMBOLS:
        return None
    fit, members = (
        cobra_cli.fit(cohort.matrix, threads=1),
        members[members.sum(axis=1) >= LEAST_SET],
    )
    found = {
        "cobra": np.where(fit.modules.background, -1, fit.gene_labels),
        "cobra, with background": fit.gene_labels,
    } | peer_labels(fit, fit.gene_count)
    return {"set": cohort.name, "modules": fit.gene_count} | {
        name: enriched_sets(members, labels) for name, labels in found.items()
    }


def main() -> None:
    parser = reporting.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    cases = [(size, 100 + seed) for size in SIZES for seed in range(options.seeds)]
    table = pd.DataFrame(across_cores(planted, cases, options.jobs))
    print_table("ARI among planted genes", table.groupby("size", sort=False).mean(), 2)
    print_table("ARI against the phases of spellman_cellcycle", cell_cycle(options.data))
    if not (gene_sets := options.data.file("hallmark.gmt")):
        return
    rows = across_cores(partial(hallmarks, gene_sets), options.data.labelled(), options.jobs)
    table = pd.DataFrame(filter(None, rows))
    if not table.empty:
        table = table.set_index("set")
        table.loc["mean"] = table.mean()
    print_table("Hallmark sets enriched; k-means has as many modules as cobra", table, 1)


if __name__ == "__main__":
    main()
