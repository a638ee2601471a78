"""Time and peak memory, as ratios within one run. Run it while nothing else is running.

python -m benchmarks.speed [peers] [huge] [threads] [commands] [solvers] [start] [--keep FOLDER]
"""

import compileall
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import cobra_cli
from benchmarks import lifelike, reporting
from benchmarks.data import Data
from benchmarks.processes import COBRA, Cost, python, run
from benchmarks.reporting import hardware, in_processes, print_table

DEMO = Path(__file__).resolve().parents[1] / "test_data" / "golub_leukemia.tsv.gz"
ALL_GENES = ("--top-genes", "all")
PEER = [sys.executable, "-m", "benchmarks.peer_run"]
CELL_GENES, CELL_DEPTH = 2000, 0.5


def bulk(folder: Path, genes: int = 20_000, samples: int = 1000, missing: float = 0.0) -> Path:
    """Lifelike counts as text."""
    return _made(_write_bulk, folder / f"{genes}x{samples}-{missing}.tsv", genes, samples, missing)


def cells(folder: Path, count: int) -> Path:
    """Shallow lifelike counts in a sparse h5ad file."""
    return _made(_write_cells, folder / f"{count}-cells.h5ad", count)


def _made(write: Callable[..., None], path: Path, *design: float) -> Path:
    # In a process of its own, as a child's peak memory starts from its parent's.
    if not path.exists():
        in_processes(partial(write, *design), [path], 1)
    return path


def _write_bulk(genes: int, samples: int, missing: float, path: Path) -> None:
    random = np.random.default_rng(0)
    counts = lifelike.counts(random, genes, samples).counts
    if missing:
        counts = counts.astype("Int32").mask(random.random(counts.shape) < missing)
    counts.to_csv(path, sep="\t")


def _write_cells(count: int, path: Path) -> None:
    random = np.random.default_rng(0)
    made = lifelike.sparse_cells(random, CELL_GENES, count, depth=CELL_DEPTH)
    np.save(path.with_suffix(".npy"), made.classes)
    obs, var = lifelike.names("c", count), lifelike.names("g", CELL_GENES)
    anndata.AnnData(made.counts, pd.DataFrame(index=obs), pd.DataFrame(index=var)).write(path)


def _write_methylome(path: Path) -> None:
    """Betas of 450,000 sites in 200 samples of five classes, with 0.2% missing."""
    random, shape = np.random.default_rng(0), (450_000, 200)
    shifts = random.normal(0, 1.5, (shape[0], 5)) * (random.random((shape[0], 5)) < 0.03)
    logits = random.normal(random.normal(0, 2.5, (shape[0], 1)), 0.4, shape)
    logits += shifts[:, np.arange(200) % 5] + 0.1 * random.normal(
        size=(shape[0], 6)
    ) @ random.normal(size=(6, 200))
    betas = np.where(random.random(shape) < 0.002, np.nan, 1 / (1 + np.exp(-logits))).round(4)
    sites = pd.Index(lifelike.names("cg", shape[0]), name="site")
    pd.DataFrame(betas, sites, lifelike.names("s", 200)).to_parquet(path)


def cobra(
    command: str, source: Path, output: Path, *options: object, threads: int = 2, repeats: int = 2
) -> Cost:
    shared = "--no-plots", "--quiet", "--threads", threads
    costs = []
    for _ in range(repeats):
        shutil.rmtree(output, ignore_errors=True)
        costs.append(run([*COBRA, command, source, "-o", output, *options, *shared]))
    return min(costs, key=lambda cost: cost.seconds)


def report(output: Path) -> dict:
    return json.loads((output / "report.json").read_text())


def peers(data: Data, folder: Path) -> pd.DataFrame:
    """Whole processes: cobra, and Ward's linkage of both axes or seaborn's clustermap"""
    cases, rows, output = {"20,000 × 1,000, all genes": bulk(folder)}, {}, folder / "fit"
    if real := data.file("zheng_pbmc.tsv.gz"):
        cases["zheng_pbmc, all genes"] = real
    for name, matrix in cases.items():
        own, peer = cobra("fit", matrix, output, *ALL_GENES), run([*PEER, "ward", matrix, "all"], 2)
        rows[name] = _beside(own, peer) | _promised(output, matrix)
    if real := data.file("pickrell.tsv.gz"):
        own = run([*COBRA, "fit", real, "-o", output, "--quiet", "--threads", 2], 5)
        peer = run([*PEER, "clustermap", real, 1000, folder / "peer.png"], 5, MPLBACKEND="Agg")
        rows["pickrell, with figures"] = _beside(own, peer) | _promised(output, real, 1000)
    return pd.DataFrame.from_dict(rows, orient="index")


