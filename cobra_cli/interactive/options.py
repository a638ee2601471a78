"""The keyword options of the API, declared so that editors and `help()` can list them."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from functools import wraps
from os import PathLike
from typing import Annotated, Any, Literal, ParamSpec, TypeAlias, TypedDict, TypeVar, get_args

from cobra_cli.io.read.options import ReadOptions
from cobra_cli.model import EdgeList
from cobra_cli.settings import DEFAULT_TOP_GENES, Choice, Settings

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
File: TypeAlias = str | PathLike[str]


class Reading(TypedDict, total=False):
    transpose: Annotated[bool, "the samples are in rows"]
    sep: Annotated[str | None, "the mark between fields"]
    decimal: Annotated[str | None, "'.' or ','"]
    encoding: Annotated[str | None, "of a text file"]
    sheet: Annotated[str | int | None, "of a workbook: a name, or a number from 1"]
    dataset: Annotated[str | None, "the matrix within a container, such as a layer"]
    id_column: Annotated[str | int | None, "the column of gene names: a title, or a number from 1"]
    header: Annotated[bool | None, "whether the first line holds titles"]
    drop_columns: Annotated[Sequence[str], "titles or wildcards of columns that are not samples"]
    keep_columns: Annotated[Sequence[str], "columns that are samples, whatever their titles"]
    sample_columns: Annotated[Sequence[str], "the only columns that are samples"]


class Following(TypedDict, total=False):
    progress: Annotated[bool | None, "print to standard error; by default only in long, large work"]
    threads: Annotated[int | None, "by default, all that were granted"]


class Annotating(Following, total=False):
    annotations: Annotated[Any, "a data frame indexed by sample, or a file; by default `obs`"]


class Taking(Annotating, total=False):
    layer: Annotated[str | None, "of an AnnData object, in place of X; or 'raw'"]
    batch: Annotated[Any, "effects to remove: titles of annotations, or a Series or data frame"]


class Placing(Taking, total=False):
    duplicates: Annotated[str | None, "for repeated gene names; by default as in the fit"]


class Problem(Taking, total=False):
    preprocess: Annotated[Literal["auto", "none"], "'none' takes only the steps that are named"]
    normalize: Annotated[Literal["auto", "cpm", "median-ratio", "none"] | None, "library size"]
    log: Annotated[Literal["auto", "yes", "no"] | None, "log2"]
    top_genes: Annotated[
        int | Literal["all"] | None, f"keep the most variable genes, usually {DEFAULT_TOP_GENES}"
    ]
    genes: Annotated[Sequence[str] | None, "keep the genes of these names"]
    center: Annotated[bool | None, "subtract each gene's mean"]
    scale: Annotated[bool, "divide each gene by its standard deviation"]
    max_missing: Annotated[float | None, "drop genes with more than this share missing"]
    duplicates: Annotated[Literal["keep", "mean", "sum", "error"], "for repeated gene names"]
    kernel: Annotated[Literal["shared", "gaussian"], "how edges are weighted"]
    neighbors: Annotated[int, "of each gene and sample in the graphs"]
    phi: Annotated[float, "how fast weights fall with distance"]
    weights: Annotated[tuple[EdgeList, EdgeList] | None, "the genes' edges and the samples'"]
    solver: Annotated[Literal["fast", "dlpa"], "'dlpa' is the paper's"]
    tol: Annotated[float, "the relative duality gap to reach"]
    max_iter: Annotated[int, "the most iterations of a solve"]
    seed: Annotated[int, "of all random choices"]


class Choosing(Problem, total=False):
    gamma: Annotated[float | Literal["auto"], "the strength of fusion"]
    gene_gamma: Annotated[float | None, "the genes' own, beside a number for gamma"]
    select: Annotated[Literal["consensus", "icl", "holdout"], "how gamma is chosen"]
    sample_clusters: Annotated[int | None, "the number wanted"]
    gene_clusters: Annotated[int | None, "the number wanted"]
    refine: Annotated[Literal["none", "adaptive", "threshold"], "the paper's second steps"]


class Studying(Annotating, total=False):
    survival: Annotated[Sequence[str] | None, "the titles of the time and the event"]
    gene_sets: Annotated[
        File | Sequence[File] | Mapping[str, Sequence[str]] | None, "GMT files, or genes by set"
    ]
    gene_names: Annotated[Any, "symbols by gene id, or a file of them"]


class Fitting(Choosing, Studying, total=False):
    pass


class Drawing(TypedDict, total=False):
    label_genes: Annotated[Sequence[str] | int | None, "genes to name, or markers per cluster"]
    trees: Annotated[bool | None, "draw how the clusters fuse"]
    panels: Annotated[Literal["both", "data", "smoothed"] | None, "which heatmaps to draw"]
    figure_size: Annotated[tuple[float, float] | None, "width and height, in inches"]
    colours: Annotated[
        Mapping[str, str | Sequence[str] | Mapping[Any, str]] | None,
        "for 'heatmap', 'clusters' or an annotation: a colour map's name, a list, or by category",
    ]


def spelt_out(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Put the keys of `**options: Unpack[...]` in the signature and docstring; refuse others."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    hints = get_args(eval(rest.annotation, function.__globals__))[0].__annotations__
    defaults = vars(ReadOptions()) | vars(Settings()) | vars(Choice())
    if "preprocess" not in hints:
        del defaults["duplicates"]
    named += [inspect.Parameter(key, rest.KEYWORD_ONLY, default=defaults.get(key)) for key in hints]
    known = [parameter.name for parameter in named]

    @wraps(function)
    def checked(*arguments: Parameters.args, **options: Parameters.kwargs) -> Result:
        for name in options.keys() - known:
            advice = "".join(f": try {near!r}" for near in get_close_matches(name, known, 1))
            raise TypeError(f"{function.__name__}() has no option {name!r}{advice}")
        return function(*arguments, **options)

    lines = [f"{key}: {hint.__metadata__[0]}{_choices(hint)}" for key, hint in hints.items()]
    checked.__doc__ = "\n    ".join([f"{inspect.getdoc(function)}\n\nOptions:", *lines])
    checked.__signature__ = signature.replace(parameters=named)  # type: ignore[attr-defined]
    return checked


def _choices(hint: Any) -> str:
    def words(part: Any) -> list[str]:
        inner = [word for each in get_args(part) for word in words(each)]
        return [repr(part)] if isinstance(part, str) else inner

    found = words(hint.__origin__)
    return f" ({'or ' * (len(found) == 1)}{', '.join(found)})" if found else ""
