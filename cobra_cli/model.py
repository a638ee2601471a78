"""The values that pass between layers.

Rows are genes and columns are samples. Label arrays count from 0; files and data frames show
them plus one.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cobra_cli.recipe import Recipe

if TYPE_CHECKING:
    import pandas as pd
    from scipy.sparse import csr_array

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
Names = tuple[str, ...]

LEAST_P_VALUE = 0.001  # of the verdict: its calibration is checked no further down


@dataclass(frozen=True)
class Origin:
    """What the files of a known tool say about their values."""

    counts: bool = False  # reads, though they may be estimates with fractions
    transcripts: bool = False  # the rows are transcripts, which can be summed to genes
    lengths: Matrix | None = None  # the effective length of each row in each sample


@dataclass(frozen=True)
class Matrix:
    """Named values, with NaN for missing entries."""

    values: FloatArray
    genes: Names
    samples: Names
    recipe: Recipe | None = None  # present once the matrix has been preprocessed
    origin: Origin = Origin()  # of a matrix as read

    def __repr__(self) -> str:
        state = "Preprocessed matrix" if self.recipe else "Matrix"
        return f"{state} of {len(self.genes):,} genes × {len(self.samples):,} samples"

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        genes = pd.Index(self.genes, name="gene")
        return pd.DataFrame(self.values, index=genes, columns=list(self.samples))


@dataclass(frozen=True)
class SparseMatrix:
    """Single-cell input, kept sparse until its genes have been filtered."""

    values: csr_array
    genes: Names
    samples: Names


@dataclass(frozen=True)
class EdgeList:
    """A graph by name, as in `gene_edges.tsv`."""

    sources: Names
    targets: Names
    weights: FloatArray


@dataclass(frozen=True)
class Graph:
    """Weighted edges among the `size` genes or samples of one axis, each pair once."""

    size: int
    sources: IntArray
    targets: IntArray
    weights: FloatArray

    def named(self, names: Names) -> EdgeList:
        return EdgeList(
            tuple(names[node] for node in self.sources),
            tuple(names[node] for node in self.targets),
            self.weights,
        )


@dataclass(frozen=True)
class Weights:
    """Both graphs of a preprocessed matrix."""

    data: Matrix
    gene_graph: Graph
    sample_graph: Graph
    parameters: dict[str, Any]


@dataclass(frozen=True)
class Blocks:
    """A checkerboard: one value for each gene cluster crossed with each sample cluster."""

    gene_labels: IntArray
    sample_labels: IntArray
    values: FloatArray

    @property
    def labels(self) -> tuple[IntArray, IntArray]:
        return self.gene_labels, self.sample_labels

    @property
    def gene_count(self) -> int:
        return int(self.values.shape[0])

    @property
    def sample_count(self) -> int:
        return int(self.values.shape[1])

    def expand(self) -> FloatArray:
        """The full matrix, genes by samples."""
        return self.values[:, self.sample_labels][self.gene_labels]


@dataclass(frozen=True)
class Step:
    """The optimum at one gamma, with a gap computed for the full problem."""

    gamma: float
    blocks: Blocks  # on the scale of the preprocessed matrix; clusters largest first
    objective: float
    duality_gap: float
    converged: bool
    icl: float


@dataclass(frozen=True)
class Path:
    """Solutions at increasing gamma."""

    data: Matrix
    steps: tuple[Step, ...] = field(repr=False)
    parameters: dict[str, Any]
    seconds: dict[str, float]  # "weights" and "solve"


@dataclass(frozen=True)
class Candidate:
    """One gamma that the search for a fit looked at. It is not certified."""

    gamma: float
    gene_labels: IntArray
    sample_labels: IntArray
    score: float  # lower is better; NaN where the candidate could not compete

    @property
    def labels(self) -> tuple[IntArray, IntArray]:
        return self.gene_labels, self.sample_labels

    @property
    def counts(self) -> tuple[int, int]:
        return int(self.gene_labels.max()) + 1, int(self.sample_labels.max()) + 1


@dataclass(frozen=True)
class Alternative:
    """Another well-supported resolution of the samples."""

    gamma: float
    sample_clusters: int
    gene_clusters: int
    score: float
    gene_gamma: float | None = None  # keeps the modules. This and the next are None from 0.1.0
    sample_labels: IntArray | None = None  # largest first


@dataclass(frozen=True)
class Selection:
    """How gamma was searched for."""

    rule: str  # "consensus", "icl", "holdout" or "count"
    score_name: str  # what `Candidate.score` measures, fit to label an axis
    candidates: tuple[Candidate, ...]  # by increasing gamma
    alternatives: tuple[Alternative, ...]  # best first, without the chosen resolution
    # The modules' own fusions, with the sample clusters held: by increasing gene gamma.
    gene_candidates: tuple[Candidate, ...] = ()


@dataclass(frozen=True)
class Subtypes:
    """Whether the samples thin out between the sample clusters."""

    verdict: str  # "distinct", "continuum", "none" or "untested"
    p_value: float  # of there being no gap between any clusters; NaN where not tested
    confidence: FloatArray  # for each sample, from 0 to 1
    nearest: IntArray  # for each cluster, the one it is least parted from; −1 if there is no other
    p_values: FloatArray  # of there being no gap to the nearest; NaN where not tested
    verdicts: Names  # "distinct", "not distinct", "too small", "outliers" or "all"
    # Clusters with no gap between them share a number; −1 if not judged. None up to release 0.2.0.
    groups: IntArray | None = None
    # For each sample: near-copies share a number, and the others have −1. None if there are none.
    copies: IntArray | None = None
    gap_within: bool = False  # no gap parts the clusters, but one lies inside a cluster


@dataclass(frozen=True)
class Modules:
    """How closely the genes follow their clusters."""

    scores: FloatArray  # modules by samples, each with a mean of 0 and a standard deviation of 1
    membership: FloatArray  # each gene's correlation with its module's score
    background: BoolArray  # whether the gene follows no module


@dataclass(frozen=True)
class Fit:
    """One certified solution, and the clusters reported from it."""

    data: Matrix  # preprocessed, in input order
    gene_graph: Graph
    sample_graph: Graph
    gamma: float
    gene_gamma: float  # equals `gamma` unless the axes were given one each
    solution: Blocks  # the optimum, on the scale of `data`
    gene_labels: IntArray  # largest first; the solution's own unless `post_steps` says otherwise
    sample_labels: IntArray
    objective: float
    duality_gap: float
    converged: bool
    selection: Selection | None  # None where gamma was given
    post_steps: tuple[str, ...] = ()  # what changed the labels after the optimum
    parameters: dict[str, Any] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)  # "weights" and "solve"
    # None in a fit saved by release 0.1.0, until `fitting.assessment.assessed` has seen it.
    subtypes: Subtypes | None = None
    modules: Modules | None = None

    @property
    def gene_count(self) -> int:
        return int(self.gene_labels.max()) + 1

    @property
    def sample_count(self) -> int:
        return int(self.sample_labels.max()) + 1

    @property
    def gene_clusters(self) -> pd.Series:
        """Each fitted gene's cluster, numbered from 1."""
        return _cluster_series(self.gene_labels, self.data.genes, "gene")

    @property
    def sample_clusters(self) -> pd.Series:
        """Each sample's cluster, numbered from 1."""
        return _cluster_series(self.sample_labels, self.data.samples, "sample")

    @property
    def smoothed(self) -> pd.DataFrame:
        """The solution U, with missing cells filled in."""
        return Matrix(self.solution.expand(), self.data.genes, self.data.samples).to_frame()


