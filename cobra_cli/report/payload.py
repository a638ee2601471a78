"""The numbers that the page's script draws from. Every axis is in display order."""

import base64
import math
import zlib
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from cobra_cli.base.block_statistics import regrouped
from cobra_cli.base.labels import block_means
from cobra_cli.findings.modules import modules_of, with_background_apart
from cobra_cli.findings.sample_clusters import offered_labels
from cobra_cli.findings.seriation import Order
from cobra_cli.model import Candidate, Fit, FloatArray, IntArray, Names
from cobra_cli.report import colours
from cobra_cli.report.binning import lay_out
from cobra_cli.report.tracks import Track
from cobra_cli.report.view import BACKGROUND_FADE, View
from cobra_cli.report.wording import number

# A cell costs at most 2.7 bytes of page.
MOST_DATA_CELLS = 3_000_000
MOST_SMOOTHED_CELLS = 400_000


def build_payload(view: View) -> dict[str, Any]:
    fit, order = view.fit, view.order
    gene_bins, sample_bins = _bins(view, MOST_DATA_CELLS)
    cells = block_means(fit.data.values, gene_bins, sample_bins)
    scale = colours.robust_scale(cells, view.shades)
    smoothed = regrouped(fit.solution, gene_bins, sample_bins)
    genes = _axis(view.gene_names, view.gene_groups, order.genes, view.gene_palette)
    return {
        "genes": genes | _meanings(view),
        "samples": _axis(fit.data.samples, fit.sample_labels, order.samples, view.palette),
        "data": _grid(cells, gene_bins[order.genes], sample_bins[order.samples], averaged=True),
        "smoothed": _smoothed(view),
        "scale": _scale(scale),
        "smoothedScale": _scale(colours.stretched_for(smoothed, scale)),
        "ramp": colours.ramp(view.shades).tolist(),
        "missing": colours.to_rgb([colours.MISSING])[0].tolist(),
        "tracks": [_track(track, order.samples) for track in view.tracks],
        "components": _components(view),
        "stops": _stops(fit, order),
        "scoreName": fit.selection.score_name if fit.selection else None,
    }


def _packed(values: FloatArray | IntArray, kind: str) -> str:
    return base64.b64encode(zlib.compress(values.astype(kind).tobytes(), 1)).decode()


def _bins(view: View, most_cells: int) -> tuple[IntArray, IntArray]:
    """Bins of neighbouring genes and samples, taken from the longer axis first."""
    fit, order = view.fit, view.order
    genes, samples = fit.data.values.shape
    columns = min(samples, max(math.isqrt(most_cells), most_cells // genes))
    rows = min(genes, most_cells // columns)
    return (
        lay_out(order.genes, view.gene_groups, rows, gaps=False).bins,
        lay_out(order.samples, fit.sample_labels, columns, gaps=False).bins,
    )


def _axis(names: Names, labels: IntArray, order: IntArray, palette: list[str]) -> dict[str, Any]:
    return {
        "names": [names[member] for member in order],
        "labels": _packed(labels[order], "<u4"),
        "palette": palette,
    }


def _meanings(view: View) -> dict[str, Any]:
    """The ids behind the symbols, the memberships, and each module's best term."""
    ids = [view.fit.data.genes[gene] for gene in view.order.genes] if view.study.symbols else None
    return {
        "ids": ids,
        "membership": _packed(modules_of(view.fit).membership[view.order.genes], "<f4"),
        "background": view.fit.gene_count,
        "members": view.member_count,
        "backgroundShare": view.background_share,
        "backgroundFade": BACKGROUND_FADE,
        "terms": {label: terms[0].gene_set for label, terms in view.discoveries.items()},
    }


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


def _smoothed(view: View) -> dict[str, Any]:
    fit, order = view.fit, view.order
    values, rows, columns = (
        fit.solution.values,
        fit.solution.gene_labels,
        fit.solution.sample_labels,
    )
    averaged = values.size > MOST_SMOOTHED_CELLS
    if averaged:
        rows, columns = _bins(view, MOST_SMOOTHED_CELLS)
        values = regrouped(fit.solution, rows, columns)
    return _grid(values, rows[order.genes], columns[order.samples], averaged)


def _track(track: Track, samples: IntArray) -> dict[str, Any]:
    values = track.values
    if isinstance(values, np.ndarray):
        values = [f"{value:.6g}" if np.isfinite(value) else None for value in values]
    return {
        "name": track.name,
        "palette": track.palette,
        "codes": track.codes[samples].tolist(),
        "values": [values[sample] for sample in samples],
    }


def _resolutions(fit: Fit) -> dict[tuple[int, int], tuple[Candidate, str]]:
    """One solution for each pair of counts, and its kind: the fit, an offer, or as searched."""
    found: dict[tuple[int, int], tuple[Candidate, str]] = {}
    if search := fit.selection:
        for one in search.candidates:
            # Such a search held the modules, and any that were asked for since are kept as well.
            held = replace(one, gene_labels=fit.gene_labels) if search.gene_candidates else one
            found.setdefault(held.counts, (held, ""))
        for offer in search.alternatives:
            one = Candidate(
                offer.gamma, fit.gene_labels, offered_labels(search, offer), offer.score
            )
            found[one.counts] = one, "alternative"
    counts = fit.gene_count, fit.sample_count
    score = found[counts][0].score if counts in found else math.nan
    found[counts] = Candidate(fit.gamma, fit.gene_labels, fit.sample_labels, score), "reported"
    return found


def _stops(fit: Fit, order: Order) -> list[dict[str, Any]]:
    """The slider's positions. Genes that are clustered as in the fit are left out."""
    return [
        {
            "gamma": stop.gamma,
            "gammaText": number(stop.gamma),
            "score": stop.score if math.isfinite(stop.score) else None,
            "reported": kind == "reported",
            "alternative": kind == "alternative",
            "geneCount": stop.counts[0],
            "sampleCount": stop.counts[1],
            "genes": None
            if np.array_equal(stop.gene_labels, fit.gene_labels)
            else _steps_back(with_background_apart(fit, stop.gene_labels)[order.genes]),
            "samples": _steps_back(stop.sample_labels[order.samples]),
        }
        for stop, kind in sorted(_resolutions(fit).values(), key=lambda pair: pair[0].gamma)
    ]


def _steps_back(labels: IntArray) -> str:
    """How far back each member's cluster was last seen, or 0. Compresses far better than labels."""
    grouped = np.argsort(labels, kind="stable")
    steps = np.zeros(len(labels), dtype=np.int64)
    steps[grouped[1:]] = np.diff(grouped) * (np.diff(labels[grouped]) == 0)
    return _packed(steps, "<u4")
