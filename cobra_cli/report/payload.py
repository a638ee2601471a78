"""The numbers that the page's script draws from. Every axis is in display order."""

import base64
import math
import zlib
from dataclasses import asdict
from typing import Any

import numpy as np

from cobra_cli.base.block_statistics import regrouped
from cobra_cli.base.labels import block_means
from cobra_cli.findings.seriation import Order
from cobra_cli.findings.study import Annotations
from cobra_cli.model import Candidate, Fit, FloatArray, IntArray, Names
from cobra_cli.report import colours
from cobra_cli.report.binning import lay_out
from cobra_cli.report.tracks import Track
from cobra_cli.report.view import View
from cobra_cli.report.wording import number

# A cell costs at most 2.7 bytes of page.
MOST_DATA_CELLS = 3_000_000
MOST_SMOOTHED_CELLS = 400_000


def build_payload(view: View) -> dict[str, Any]:
    fit, order = view.fit, view.order
    gene_bins, sample_bins = _bins(fit, order, MOST_DATA_CELLS)
    cells = block_means(fit.data.values, gene_bins, sample_bins)
    scale = colours.robust_scale(cells, view.shades)
    smoothed = regrouped(fit.solution, gene_bins, sample_bins)
    greys = colours.cluster_palette(fit.gene_labels[order.genes])
    return {
        "genes": _axis(view.gene_names, fit.gene_labels, order.genes, greys) | _meanings(view),
        "samples": _axis(fit.data.samples, fit.sample_labels, order.samples, view.palette),
        "data": _grid(cells, gene_bins[order.genes], sample_bins[order.samples], averaged=True),
        "smoothed": _smoothed(fit, order),
        "scale": _scale(scale),
        "smoothedScale": _scale(colours.stretched_for(smoothed, scale)),
        "ramp": colours.ramp(view.shades).tolist(),
        "missing": colours.to_rgb([colours.MISSING])[0].tolist(),
        "tracks": [_track(track, view.study.facts, order.samples) for track in view.tracks],
        "components": _components(view),
        "stops": _stops(fit, order),
        "scoreName": fit.selection.score_name if fit.selection else None,
    }


def _packed(values: FloatArray | IntArray, kind: str) -> str:
    return base64.b64encode(zlib.compress(values.astype(kind).tobytes(), 1)).decode()


def _bins(fit: Fit, order: Order, most_cells: int) -> tuple[IntArray, IntArray]:
    """Bins of neighbouring genes and samples, taken from the longer axis first."""
    genes, samples = fit.data.values.shape
    columns = min(samples, max(math.isqrt(most_cells), most_cells // genes))
    rows = min(genes, most_cells // columns)
    return (
        lay_out(order.genes, fit.gene_labels, rows, gaps=False).bins,
        lay_out(order.samples, fit.sample_labels, columns, gaps=False).bins,
    )


def _axis(names: Names, labels: IntArray, order: IntArray, palette: list[str]) -> dict[str, Any]:
    return {
        "names": [names[member] for member in order],
        "labels": _packed(labels[order], "<u4"),
        "palette": palette,
    }


def _meanings(view: View) -> dict[str, Any]:
    """The ids behind the symbols, and each module's best term."""
    ids = [view.fit.data.genes[gene] for gene in view.order.genes] if view.study.symbols else None
    return {"ids": ids, "terms": {k: terms[0].gene_set for k, terms in view.discoveries.items()}}


def _components(view: View) -> dict[str, Any]:
    scores = view.components.scores[view.order.samples]
    scores = scores / (np.abs(scores).max() or 1.0)
    return {"points": _packed(scores, "<f4"), "titles": view.components.titles}


def _scale(scale: colours.Scale) -> dict[str, Any]:
    return {**asdict(scale), "labels": scale.labels(), "remark": scale.remark}


def _grid(values: FloatArray, rows: IntArray, columns: IntArray, averaged: bool) -> dict[str, Any]:
    """A table in half precision, with the row of each gene and the column of each sample."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    # Values that lie close together far from zero would all round to the same few numbers.
    offset = low if min(abs(low), abs(high)) > 4 * (high - low) else 0.0
    unit = 2.0 ** (math.frexp(max(high - offset, offset - low))[1] - 15)
    return {
        "values": _packed((values - offset) / unit, "<f2"),
        "offset": offset,
        "unit": unit,
        "width": values.shape[1],
        "rows": _packed(rows, "<u4"),
        "columns": _packed(columns, "<u4"),
        "averaged": averaged and values.size < len(rows) * len(columns),
    }


def _smoothed(fit: Fit, order: Order) -> dict[str, Any]:
    values, rows, columns = (
        fit.solution.values,
        fit.solution.gene_labels,
        fit.solution.sample_labels,
    )
    averaged = values.size > MOST_SMOOTHED_CELLS
    if averaged:
        rows, columns = _bins(fit, order, MOST_SMOOTHED_CELLS)
        values = regrouped(fit.solution, rows, columns)
    return _grid(values, rows[order.genes], columns[order.samples], averaged)


def _track(track: Track, annotations: Annotations, samples: IntArray) -> dict[str, Any]:
    values = annotations[track.name]
    if isinstance(values, np.ndarray):
        values = [f"{value:.6g}" if np.isfinite(value) else None for value in values]
    return {
        "name": track.name,
        "palette": track.palette,
        "codes": track.codes[samples].tolist(),
        "values": [values[sample] for sample in samples],
    }


def _stops(fit: Fit, order: Order) -> list[dict[str, Any]]:
    """The slider's positions: the candidates, with the reported fit in place of its own."""
    candidates = fit.selection.candidates if fit.selection else ()
    own = next((one for one in candidates if one.gamma == fit.gamma == fit.gene_gamma), None)
    others = [one for one in candidates if one is not own]
    score = own.score if own else math.nan
    reported = Candidate(fit.gamma, fit.gene_labels, fit.sample_labels, score)
    alternatives = [one.gamma for one in fit.selection.alternatives] if fit.selection else []
    return [
        {
            "gamma": stop.gamma,
            "gammaText": number(stop.gamma),
            "score": stop.score if math.isfinite(stop.score) else None,
            "reported": stop is reported,
            "alternative": stop is not reported and stop.gamma in alternatives,
            "geneCount": int(stop.gene_labels.max()) + 1,
            "sampleCount": int(stop.sample_labels.max()) + 1,
            "genes": _packed(_steps_back(stop.gene_labels[order.genes]), "<u4"),
            "samples": _packed(_steps_back(stop.sample_labels[order.samples]), "<u4"),
        }
        for stop in sorted([*others, reported], key=lambda stop: stop.gamma)
    ]


def _steps_back(labels: IntArray) -> IntArray:
    """How far back each member's cluster was last seen, or 0. Compresses far better than labels."""
    grouped = np.argsort(labels, kind="stable")
    steps = np.zeros(len(labels), dtype=np.int64)
    steps[grouped[1:]] = np.diff(grouped) * (np.diff(labels[grouped]) == 0)
    return steps