def huge(folder: Path) -> pd.DataFrame:
    """500,000 sparse cells against Leiden, and a whole methylome; neither writes smoothed values"""
    matrix, output = cells(folder, 500_000), folder / "fit"
    own = cobra("fit", matrix, output, "--no-smoothed", repeats=1)
    promised, peer = _promised(output, matrix, 1000), run([*PEER, "leiden", matrix, 1000])
    found = pd.read_csv(output / "sample_clusters.tsv", sep="\t")["cluster"], peer.output.split()
    scores = [adjusted_rand_score(np.load(matrix.with_suffix(".npy")), each) for each in found]
    rows = {"cells": _beside(own, peer) | promised | {"ARI": scores[0], "against ARI": scores[1]}}
    matrix = _made(_write_methylome, folder / "methylome.parquet")
    own = cobra("fit", matrix, output, *ALL_GENES, "--no-smoothed", repeats=1)
    rows["methylome"] = {"seconds": own.seconds, "GB": own.gigabytes} | _promised(output, matrix)
    return pd.DataFrame.from_dict(rows, orient="index")


def _promised(output: Path, matrix: Path, genes: object = "all") -> dict[str, object]:
    """The gap of a fit, and the peak of memory that it expects once it has read its input."""
    code = """if True:
        import sys, cobra_cli
        from cobra_cli.fitting.footprint import require_room
        from cobra_cli.prepare.footprint import Settings, expected
        raw, genes = cobra_cli.read(sys.argv[1]).source.matrix, sys.argv[2]
        settings = Settings(top_genes=genes if genes == "all" else int(genes))
        print(require_room(expected(raw, settings)))
    """
    expected = int(run(python(code, matrix, genes)).output)
    return {"expected GB": expected / 1e9, "gap": f"{report(output)['duality_gap']:.0e}"}


def threads(folder: Path) -> pd.DataFrame:
    """One thread against two, with all genes of 20,000 × 1,000"""
    outputs = {count: folder / f"threads{count}" for count in (1, 2)}
    costs = [
        cobra("fit", bulk(folder), output, *ALL_GENES, threads=count, repeats=2)
        for count, output in outputs.items()
    ]
    same = all(
        pd.read_csv(outputs[1] / name, sep="\t")["cluster"].equals(
            pd.read_csv(outputs[2] / name, sep="\t")["cluster"]
        )
        for name in ("sample_clusters.tsv", "gene_clusters.tsv")
    )
    return pd.DataFrame([_beside(*costs) | {"same labels": same}])


def commands(folder: Path) -> pd.DataFrame:
    """The other commands against a fit, with all genes of 5,000 × 500"""
    matrix, fitted, output = bulk(folder, 5000, 500), folder / "fit", folder / "other"
    fit = cobra("fit", matrix, fitted, *ALL_GENES)
    cases = {
        "assign --sample-clusters 10": ("assign", fitted, "--sample-clusters", 10),
        "path": ("path", matrix, *ALL_GENES),
        "validate": ("validate", matrix, *ALL_GENES),
        "validate --stability": ("validate", matrix, "--stability", *ALL_GENES),
        "fit, 30% missing": ("fit", bulk(folder, 5000, 500, 0.3), *ALL_GENES),
    }
    rows = {}
    for name, (command, source, *options) in cases.items():
        rows[name] = _beside(cobra(command, source, output, *options, repeats=1), fit)
    print(f"\nWith 30% missing, converged: {report(output)['converged']}")
    return pd.DataFrame.from_dict(rows, orient="index")


