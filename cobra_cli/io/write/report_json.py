"""The content of `report.json`."""

from __future__ import annotations

import json
import math
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from cobra_cli.findings.sample_clusters import subtypes_of
from cobra_cli.model import Alternative, Fit, Matrix, Selection, SparseMatrix
from cobra_cli.prepare.omics import Omics
from cobra_cli.recipe import Recipe

SCHEMA_VERSION = 1


def input_record(matrix: Matrix | SparseMatrix, name: str, kind: str) -> dict[str, Any]:
    values = matrix.values if isinstance(matrix, Matrix) else matrix.values.data
    return {
        "name": name,
        "checksum": None,
        "format": kind,
        "genes": len(matrix.genes),
        "samples": len(matrix.samples),
        "missing": int(np.count_nonzero(np.isnan(values))),
        "decisions": [],
    }


def joint_record(sources: dict[str, dict[str, Any]], raw: Omics) -> dict[str, Any]:
    """The record of several matrices, from each one's."""
    records = [{"source": name, **record} for name, record in sources.items()]
    checksums = [record["checksum"] for record in records]
    return {
        "name": " + ".join(record["name"] for record in records),
        "checksum": sha256("".join(checksums).encode()).hexdigest() if all(checksums) else None,
        "format": "several matrices",
        "genes": len(raw.genes),
        "samples": len(raw.samples),
        "missing": sum(record["missing"] for record in records),
        "decisions": [
            f"{each['source']}: {line}" for each in records for line in each["decisions"]
        ],
        "matrices": records,
    }


def preprocessing_record(data: Matrix) -> dict[str, Any]:
    steps = (data.recipe or Recipe()).summary()
    return steps | {"genes": len(data.genes), "samples": len(data.samples)}


def fit_record(fit: Fit) -> dict[str, Any]:
    alternatives = fit.selection.alternatives if fit.selection else ()
    return {
        "preprocessing": preprocessing_record(fit.data),
        "parameters": fit.parameters,
        "gamma": fit.gamma,
        "gene_gamma": fit.gene_gamma,
        "gene_clusters": fit.gene_count,
        "sample_clusters": fit.sample_count,
        "objective": fit.objective,
        "duality_gap": fit.duality_gap,
        "converged": fit.converged,
        "selection": _selection_record(fit.selection) if fit.selection else None,
        "alternatives": [_offer_record(alternative) for alternative in alternatives],
        "post_steps": list(fit.post_steps),
        "structure": {"verdict": subtypes_of(fit).verdict, "p_value": subtypes_of(fit).p_value},
    }


def _offer_record(offer: Alternative) -> dict[str, Any]:
    return {
        "gamma": offer.gamma,
        "sample_clusters": offer.sample_clusters,
        "gene_clusters": offer.gene_clusters,
        "score": offer.score,
        "gene_gamma": offer.gamma if offer.gene_gamma is None else offer.gene_gamma,
    }


def _selection_record(selection: Selection) -> dict[str, Any]:
    candidates = [
        {
            "gamma": candidate.gamma,
            "gene_clusters": candidate.counts[0],
            "sample_clusters": candidate.counts[1],
            "score": candidate.score,
        }
        for candidate in selection.candidates
    ]
    return {"rule": selection.rule, "score_name": selection.score_name, "candidates": candidates}


def plain(value: Any) -> Any:
    """`value` in JSON's own types, with null for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(content: dict[str, Any]) -> str:
    return json.dumps(plain(content), indent=2, allow_nan=False) + "\n"


def write_json(content: dict[str, Any], path: Path) -> None:
    path.write_text(json_text(content), encoding="utf-8")
