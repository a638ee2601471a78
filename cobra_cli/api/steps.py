"""The steps of a fit, each on its own, and simulated data to try them on."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from cobra_cli import options as groups
from cobra_cli.api.inputs import FileMatrix, settings_of, take, weighted, with_files_read
from cobra_cli.errors import OptionError
from cobra_cli.findings.placement import Placement
from cobra_cli.journal import Journal
from cobra_cli.model import Matrix, Path, Validation, Weights
from cobra_cli.options.kinds import is_file
from cobra_cli.options.signatures import takes
from cobra_cli.results import step_files
from cobra_cli.results.run import running
from cobra_cli.settings import as_parameters, require
from cobra_cli.validation.simulation import Simulation, checkerboard

if TYPE_CHECKING:
    import pandas as pd


@takes(groups.READING)
def read(path: str | PathLike[str], *, journal: Journal | None = None, **options: Any) -> Matrix:
    """Read any file or folder that the commands read.

    Parameters
    ----------
    path : path
        Text, Parquet, HDF5, h5ad, xlsx, a 10x folder, or a folder with a file for each sample.

    Returns
    -------
    Matrix
        Its `values`, `genes` and `samples`. `to_frame()` gives a data frame.

    Examples
    --------
    >>> cobra_cli.read("test_data/simulated.tsv")
    Matrix of 60 genes × 40 samples
    """
    require(is_file(path), f"read takes the name of a file, not a {type(path).__name__}")
    with running(journal, {"progress": False}) as run:
        return FileMatrix.of(take(path, options, run, with_obs=True))


@takes(groups.PROBLEM, groups.LAYER, groups.RUNNING)
def preprocess(matrix: Any, *, journal: Journal | None = None, **options: Any) -> Matrix:
    """Normalise, log, filter, centre and scale a matrix, as `fit` does first.

    Parameters
    ----------
    matrix : DataFrame, array, sparse matrix, AnnData, Matrix or path
        As for `fit`.

    Returns
    -------
    Matrix
        The prepared values. Their `recipe` records the steps, so that `fit` does not repeat them.

    Examples
    --------
    >>> cobra_cli.preprocess("test_data/simulated.tsv", top_genes=20)
    Preprocessed matrix of 20 genes × 40 samples
    """
    with running(journal, options) as run:
        options = with_files_read(options, run)
        source = take(matrix, options, run)
        return source.prepared(settings_of(options, source), run)


@takes(groups.PROBLEM, groups.LAYER, groups.RUNNING)
def weights(matrix: Any, *, journal: Journal | None = None, **options: Any) -> Weights:
    """Build the graph of the genes and the graph of the samples.

    Parameters
    ----------
    matrix : DataFrame, array, sparse matrix, AnnData, Matrix or path
        As for `fit`.

    Returns
    -------
    Weights
        The `gene_graph` and the `sample_graph`, and the prepared `data` that they join.

    Examples
    --------
    >>> graphs = cobra_cli.weights("test_data/simulated.tsv")
    >>> list(cobra_cli.tables(graphs)["sample_edges"])
    ['from', 'to', 'weight']
    """
    with running(journal, options) as run, weighted(matrix, options, run) as instance:
        parameters = as_parameters(instance.settings)
        return Weights(instance.standard.data, *instance.input_graphs(), parameters)


@takes(groups.PATH, groups.PROBLEM, groups.LAYER, groups.RUNNING)
def path(matrix: Any, *, journal: Journal | None = None, **options: Any) -> Path:
    """Solve at increasing gammas, from no fusion to one bicluster.

    Parameters
    ----------
    matrix : DataFrame, array, sparse matrix, AnnData, Matrix or path
        As for `fit`.

    Returns
    -------
    Path
        Its `steps` each have a `gamma`, `blocks`, an `objective` and a `duality_gap`.
        `blocks.expand()` is the smoothed matrix.

    Examples
    --------
    >>> len(cobra_cli.path("test_data/simulated.tsv", steps=5).steps)
    5
    """
    from cobra_cli.fitting.certified_path import trace

    gammas = options.get("gammas")
    gammas = [gammas] if np.isscalar(gammas) else gammas
    with running(journal, options) as run, weighted(matrix, options, run) as instance:
        with run.timing("solve"):
            steps = trace(instance, gammas, options.get("steps"), run)
        parameters = as_parameters(instance.settings) | {"steps": len(steps)}
        seconds = {stage: run.seconds[stage] for stage in ("weights", "solve")}
        return Path(instance.standard.data, steps, parameters, seconds)


@takes(groups.CHECKERBOARD, groups.SEED)
def simulate(
    genes: int = 200,
    samples: int = 200,
    gene_clusters: int = 4,
    sample_clusters: int = 8,
    noise: float = 1.5,
    missing: float = 0.0,
    seed: int = 0,
) -> Simulation:
    """Make one of the paper's noisy checkerboards.

    Parameters
    ----------

    Returns
    -------
    Simulation
        The `matrix`, with its true `gene_labels` and `sample_labels`.

    Examples
    --------
    >>> cobra_cli.simulate(genes=50, samples=30).matrix
    Matrix of 50 genes × 30 samples
    """
    return checkerboard(genes, samples, gene_clusters, sample_clusters, noise, missing, seed)


def tables(result: Any) -> dict[str, pd.DataFrame]:
    """Turn a result into the tables that its command writes. A `Fit` has its own as attributes.

    Parameters
    ----------
    result
        The result of `place`, `replicate`, `validate`, `stability`, `path`, `weights` or
        `simulate`.

    Returns
    -------
    dict of pandas.DataFrame
        Each is named as its file is, without .tsv.

    Examples
    --------
    >>> sorted(cobra_cli.tables(cobra_cli.simulate()))
    ['gene_clusters', 'sample_clusters']
    """
    import pandas as pd

    from cobra_cli.results import fit_files, replication, validation_files

    if isinstance(result, replication.Replication):
        due = fit_files.due(replication.TABLES, result.study, None)
        return {name: pd.DataFrame(table(result.view)) for name, table in due.items()}
    layouts = {
        Placement: step_files.PLACEMENT,
        Path: step_files.PATH,
        Weights: step_files.WEIGHTS,
        Simulation: step_files.simulation_layout(".tsv", {}),
        Validation: validation_files.HOLD_OUT,
        validation_files.Stability: validation_files.stability_layout(
            getattr(result, "resampled", False)
        ),
    }
    for kind, layout in layouts.items():
        if isinstance(result, kind):
            return {name: pd.DataFrame(table(result)) for name, table in layout.tables.items()}
    raise OptionError(
        "tables takes a result of place, replicate, validate, stability, path, weights or simulate"
    )
