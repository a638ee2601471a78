"""A fit's results in the slots of an AnnData object."""

from __future__ import annotations

import re
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cobra_cli import __version__
from cobra_cli.base.naming import distinct, listed, pick, positions
from cobra_cli.errors import InputError
from cobra_cli.findings.modules import modules_of
from cobra_cli.findings.sample_clusters import subtypes_of
from cobra_cli.io.read.feature_types import is_type_title, only_expression
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.journal import Journal
from cobra_cli.model import Fit, FloatArray, IntArray

PREFIX = "cobra_"
_RENAMED = re.compile("duplicate sample names|distinct names to samples")


def is_anndata(source: object) -> bool:
    """Without importing anndata, which is optional."""
    return isinstance(source, getattr(sys.modules.get("anndata"), "AnnData", ()))


def gene_rows(names: list[str], var: Mapping[Any, Any], journal: Journal) -> IntArray:
    """Which features are genes, by their names and the columns of `var`."""
    types = next((list(map(str, var[title])) for title in var if is_type_title(str(title))), None)
    rows = Loaded(np.arange(len(names)), names, [], "AnnData", feature_types=types)
    return only_expression(rows, journal).values


def additions(
    fit: Fit, cells: Sequence[str], features: list[str], var: Mapping[Any, Any], values: Any = None
) -> dict[str, dict[str, Any]]:
    """By slot and key. Cells and features that were not fitted get missing values.

    `values` are the object's X, if it may have been reordered since the fit.
    """
    import pandas as pd

    samples = positions(distinct(cells), fit.data.samples)
    if (samples < 0).all():
        raise InputError(
            f"obs ({listed(cells, 2)}) names none of the fitted samples "
            f"({listed(fit.data.samples, 2)}): new samples need `place`"
        )
    rows, genes = gene_rows(features, var, Journal()), np.full(len(features), -1)
    names, recipe = pick(features, rows), fit.data.recipe
    merged = recipe is not None and recipe.duplicates != "keep"
    genes[rows] = positions(names if merged else distinct(names), fit.data.genes)
    if _namesakes_moved(fit, cells, samples, genes, values):
        raise InputError(
            "cells that share a name are not all there, or not in the order that was fitted: call "
            "`obs_names_make_unique()` before the fit"
        )

    def categories(labels: IntArray, places: IntArray) -> pd.Categorical:
        numbers = [str(number) for number in range(1, labels.max() + 2)]
        return pd.Categorical.from_codes(np.append(labels, -1)[places], numbers)

    subtypes, modules = subtypes_of(fit), modules_of(fit)
    return {
        "obs": {
            f"{PREFIX}cluster": categories(fit.sample_labels, samples),
            f"{PREFIX}confidence": _at(subtypes.confidence, samples),
        },
        "var": {
            f"{PREFIX}module": categories(fit.gene_labels, genes),
            f"{PREFIX}membership": _at(modules.membership, genes),
            f"{PREFIX}background": pd.arrays.BooleanArray(modules.background[genes], genes < 0),
        },
        "obsm": {f"{PREFIX}module_scores": _at(modules.scores.T, samples)},
        "uns": {
            "cobra": {
                "verdict": subtypes.verdict,
                "p_value": float(subtypes.p_value),
                "gamma": float(fit.gamma),
                "version": __version__,
            }
        },
    }


def _at(values: FloatArray, places: IntArray) -> FloatArray:
    found = values[places].astype(np.float64)
    found[places < 0] = np.nan
    return found


def _namesakes_moved(
    fit: Fit, cells: Sequence[str], samples: IntArray, genes: IntArray, values: Any
) -> bool:
    """Cells that share a name are told apart by their order, which their values must bear out."""
    places = defaultdict(list)
    for place, name in enumerate(cells):
        places[name].append(place)
    columns, fitted = np.flatnonzero(genes >= 0), set(fit.data.samples)
    had_namesakes = any(_RENAMED.search(warning) for warning in getattr(fit, "warnings", ()))
    for name, own in places.items():
        later = f"{name}.{len(own)}"
        if had_namesakes and later in fitted and later not in places:
            return True  # the fit had more cells of this name
        if len(own) < 2 or values is None or samples[own].min() < 0:
            continue
        rows = values[own]
        now = np.asarray(rows.toarray() if hasattr(rows, "toarray") else rows)[:, columns]
        now = np.diff(np.arcsinh(now), axis=0)  # like a log, and also for centred values
        then = np.diff(fit.data.values[np.ix_(genes[columns], samples[own])].T, axis=0)
        if (np.nansum((now - np.nanmean(now, axis=1, keepdims=True)) * then, axis=1) < 0).any():
            return True
    return False
