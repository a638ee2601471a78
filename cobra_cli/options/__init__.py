"""Every option, declared once for the command line and for Python. Imports nothing heavy.

A group is a tuple of options, which a command lists with `cli.command.command` and a function
with `options.signatures.takes`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cobra_cli import settings
from cobra_cli.options import kinds
from cobra_cli.options.kinds import (
    AMOUNT,
    FILE,
    FLAG,
    TEXT,
    TITLE,
    TITLES,
    Kind,
    Option,
    file_or,
    is_list,
    one_of,
    or_word,
    whole,
)
from cobra_cli.settings import CHOICES, Choice, Settings

Group = tuple[Option, ...]


def section(title: str, *options: Option) -> Group:
    """Options that --help lists under `title`."""
    return tuple(replace(option, section=title) for option in options)


def only(options: Mapping[str, Any], group: Group) -> dict[str, Any]:
    """Those of the `options` that belong to `group` and have a value."""
    return {each.name: options[each.name] for each in group if options.get(each.name) is not None}


def values(options: Mapping[str, Any], group: Group) -> list[Any]:
    """The value of each option of `group`, as given or by default."""
    return [options.get(each.name, each.default) for each in group]


def _setting(name: str, kind: Kind | None, metavar: str, text: str, **more: Any) -> Option:
    """An option whose default, and whose words if `kind` is None, are in `settings`."""
    default = getattr(Settings, name, getattr(Choice, name, None))
    return Option(name, kind or one_of(*CHOICES[name]), metavar, text, default, **more)


def _is_table(value: Any) -> bool:
    return hasattr(value, "items")


# A table reads best with one option to a row.
# fmt: off
OUTPUT = section("Output",
    Option("output", FILE, "DIR", "Folder for the results.", flags="-o --output", required=True),
)
FORMAT = section("Output",
    Option("format", one_of(*settings.MATRIX_SUFFIXES), "", "Format of the matrix that is written.",
           "tsv"),
)
PLOTS = section("Output",
    Option("plot_format", one_of("png", "pdf", "svg"), "", "Format of the figures.", ("png",),
           repeatable=True, python="With an empty list there are no figures and no page."),
)
NO_PLOTS = section("Output", Option("no_plots", FLAG, "", "Write no figure and no HTML page."))
WORKBOOK = section("Output",
    Option("workbook", FLAG, "", "Also write results.xlsx, with a sheet for each table and with "
           "names stored as text.", False),
)
SAVING = FORMAT + PLOTS + WORKBOOK + section("Output",
    Option("smoothed", FLAG, "", "Whether to write the smoothed matrix, which is as large as the "
           "data.  [default: smoothed]", True, flags="--smoothed/--no-smoothed"),
    Option("name", TEXT, "NAME", "Name of this fit's row in MultiQC.  [default: made from the "
           "output folder]"),
)
H5AD = (Option("write_h5ad", FILE, "", "An h5ad file to copy to annotated.h5ad, with the results "
        "added."),)

READING = section("Reading",
    Option("transpose", FLAG, "", "The file has samples in rows and genes in columns.", False),
    Option("sep", TEXT, "MARK", "Field separator: a character, or tab, comma, semicolon, space."),
    Option("decimal", TEXT, "MARK", "Decimal mark: . or ,"),
    Option("encoding", TEXT, "NAME", "Text encoding, such as utf-16 or cp1252."),
    Option("sheet", TITLE, "NAME", "Sheet of a workbook, by name or number."),
    Option("dataset", TEXT, "PATH", "Which dataset or layer of an HDF5 file to read, or which "
           "files of a folder."),
    Option("header", FLAG, "", "Whether the first row names the samples.",
           flags="--header/--no-header"),
    Option("id_column", TITLE, "NAME", "Column of gene names, by title or number; 0 for none."),
    Option("sample_columns", TITLES, "PATTERN", "Take only these columns as samples: titles, "
           "numbers or wildcards.", (), repeatable=True),
    Option("drop_columns", TITLES, "A,B", "Columns that are not samples: titles, numbers or "
           "wildcards.", (), repeatable=True),
    Option("keep_columns", TITLES, "A,B", "Columns that are samples, although their titles look "
           "like facts about genes.", (), repeatable=True),
)
LAYER = (Option("layer", TEXT, "", "Layer of an AnnData object to use in place of X, or 'raw'."),)

ANNOTATIONS = section("Samples",
    Option("annotations", file_or("DataFrame", "a data frame indexed by sample, or a file",
           lambda value: hasattr(value, "iloc")), "FILE", "Table with a row of facts for each "
           "sample, such as its tissue or batch. Several tables are joined.", repeatable=True,
           python="By default, an AnnData object's `obs`."),
)
SUBSET = section("Samples",
    Option("where", TEXT, "COLUMN=A,B", "Keep only the samples that have one of these values in "
           "--annotations. Also COLUMN!=A, or 'COLUMN<N' and 'COLUMN>N' with a number.",
           repeatable=True),
    Option("samples", kinds.NAMES, "FILE", "Keep only the samples in this list."),
    Option("exclude_samples", kinds.NAMES, "FILE", "Leave out the samples in this list."),
) + section("Preprocessing",
    Option("exclude_genes", replace(FILE, wanted="names of genes, families or files"),
           "FILE|FAMILY", "Leave out the genes in this list, or a family: "
           "sex, mitochondrial, ribosomal or haemoglobin.", repeatable=True,
           python="The list may also hold names of genes."),
)
BATCH = section("Preprocessing",
    Option("batch", Kind("str, Series or DataFrame", "titles of annotations, or a Series or data "
           "frame indexed by sample", lambda value: TITLE.accepts(value) or _is_table(value)),
           "COLUMN", "Remove the effect of this column of --annotations. A column of numbers is "
           "taken as a covariate.", repeatable=True),
)
PREPROCESSING = ANNOTATIONS + SUBSET + section("Preprocessing",
    _setting("preprocess", None, "", "With auto, cobra chooses the steps that suit the values. "
             "With none, it applies only the steps that you name."),
    _setting("normalize", None, "", "How to correct for library size. auto corrects counts."),
    _setting("log", kinds.or_flag(one_of(*CHOICES["log"])), "", "Whether to take log2. auto does "
             "so for counts and for intensities that are not yet logged."),
    _setting("top_genes", or_word(whole(2), "all"), "N|all", "Keep the N most variable genes.  "
             f"[default: {settings.DEFAULT_TOP_GENES}]"),
    _setting("genes", kinds.NAMES, "FILE", "Keep only the genes in this list."),
    _setting("center", FLAG, "", "Subtract each gene's mean.", flags="--center/--no-center"),
    _setting("scale", FLAG, "", "Divide each gene by its standard deviation."),
    _setting("max_missing", kinds.SHARE, "F", "Drop genes with more than this share of their "
             "values missing."),
    _setting("duplicates", None, "", "What to do with rows that share a gene name."),
) + BATCH

GRAPHS = section("Graphs",
    _setting("kernel", None, "", "How edges are weighted. shared goes by how often two genes, or "
             "two samples, share a cluster in many partitions. gaussian goes by distance, as in "
             "the paper."),
    _setting("neighbors", whole(1), "K", "Size of a neighbourhood, in building the weights."),
    _setting("phi", AMOUNT, "F", "How steeply the weights fall with distance."),
)
SOLVING = GRAPHS + section("Graphs",
    _setting("weights", file_or("pair of EdgeList", "a folder, or two lists of edges", lambda pair:
             is_list(pair) and [hasattr(edges, "targets") for edges in pair] == [True, True]),
             "DIR", "Use the graphs in DIR as they are: gene_edges.tsv and sample_edges.tsv.",
             python="Or the genes' edges and the samples', each from `graph.named(names)`."),
) + section("Solving",
    _setting("solver", None, "", "dlpa is the paper's algorithm. It reaches the same optimum more "
             "slowly."),
    _setting("tol", kinds.PROPER_SHARE, "F", "Stop when the relative duality gap, which bounds the "
             "distance from the optimum, is this small."),
    _setting("max_iter", whole(1), "N", "Stop after this many iterations at one gamma."),
)

COUNTS = section("Clusters",
    _setting("sample_clusters", whole(1), "K", "Find K sample clusters. The gene clusters stay as "
             "they are."),
    _setting("gene_clusters", whole(1), "K", "Find K gene clusters. The sample clusters stay as "
             "they are."),
)
CHOICE = section("Clusters",
    _setting("gamma", or_word(AMOUNT, "auto"), "auto|NUMBER", "Strength of the penalty that fuses "
             "rows and columns. A larger gamma gives fewer clusters."),
    _setting("gene_gamma", AMOUNT, "NUMBER", "A separate gamma for the genes. --gamma must then "
             "be a number, and applies to the samples."),
    _setting("select", None, "", "The rule that chooses gamma when --gamma is auto. consensus "
             "takes the step of the path that agrees best with the partitions behind the weights, "
             "icl an information criterion, and holdout the error on hidden entries."),
    *COUNTS,
    _setting("refine", None, "", "The paper's second steps. adaptive fits again with weights from "
             "the first fit, and threshold joins clusters that hardly differ."),
)
LIKE = section("Clusters",
    Option("like", file_or("Fit", "a fit or its folder", lambda fit: hasattr(fit, "sample_labels")),
           "FIT_DIR", "Number and colour the clusters after this earlier fit. No cluster changes."),
)
RELABELLING = COUNTS + section("Clusters",
    Option("threshold", AMOUNT, "F", "Also join neighbouring clusters that differ by less than F "
           "standard deviations of all such differences. The paper uses 0.25."),
)

OUTCOMES = section("Study",
    Option("survival", kinds.TWO_TITLES, "TIME,EVENT", "The two columns of --annotations for "
           "Kaplan-Meier curves, a log-rank test and hazard ratios."),
    Option("follow_up", TEXT, "COLUMN", "Column with the time of those samples that have none in "
           "the time column of --survival."),
    Option("event", TITLE, "VALUE", "The value in the event column that marks an event.  "
           "[default: told from the values and the title]", repeatable=True),
    Option("adjust", TEXT, "COLUMN", "Allow for this column of --annotations in the hazard "
           "ratios, as a covariate of the Cox model.", repeatable=True),
)
GENE_SETS = section("Study",
    Option("gene_sets", file_or("dict", "files, or a mapping from each set to its genes",
           _is_table), "FILE.gmt", "Gene sets to test the gene clusters against.", repeatable=True),
)
GENE_NAMES = section("Study",
    Option("gene_names", file_or("dict", "a file, or a mapping from id to symbol", _is_table),
           "FILE", "Table that gives a symbol for each gene id in the matrix. With a table of "
           "transcripts and genes, the counts of transcripts are summed to genes."),
)
FIGURE = section("Figure",
    Option("label_genes", kinds.NAMES_OR_COUNT, "FILE|N", "Name the listed genes beside the "
           "heatmap, or N markers of each cluster."),
    Option("trees", FLAG, "", "Draw trees of how the clusters fuse.", flags="--trees/--no-trees"),
    Option("panels", one_of("both", "data", "smoothed"), "", "Which heatmaps to draw."),
    Option("figure_size", kinds.SIZE, "WxH", "Size of the heatmap in inches, or with a unit, as "
           "in 180x160mm."),
    Option("colours", Kind("dict", "a mapping such as {'heatmap': 'viridis'}", lambda value:
           TEXT.accepts(value) or _is_table(value)), "WHAT=A,B", "Colours for heatmap, clusters "
           "or an annotation: a list of colours, CATEGORY:COLOUR pairs, or a Matplotlib colour "
           "map.", repeatable=True, flags="--colours --colors"),
)

NEW_SAMPLES = section("New samples",
    Option("duplicates", one_of(*CHOICES["duplicates"]), "", "What to do with rows that share a "
           "gene name.  [default: as in the fit]"),
    replace(BATCH[0], help="Column of --annotations that names new batches, to be removed."),
)
PATH = section("Path",
    Option("gammas", kinds.AMOUNTS, "A,B,C", "Solve at exactly these gammas."),
    Option("steps", whole(2), "N", "Solve at N gammas, from no fusion to one bicluster."),
)
HOLD_OUT = section("Validation",
    Option("fraction", kinds.PROPER_SHARE, "F", "Share of the matrix's entries that each fold "
           "hides.", settings.DEFAULT_FRACTION),
    Option("folds", whole(1), "N", "Number of folds.", settings.DEFAULT_FOLDS),
)
REFITS = section("Validation",
    Option("noise", AMOUNT, "SD", "Standard deviation of the noise that each refit adds.  "
           "[default: that of the fit's residuals]"),
    Option("resample", FLAG, "", "Leave out a fifth of the samples in each refit, instead of "
           "adding noise. This also gives the consensus matrix.", False),
    Option("replicates", whole(1), "N", "Number of refits.", settings.DEFAULT_REPLICATES),
)
SHARD = section("Validation",
    Option("shard", kinds.SHARD, "I/N", "Split the folds or refits into N parts, and do only part "
           "I."),
)
CHECKERBOARD = section("Checkerboard",
    Option("genes", whole(1), "N", "Number of genes.", 200),
    Option("samples", whole(1), "N", "Number of samples.", 200),
    Option("gene_clusters", whole(1), "K", "Number of gene groups.", 4),
    Option("sample_clusters", whole(1), "K", "Number of sample groups.", 8),
    Option("noise", AMOUNT, "SD", "Standard deviation of the noise.", 1.5),
    Option("missing", kinds.SHARE, "F", "Share of the entries to leave missing.", 0.0),
)

THREADS = (Option("threads", whole(1), "N", "Use at most N threads.  [default: what the scheduler "
           "grants, or else all cores]"),)
SEED = (_setting("seed", whole(0), "N", "Seed for all random numbers: of the tests for structure, "
        "the folds and the refits."),)
RUNNING = (*THREADS, Option("progress", FLAG, "", "Print decisions and progress to standard "
           "error. By default, only long work on a large matrix does."))
# fmt: on

PREPARING = READING + PREPROCESSING + GENE_NAMES
PROBLEM = PREPARING + SOLVING + SEED
STUDY = OUTCOMES + GENE_SETS + GENE_NAMES
# What the functions of the API take.
FITTING = ANNOTATIONS + SUBSET + STUDY + FIGURE + CHOICE + LIKE + PROBLEM
ASSIGNING = RELABELLING + ANNOTATIONS + STUDY + FIGURE
PLACING = RELABELLING + ANNOTATIONS + GENE_NAMES + NEW_SAMPLES + READING
VALIDATING = HOLD_OUT + SHARD + PROBLEM
REFITTING = REFITS + SHARD + CHOICE + PROBLEM
