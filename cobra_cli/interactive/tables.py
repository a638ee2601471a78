"""The tables that the commands write of results other than a fit, as data frames."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cobra_cli.errors import OptionError
from cobra_cli.findings.placement import Placement
from cobra_cli.fitting.holdout import pool_folds
from cobra_cli.io.write import result_columns as columns
from cobra_cli.model import Path, Validation, Weights
from cobra_cli.validation import stability

if TYPE_CHECKING:
    import pandas as pd


def tables(
    result: Placement | Validation | stability.Stability | Path | Weights,
) -> dict[str, pd.DataFrame]:
    """What `place`, `validate`, `stability`, `path` or `weights` returned, by its files' names."""
    import pandas as pd

    return {name: pd.DataFrame(table) for name, table in _columns(result).items()}


def _columns(result: Any) -> dict[str, columns.Columns]:
    match result:
        case Placement():
            return {"sample_clusters": columns.placement_columns(result)}
        case Validation():
            return {"validation": columns.validation_columns(pool_folds(result))}
        case stability.Stability():
            return {
                "cluster_stability": stability.cluster_table(result),
                "sample_stability": stability.sample_table(result),
                "stability": stability.replicate_table(result),
            }
        case Path():
            return {"path": columns.path_columns(result)}
        case Weights():
            return {
                "gene_edges": columns.edge_columns(result.gene_graph, result.data.genes),
                "sample_edges": columns.edge_columns(result.sample_graph, result.data.samples),
            }
    raise OptionError("tables takes a result of place, validate, stability, path or weights")
