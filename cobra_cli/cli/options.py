"""The options that several commands share, each declared once.

An option's name is the field that it sets in Settings, Choice or ReadOptions. Those classes
hold the defaults and check the values.
"""

from __future__ import annotations

from pathlib import Path

import click

from cobra_cli.cli.option_kinds import NumberOr, combine, section
from cobra_cli.cli.reading_options import reading
from cobra_cli.results.run import MATRIX_SUFFIXES
from cobra_cli.settings import CHOICES, DEFAULT_TOP_GENES, Choice, Settings

# Whether a path can be read is the readers' to say: a missing file is bad input, not a wrong call.
PATH = click.Path(path_type=Path, readable=False)


matrix = click.argument("matrix", type=PATH)

_output = section("Output")
output_folder = _output("-o --output", PATH, "DIR", "Folder for the results.", required=True)
output_folder_or_default = _output(
    "-o --output", PATH, "DIR", "Folder for the results.  [default: the matrix's name + .cobra]"
)
output_file = _output(
    "-o --output",
    PATH,
    "FILE",
    "A .tsv, .csv (also .gz), .parquet or .h5 file, or - for standard output.",
    required=True,
)
matrix_format = _output(
    "--format matrix_format",
    tuple(MATRIX_SUFFIXES),
    None,
    "Format of the matrix that is written.",
    default="tsv",
)
write_h5ad = _output(
    "--write-h5ad", None, None, "Also write annotated.h5ad: an h5ad input, with the results in it."
)
plots = combine(
    _output(
        "--plot-format",
        ("png", "pdf", "svg"),
        None,
        "Format of the figures; repeat it for several.",
        multiple=True,
        default=["png"],
    ),
    _output("--no-plots", None, None, "Write no figure and no HTML page."),
)

_prepare = section("Preprocessing")
preprocessing = combine(
    _prepare(
        "--preprocess",
        CHOICES["preprocess"],
        None,
        "auto does what the values call for; none applies only the steps that you name.",
        default=Settings.preprocess,
    ),
    _prepare("--normalize", CHOICES["normalize"], None, "Library size; auto corrects counts."),
    _prepare("--log", CHOICES["log"], None, "Log2; auto logs counts and linear intensities."),
    _prepare(
        "--top-genes",
        NumberOr(int, "all"),
        "N|all",
        f"Keep the N most variable genes.  [default: {DEFAULT_TOP_GENES}]",
    ),
    _prepare("--genes", PATH, "FILE", "Keep the genes listed in FILE."),
    _prepare("--center/--no-center", None, None, "Subtract each gene's mean.", default=None),
    _prepare("--scale", None, None, "Divide each gene by its standard deviation."),
    _prepare("--max-missing", float, "F", "Drop genes with more than this share missing."),
    _prepare(
        "--duplicates",
        CHOICES["duplicates"],
        None,
        "What to do with rows that share a gene name.",
        default=Settings.duplicates,
    ),
    _prepare(
        "--batch",
        str,
        "COLUMN",
        "Remove the effect of this column of --annotations; numbers are a covariate. Repeatable.",
        multiple=True,
    ),
)
batch_table = _prepare("--annotations", PATH, "FILE", "Table of facts about samples, for --batch.")

_graph = section("Graphs")
graph_building = combine(
    _graph(
        "--kernel",
        CHOICES["kernel"],
        None,
        "Weigh edges by shared neighbours, or by distance as in the paper.",
        default=Settings.kernel,
    ),
    _graph("--neighbors", int, "K", "Neighbours of each node.", default=Settings.neighbors),
    _graph("--phi", float, "F", "How steeply weights fall off.", default=Settings.phi),
)
_given_graphs = _graph(
    "--weights", PATH, "DIR", "Use gene_edges.tsv and sample_edges.tsv from DIR, as they are."
)

_solve = section("Solving")
_solving = combine(
    _solve(
        "--solver",
        CHOICES["solver"],
        None,
        "dlpa is the paper's algorithm: the same optimum, more slowly.",
        default=Settings.solver,
    ),
    _solve("--tol", float, "F", "Relative duality gap to stop at.", default=Settings.tol),
    _solve("--max-iter", int, "N", "Most iterations at one gamma.", default=Settings.max_iter),
)

problem = combine(reading, preprocessing, graph_building, _given_graphs, _solving)

clustering = section("Clusters")
counts = combine(
    clustering(
        "--sample-clusters", click.IntRange(1), "K", "K sample clusters; the gene clusters stay."
    ),
    clustering(
        "--gene-clusters", click.IntRange(1), "K", "K gene clusters; the sample clusters stay."
    ),
)
choice = combine(
    clustering(
        "--gamma",
        NumberOr(float, "auto"),
        "auto|NUMBER",
        "Strength of fusion: larger gives fewer clusters.",
        default=Choice.gamma,
    ),
    clustering("--gene-gamma", float, "NUMBER", "The genes' own gamma, beside a numeric --gamma."),
    clustering(
        "--select", CHOICES["select"], None, "How --gamma auto chooses.", default=Choice.select
    ),
    counts,
    clustering(
        "--refine",
        CHOICES["refine"],
        None,
        "Refit with weights from a first fit, or also fuse clusters that nearly agree.",
        default=Choice.refine,
    ),
)

_general = section("General")
general = combine(
    _general(
        "--threads",
        click.IntRange(1),
        "N",
        "Most threads to use.  [default: what the scheduler grants, else all cores]",
    ),
    _general(
        "--seed",
        click.IntRange(0),
        "N",
        "Seed of the tests for structure, and of any folds or noise.",
        default=Settings.seed,
    ),
    _general("-q --quiet", None, None, "Show only warnings and errors."),
    _general("--debug", None, None, "Show a traceback on failure."),
)