def _cluster_series(labels: IntArray, names: Names, axis: str) -> pd.Series:
    import pandas as pd

    return pd.Series(labels + 1, index=pd.Index(names, name=axis), name="cluster")


@dataclass(frozen=True)
class FoldErrors:
    """How well one fold's hidden cells are predicted. Each array has an entry per gamma."""

    fold: int  # from 0
    error: FloatArray  # mean squared error of U itself
    error_se: FloatArray  # its standard error over the hidden cells
    refit_error: FloatArray  # mean squared error of the blocks' plain means
    refit_error_se: FloatArray
    gene_clusters: IntArray
    sample_clusters: IntArray


@dataclass(frozen=True)
class Validation:
    """Hold-out errors along the path: all folds, or one shard's share of them."""

    gammas: FloatArray
    folds: tuple[FoldErrors, ...]
    total_folds: int
    parameters: dict[str, Any]


@dataclass(frozen=True)
class ValidationCurve:
    """A validation's folds pooled. Each array has an entry per gamma."""

    gammas: FloatArray
    error: FloatArray
    error_se: FloatArray
    refit_error: FloatArray
    refit_error_se: FloatArray
    gene_clusters: IntArray  # the median over folds
    sample_clusters: IntArray
    best: int  # index of the least refit error
    chosen: int  # index of the largest gamma within one standard error of it