def _beside(cost: Cost, other: Cost) -> dict[str, float]:
    return {
        "seconds": cost.seconds,
        "against": other.seconds,
        "time ratio": cost.seconds / other.seconds,
        "GB": cost.gigabytes,
        "against GB": other.gigabytes,
        "memory ratio": cost.gigabytes / other.gigabytes,
    }


def solvers(data: Data, folder: Path) -> pd.DataFrame:
    """The reference path to a gap of 1e-4, on one thread"""
    if not (matrix := data.file("lung500.tsv", ("reference",))):
        return pd.DataFrame()
    optimum = pd.read_csv(matrix.with_suffix(".optimum.tsv"), sep="\t")
    problem = matrix, matrix.with_suffix("")
    gammas, output, rows = ",".join(map(str, optimum["gamma"])), folder / "path", {}
    for solver in ("fast", "dlpa"):
        options = f"--preprocess none --tol 1e-4 --threads 1 --no-plots --quiet --solver {solver}"
        command = [
            *COBRA,
            "path",
            problem[0],
            "--weights",
            problem[1],
            "--gammas",
            gammas,
            "-o",
            output,
        ]
        runs = [
            (run([*command, *options.split()]), report(output)["seconds"]["solve"])
            for _ in range(4)
        ]
        objectives = pd.read_csv(output / "path.tsv", sep="\t")["objective"]
        rows[solver] = min(seconds for _, seconds in runs), runs[-1][0].gigabytes, objectives
    probe = ["Rscript", "-e", "library(cvxbiclustr)"]
    if shutil.which("Rscript") and subprocess.run(probe, capture_output=True).returncode == 0:
        script = Path(__file__).with_name("cvxbiclustr.R")
        cost = run(["Rscript", script, *problem, gammas], OMP_NUM_THREADS="1")
        seconds, *objectives = map(float, cost.output.split())
        rows["cvxbiclustr"] = seconds, cost.gigabytes, pd.Series(objectives)
    else:
        print("cvxbiclustr is not installed in R, so it is left out")
    return pd.DataFrame.from_dict(
        {
            name: {
                "seconds": seconds,
                "times fast": seconds / rows["fast"][0],
                "GB": gigabytes,
                "above optimum": f"{(objectives / optimum['objective'] - 1).max():.1e}",
            }
            for name, (seconds, gigabytes, objectives) in rows.items()
        },
        orient="index",
    )


def start(folder: Path) -> pd.DataFrame:
    """Starting up"""
    bare = run(python("pass"), 10).seconds
    imports = run(python("import pandas, numba, scipy.sparse, matplotlib.pyplot"), 5).seconds
    fit = [*COBRA, "fit", DEMO, "-o", folder / "demo", "--quiet", "--threads", 2]
    # A copy of the package, so that no cache of the installed one is found.
    package = Path(cobra_cli.__file__).parent
    shutil.copytree(package, folder / package.name, ignore=shutil.ignore_patterns("__pycache__"))
    compileall.compile_dir(folder / package.name, quiet=1)
    cache = dict.fromkeys(
        ("PYTHONPATH", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "TMPDIR"), str(folder)
    )
    cold, warm = run(fit, **cache).seconds, run(fit, 5, **cache).seconds
    rows = {
        "--help, against bare Python": (run([*COBRA, "--help"], 10).seconds, bare),
        "fit of the demo data, against the imports": (warm, imports),
        "compiling, against the imports": (cold - warm, imports),
    }
    return _against(rows)


def _against(rows: dict[str, tuple[float, float]]) -> pd.DataFrame:
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["seconds", "against"])
    return table.assign(ratio=table["seconds"] / table["against"])


def main() -> None:
    parts = {part.__name__: part for part in (peers, huge, threads, commands, solvers, start)}
    parser = reporting.parser(__doc__, jobs=False)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default, all")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the inputs between runs")
    options = parser.parse_args()
    chosen = options.parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    if options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)
    print(hardware())
    compileall.compile_dir(Path(cobra_cli.__file__).parent, quiet=1)  # as an installer does
    with tempfile.TemporaryDirectory() as folder:
        for part in map(parts.get, chosen):
            measure = partial(part, options.data) if part in (peers, solvers) else part
            print_table(part.__doc__, measure(options.keep or Path(folder)), 2)


if __name__ == "__main__":
    main()
