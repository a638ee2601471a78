"""Time and peak memory, as ratios within one run. Run it while nothing else is running.

python -m benchmarks.speed [solvers] [start] [sizes] [threads] [real] [text]
"""

import argparse
import compileall
import json
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import pandas as pd

import cobra_cli
from benchmarks.cohorts import DATASETS
from benchmarks.processes import COBRA, Cost, python, run
from benchmarks.reporting import hardware, print_table

REFERENCE = DATASETS.parent / "reference"
SIZES = [
    (2000, 100),
    (20000, 100),
    (2000, 1000),
    (5000, 500),
    (20000, 1000),
    (2000, 2000),
    (2000, 20000),
]
WARD_SIZES = [(5000, 500), (20000, 1000)]
TENFOLD = [
    ((2000, 100), (20000, 100)),
    ((2000, 1000), (20000, 1000)),
    ((20000, 100), (20000, 1000)),
    ((2000, 2000), (2000, 20000)),
]

WARD = """
import sys, time, pandas
from scipy.cluster.hierarchy import linkage
path = sys.argv[1]
table = pandas.read_parquet(path) if path.endswith("parquet") else pandas.read_csv(path, sep="\\t")
values = table.select_dtypes("number").to_numpy()
rows, columns = values.copy(order="C"), values.T.copy(order="C")
started = time.perf_counter()
linkage(rows, "ward"), linkage(columns, "ward")
print(time.perf_counter() - started)
"""
TEXT = """
import sys, time, pyarrow, pyarrow.csv as csv
from cobra_cli.io.read.reading import ReadOptions, read_matrix
from cobra_cli.io.write.matrices import write_matrix
from cobra_cli.journal import Journal
source, target = sys.argv[1:]
def timed(action):
    started = time.perf_counter()
    result = action()
    print(time.perf_counter() - started)
    return result
pyarrow.set_cpu_count(2)
table = timed(lambda: csv.read_csv(source, parse_options=csv.ParseOptions(delimiter="\\t")))
timed(lambda: csv.write_csv(table, target, csv.WriteOptions(delimiter="\\t")))
matrix = timed(lambda: read_matrix(source, ReadOptions(), Journal(), threads=2))[0]
timed(lambda: write_matrix(matrix, target))
"""


def simulate(folder: Path, size: tuple[int, int], suffix: str = "parquet") -> Path:
    target = folder / f"{size[0]}x{size[1]}-{suffix}"
    if not target.exists():
        design = f"--gene-clusters 8 --sample-clusters 8 --noise 3 --format {suffix} --quiet"
        run(
            [
                *COBRA,
                "simulate",
                "-o",
                target,
                "--genes",
                size[0],
                "--samples",
                size[1],
                *design.split(),
            ]
        )
    return target / f"matrix.{suffix}"


def fit_all_genes(matrix: Path, output: Path, threads: int = 2, repeats: int = 1) -> Cost:
    options = f"--top-genes all --no-plots --quiet --threads {threads}"
    return run([*COBRA, "fit", matrix, "-o", output, *options.split()], repeats)


def report(output: Path) -> dict:
    return json.loads((output / "report.json").read_text())


def bicluster_ari(first: Path, second: Path) -> float:
    return json.loads(run([*COBRA, "compare", first, second, "--json"]).output)["biclusters"]["ari"]


def solvers(folder: Path) -> pd.DataFrame:
    """The reference path to a gap of 1e-4, on one thread"""
    optimum = pd.read_csv(REFERENCE / "lung500.optimum.tsv", sep="\t")
    problem = REFERENCE / "lung500.tsv", REFERENCE / "lung500"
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
    fit = [
        *COBRA,
        "fit",
        DATASETS / "lung.tsv.gz",
        "-o",
        folder / "lung",
        "--quiet",
        "--threads",
        2,
    ]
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
        "fit of lung, against the imports": (warm, imports),
        "compiling, against the imports": (cold - warm, imports),
    }
    return _against(rows)


