"""A peer as a whole process: read counts, normalise them, and cluster.

python -m benchmarks.peer_run ward|leiden|clustermap MATRIX GENES|all [OUTPUT]
"""

import sys

import numpy as np


def log_counts(path: str, genes: int | None) -> np.ndarray:
    """The most variable genes, centred, in single precision."""
    if path.endswith(".h5ad"):
        import anndata

        cells = anndata.read_h5ad(path).X
        depths = np.asarray(cells.sum(axis=1)).ravel()
        cells.data *= np.repeat(np.median(depths) / depths, np.diff(cells.indptr))
        np.log1p(cells.data, out=cells.data)
        means = np.asarray(cells.mean(axis=0)).ravel()
        kept = np.argsort(means**2 - np.asarray(cells.power(2).mean(axis=0)).ravel())[:genes]
        values = cells[:, kept].toarray()
        values -= means[kept]
        return values.T
    from pyarrow import csv

    table = csv.read_csv(path, parse_options=csv.ParseOptions(delimiter="\t"))
    counts = np.array([each.to_numpy() for each in table.columns[1:]], dtype=np.float32).T
    depths = counts.sum(axis=0)
    values = np.log1p(counts * (np.median(depths) / depths))
    if genes:
        values = values[np.argsort(-values.var(axis=1))[:genes]]
    return values - values.mean(axis=1, keepdims=True)


def ward(points: np.ndarray) -> np.ndarray:
    """Distances by matrix products, half of the table only, and then fastcluster."""
    import fastcluster

    points, size = np.ascontiguousarray(points), len(points)
    squares, distances = np.einsum("ij,ij->i", points, points), np.empty(size * (size - 1) // 2)
    done = 0
    for start in range(0, size, 512):
        tile = -2 * points[start : start + 512] @ points[start:].T
        tile += squares[start : start + 512, None]
        tile += squares[start:]
        np.sqrt(np.maximum(tile, 0, out=tile), out=tile)
        for place, row in enumerate(tile, start=1):
            distances[done : done + len(row) - place] = row[place:]
            done += len(row) - place
    return fastcluster.linkage(distances, "ward", preserve_input=False)


def leiden(points: np.ndarray) -> np.ndarray:
    """As scanpy does it for many cells: 50 components, 15 approximate neighbours, and igraph."""
    import igraph
    from pynndescent import NNDescent
    from sklearn.decomposition import PCA

    points = PCA(50, svd_solver="covariance_eigh", copy=False).fit_transform(points)
    nearest = NNDescent(points, n_neighbors=15, n_jobs=-1).neighbor_graph[0][:, 1:]
    edges = np.column_stack((np.repeat(np.arange(len(points)), 14), nearest.ravel()))
    graph = igraph.Graph(len(points), edges).simplify()
    return np.array(graph.community_leiden("modularity", n_iterations=2).membership)


def clustermap(path: str, genes: int, output: str) -> None:
    import pandas as pd
    import seaborn

    counts = pd.read_csv(path, sep="\t", index_col=0)
    values = np.log2(1e6 * counts / counts.sum() + 1)
    values = values.loc[values.var(axis=1).nlargest(genes).index]
    seaborn.clustermap(values.sub(values.mean(axis=1), axis=0), method="ward").savefig(output)


def main() -> None:
    method, path, genes, *output = sys.argv[1:]
    if method == "clustermap":
        return clustermap(path, int(genes), *output)
    values = log_counts(path, None if genes == "all" else int(genes))
    if method == "ward":
        return print(ward(values)[-1, 2], ward(values.T)[-1, 2])
    return print(*leiden(values.T))


if __name__ == "__main__":
    main()
