"""The settings of a fit as the lower layers take them. `options` explains each to users.

Imports nothing heavy: `cobra --help` reads its defaults from here.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from cobra_cli.errors import OptionError

if TYPE_CHECKING:
    import pandas as pd

    from cobra_cli.model import EdgeList

# By column title and then by sample name. Text names a batch, and a number is a covariate.
BatchColumns: TypeAlias = "Mapping[str, Mapping[str, str | float | None]] | pd.DataFrame"

DEFAULT_TOP_GENES = 1000
DEFAULT_SELECT = "consensus"
DEFAULT_STEPS = 40
DEFAULT_REPLICATES = 20
DEFAULT_FOLDS = 5
DEFAULT_FRACTION = 0.1

CHOICES = {
    "preprocess": ("auto", "none"),
    "normalize": ("auto", "cpm", "median-ratio", "none"),
    "log": ("auto", "yes", "no"),
    "duplicates": ("keep", "mean", "sum", "error"),
    "kernel": ("shared", "gaussian"),
    "solver": ("fast", "dlpa"),
    "select": ("consensus", "icl", "holdout"),
    "refine": ("none", "adaptive", "threshold"),
}
MATRIX_SUFFIXES = {"tsv": ".tsv", "parquet": ".parquet", "hdf5": ".h5"}


def require(condition: bool, message: str) -> None:
    """Refuse an option unless `condition` holds."""
    if not condition:
        raise OptionError(message)


def _check_words(options: object) -> None:
    for name, allowed in CHOICES.items():
        value = getattr(options, name, None)
        require(
            value is None or value in allowed,
            f"{name} must be one of {', '.join(allowed)}, not {value!r}",
        )


@dataclass(frozen=True)
class Settings:
    """How the problem is set up and solved.

    A preprocessing step left at None follows `preprocess`: automatic under "auto", off under
    "none". A step that is given is applied under either.
    """

    preprocess: str = "auto"
    normalize: str | None = None
    log: str | None = None
    top_genes: int | Literal["all"] | None = None
    genes: Sequence[str] | None = None
    center: bool | None = None
    scale: bool = False
    max_missing: float | None = None
    duplicates: str = "keep"

    kernel: str = "shared"
    neighbors: int = 10
    phi: float = 0.5
    weights: tuple[EdgeList, EdgeList] | None = None  # genes, then samples

    solver: str = "fast"
    tol: float = 1e-5
    max_iter: int = 10_000

    seed: int = 0
    threads: int | None = None

    batch: BatchColumns | None = None  # effects to remove, before the variable genes are chosen
    # How samples and genes were chosen before preprocessing. It is only recorded.
    subset: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _check_words(self)


@dataclass(frozen=True)
class Choice:
    """How `fit` settles on one solution."""

    gamma: float | Literal["auto"] = "auto"
    gene_gamma: float | None = None  # a separate gamma for the genes; `gamma` must be a number
    select: str = DEFAULT_SELECT
    sample_clusters: int | None = None
    gene_clusters: int | None = None
    refine: str = "none"

    def __post_init__(self) -> None:
        _check_words(self)
        counts = self.sample_clusters is not None or self.gene_clusters is not None
        require(
            not counts or self.select == DEFAULT_SELECT,
            "a number of clusters already decides gamma: leave out select",
        )
        if self.gamma == "auto":
            require(self.gene_gamma is None, "gene_gamma needs a number for gamma too")
            return
        require(not counts, "give either gamma or a number of clusters, not both")
        require(self.select == DEFAULT_SELECT, "select chooses gamma: give one or the other")


def as_parameters(settings: Settings, choice: Choice | None = None) -> dict[str, Any]:
    """The options that shaped a result, ready for JSON. The thread count shapes none."""
    parameters = vars(settings) | (vars(choice) if choice else {})
    del parameters["threads"], parameters["subset"]
    parameters["genes"] = None if settings.genes is None else len(settings.genes)
    parameters["weights"] = None if settings.weights is None else "given"
    parameters["batch"] = batch_titles(settings.batch) or None
    return parameters | dict(settings.subset)


def batch_titles(batch: BatchColumns | None) -> list[str]:
    return [] if batch is None else [str(title) for title in batch]