def sizes(folder: Path) -> pd.DataFrame:
    """All genes of a checkerboard, beside Ward's linkage of both axes"""
    rows, output = {}, folder / "fit"
    fit_all_genes(simulate(folder, (3000, 400)), output)  # compiles, if need be
    for size in SIZES:
        matrix = simulate(folder, size)
        cost = fit_all_genes(matrix, output, repeats=1 if size[0] * size[1] > 1e7 else 2)
        rows[size] = {
            "seconds": cost.seconds,
            "GB": cost.gigabytes,
            "ARI": bicluster_ari(output, matrix.parent),
        }
        if size in WARD_SIZES:
            rows[size] |= _beside_ward(cost, matrix)
    growth = {
        f"{small} to {large}": {
            name: rows[large][name] / rows[small][name] for name in ("seconds", "GB")
        }
        for small, large in TENFOLD
    }
    print_table("Tenfold growth multiplies", pd.DataFrame.from_dict(growth, orient="index"), 2)
    return pd.DataFrame.from_dict(rows, orient="index")


def _beside_ward(cost: Cost, matrix: Path) -> dict[str, float]:
    ward = run(python(WARD, matrix))
    seconds = float(ward.output)
    return {
        "Ward seconds": seconds,
        "Ward GB": ward.gigabytes,
        "times Ward": cost.seconds / seconds,
    }


def threads(folder: Path) -> pd.DataFrame:
    """One thread against two, at 5,000 × 500"""
    matrix, measured = simulate(folder, (5000, 500)), []
    for count in (1, 2):
        output, runs = folder / f"threads{count}", []
        for _ in range(5):
            whole, parts = fit_all_genes(matrix, output, count).seconds, report(output)["seconds"]
            runs.append((whole, parts["weights"] + parts["solve"], parts["solve"]))
        measured.append(pd.DataFrame(runs).min())
    print(f"ARI between the two: {bicluster_ari(folder / 'threads1', folder / 'threads2')}")
    names = "whole command", "weights and solve", "solve"
    return _against(
        {name: (measured[0][place], measured[1][place]) for place, name in enumerate(names)}
    )


def real(folder: Path) -> pd.DataFrame:
    """All genes of real sets"""
    rows, output = {}, folder / "fit"
    for name in (
        "lung",
        "nakayama_sarcoma",
        "tian_celllines",
        "yeoh_all",
        "gtex_tissues",
        "spellman_cellcycle",
    ):
        matrix = DATASETS / f"{name}.tsv.gz"
        cost, found = fit_all_genes(matrix, output, repeats=2), report(output)
        shape = f"{found['input']['genes']} × {found['input']['samples']}"
        rows[name] = {
            "size": shape,
            "seconds": cost.seconds,
            "GB": cost.gigabytes,
            "gap": f"{found['duality_gap']:.1e}",
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def text(folder: Path) -> pd.DataFrame:
    """A 20,000 × 1,000 TSV, against PyArrow alone"""
    command = python(TEXT, simulate(folder, (20000, 1000), "tsv"), folder / "copy.tsv")
    runs = pd.DataFrame([map(float, run(command).output.split()) for _ in range(2)])
    their_read, their_write, read, write = runs.min()
    return _against({"read": (read, their_read), "write": (write, their_write)})


def _against(rows: dict[str, tuple[float, float]]) -> pd.DataFrame:
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["seconds", "against"])
    return table.assign(ratio=table["seconds"] / table["against"])


def main() -> None:
    parts: dict[str, Callable[[Path], pd.DataFrame]] = {
        part.__name__: part for part in (solvers, start, sizes, threads, real, text)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default, all")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    print(hardware())
    with tempfile.TemporaryDirectory() as folder:
        for name in chosen:
            if name in ("solvers", "start", "real") and not DATASETS.is_dir():
                print(f"\n{name}: skipped, as it needs the data in {DATASETS.parent}")
            else:
                print_table(parts[name].__doc__, parts[name](Path(folder)))


if __name__ == "__main__":
    main()
