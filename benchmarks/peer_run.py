"""A peer as a whole process: read counts, normalise them, and cluster.

python -m benchmarks.peer_run ward|leiden MATRIX GENES|all
"""

import sys

import numpy as np


def log_counts(path: str, genes: int | None) -> np.ndarray:
    """The most variable genes, centred, in single precision."""
    if path.endswith(".h5ad"):
        import anndata

        counts = anndata.read_h5ad(path).X.T.toarray().astype(np.float32, copy=False)
    else:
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


def main() -> None:
    method, path, genes = sys.argv[1:]
    values = log_counts(path, None if genes == "all" else int(genes))
    if method == "ward":
        print(ward(values)[-1, 2], ward(values.T)[-1, 2])
    else:
        from benchmarks.peers import leiden

        print(leiden(values.T).max() + 1)


if __name__ == "__main__":
    main()
