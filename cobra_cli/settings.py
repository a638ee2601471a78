"""The options that the commands and the Python API share, with their defaults.

Imports nothing heavy: `cobra --help` reads its defaults from here.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral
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
_WHOLE_NUMBERS = (
    "top_genes",
    "neighbors",
    "max_iter",
    "seed",
    "threads",
    "sample_clusters",
    "gene_clusters",
)


def require(condition: bool, message: str) -> None:
    """Refuse an option unless `condition` holds."""
    if not condition:
        raise OptionError(message)


def _check_kinds(options: object) -> None:
    for name, allowed in CHOICES.items():
        value = getattr(options, name, None)
        require(
            value is None or value in allowed,
            f"{name} must be one of {', '.join(allowed)}, not {value!r}",
        )
    for name in _WHOLE_NUMBERS:
        value = getattr(options, name, None)
        require(
            value in (None, "all") or isinstance(value, Integral), f"{name} must be a whole number"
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

    def __post_init__(self) -> None:
        _check_kinds(self)
        top = self.top_genes
        require(
            top is None or top == "all" or (not isinstance(top, str) and top >= 2),
            "top_genes must be at least 2, or 'all'",
        )
        require(
            self.max_missing is None or 0 <= self.max_missing <= 1,
            "max_missing must lie between 0 and 1",
        )
        require(not isinstance(self.genes, str), "genes must be a list of names")
        require(self.neighbors >= 1, "neighbors must be at least 1")
        require(0 <= self.phi < math.inf, "phi must be a finite number, zero or more")
        require(0 < self.tol < 1, "tol must lie between 0 and 1")
        require(self.max_iter >= 1, "max_iter must be at least 1")
        require(self.seed >= 0, "seed must be zero or more")
        require(self.threads is None or self.threads >= 1, "threads must be at least 1")


@dataclass(frozen=True)
class Choice:
    """How `fit` settles on one solution."""

    gamma: float | Literal["auto"] = "auto"
    gene_gamma: float | None = None  # the gene axis's own gamma, beside a numeric `gamma`
    select: str = DEFAULT_SELECT
    sample_clusters: int | None = None
    gene_clusters: int | None = None
    refine: str = "none"

    def __post_init__(self) -> None:
        _check_kinds(self)
        counts = [
            count for count in (self.sample_clusters, self.gene_clusters) if count is not None
        ]
        require(all(count >= 1 for count in counts), "a number of clusters must be at least 1")
        require(
            not counts or self.select == DEFAULT_SELECT,
            "a number of clusters already decides gamma: leave out select",
        )
        if self.gamma == "auto":
            require(self.gene_gamma is None, "gene_gamma needs a number for gamma too")
            return
        for gamma in (self.gamma, self.gene_gamma or 0.0):
            require(
                not isinstance(gamma, str) and 0 <= gamma < math.inf,
                "gamma must be 'auto' or a finite number, zero or more",
            )
        require(not counts, "give either gamma or a number of clusters, not both")
        require(self.select == DEFAULT_SELECT, "select chooses gamma: give one or the other")


def split_options(options: dict[str, Any]) -> tuple[Settings, Choice]:
    """Sort keyword options into the two groups."""
    chosen = {field.name for field in fields(Choice)}
    settings = Settings(**{name: value for name, value in options.items() if name not in chosen})
    return settings, Choice(**{name: value for name, value in options.items() if name in chosen})


def as_parameters(settings: Settings, choice: Choice | None = None) -> dict[str, Any]:
    """The options that shaped a result, ready for JSON. The thread count shapes none."""
    parameters = vars(settings) | (vars(choice) if choice else {})
    del parameters["threads"]
    parameters["genes"] = None if settings.genes is None else len(settings.genes)
    parameters["weights"] = None if settings.weights is None else "given"
    parameters["batch"] = batch_titles(settings.batch) or None
    return parameters


def batch_titles(batch: BatchColumns | None) -> list[str]:
    return [] if batch is None else [str(title) for title in batch]
