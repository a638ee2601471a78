"""The numbers that the page's script draws from. Every axis is in display order."""

import base64
import json
import math
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from cobra_cli.base.block_statistics import regrouped
from cobra_cli.base.labels import block_means, block_sums, membership, renumbered
from cobra_cli.base.naming import counted, pick
from cobra_cli.findings.modules import modules_of
from cobra_cli.findings.sample_clusters import subtypes_of
from cobra_cli.findings.seriation import places_in
from cobra_cli.model import Blocks, Fit, FloatArray, IntArray, Names
from cobra_cli.report import colours
from cobra_cli.report.binning import lay_out
from cobra_cli.report.commands import resolution_command
from cobra_cli.report.scatter import placed_points
from cobra_cli.report.splits import Level
from cobra_cli.report.tracks import Track
from cobra_cli.report.view import BACKGROUND_FADE, View
from cobra_cli.report.wording import decimal, number, value_unit

# An entry costs at most 2.7 bytes of page.
MOST_DATA_ENTRIES = 3_000_000
MOST_BLOCKS = 100_000
_MOST_PRECISE_BLOCKS = 20_000


def build_payload(view: View, levels: list[Level], folder: Path) -> dict[str, Any]:
    """`levels` are the slider's stops. `folder` holds the fit, for their commands."""
    fit, order = view.fit, view.order
    gene_bins, sample_bins = _bins(view, MOST_DATA_ENTRIES)
    entries = block_means(fit.data.values, gene_bins, sample_bins)
    scale = colours.robust_scale(entries, view.shades)
    smoothed = regrouped(fit.solution, gene_bins, sample_bins)
    points, drawn = placed_points(view)
    return {
        "genes": _genes(view),
        "samples": {
            "names": _packed_names(fit.data.samples, order.samples),
            "confidence": _packed(subtypes_of(fit).confidence[order.samples], "f4"),
        },
        "unfitted": _unfitted_markers(view),
        "data": _grid(entries, gene_bins[order.genes], sample_bins[order.samples], averaged=True),
        "smoothed": _block_grid(view, fit.solution),
        "unit": value_unit(fit.data),
        "scale": _scale(scale),
        "smoothedScale": _scale(colours.stretched_for(smoothed, scale)),
        "ramp": colours.ramp(view.shades).tolist(),
        "missing": colours.to_rgb([colours.MISSING])[0].tolist(),
        "tracks": [_track(track, order.samples) for track in view.tracks],
        "components": {
            "across": _packed(points[order.samples, 0], "f2"),
            "down": _packed(points[order.samples, 1], "f2"),
            "drawn": _packed(places_in(order.samples)[drawn], "u4"),
            "left_out": len(points) - len(drawn),
            "titles": view.components.titles,
        },
        "stops": _stops(view, levels[::-1], folder),
        "path": _path(fit),
        "scoreName": fit.selection.score_name if fit.selection else None,
    }


def _deflated(content: bytes, kind: str) -> dict[str, str]:
    # Half-precision values hardly repeat, so searching them for repeats would be wasted.
    packer = zlib.compressobj(1, strategy=zlib.Z_HUFFMAN_ONLY if kind == "f2" else 0)
    packed = packer.compress(content) + packer.flush()
    return {"kind": kind, "packed": base64.b64encode(packed).decode()}


def _packed(values: FloatArray | IntArray, kind: str) -> dict[str, str]:
    """`kind` is NumPy's name for the type, such as f4."""
    return _deflated(values.astype(f"<{kind}").tobytes(), kind)


def _packed_names(names: Names, order: IntArray) -> dict[str, str]:
    return _deflated(json.dumps(pick(names, order)).encode(), "json")


def _packed_labels(labels: IntArray) -> dict[str, str]:
    return _packed(labels, "u1" if labels.max() < 256 else "u4")


def _bins(view: View, most_entries: int) -> tuple[IntArray, IntArray]:
    """Bins of neighbouring genes and samples, taken from the longer axis first."""
    fit, order = view.fit, view.order
    genes, samples = fit.data.values.shape
    columns = min(samples, max(math.isqrt(most_entries), most_entries // genes))
    rows = min(genes, most_entries // columns)
    return (
        lay_out(order.genes, view.gene_groups, rows, gaps=False).bins,
        lay_out(order.samples, fit.sample_labels, columns, gaps=False).bins,
    )


def _genes(view: View) -> dict[str, Any]:
    """`labels` are the groups as drawn, with the background apart; `clusters` are as in files."""
    fit, order = view.fit, view.order.genes
    return {
        "names": _packed_names(view.gene_names, order),
        "ids": _packed_names(fit.data.genes, order) if view.study.symbols else None,
        "labels": _packed_labels(view.gene_groups[order]),
        "clusters": _packed_labels(fit.gene_labels[order]),
        "palette": view.gene_palette,
        "membership": _packed(modules_of(fit).membership[order], "f4"),
        "background": fit.gene_count,
        "members": view.member_count,
        "backgroundShare": view.background_share,
        "backgroundFade": BACKGROUND_FADE,
        "terms": {label: term.gene_set for label, term in view.module_names.items()},
        "sources": _track(view.gene_tracks[0], order) if view.gene_tracks else None,
    }


def _unfitted_markers(view: View) -> dict[str, list[str]]:
    """The markers that have no row in the heatmap, with what a search says of each."""
    roles: dict[str, list[str]] = {}
    for row in view.marker_rows:
        if not row["fitted"]:
            effect = decimal(row["effect_size"])
            role = f"{row['direction']} in sample cluster {row['cluster']} (effect {effect})"
            roles.setdefault(row["gene"], []).append(role)
    names = [view.study.symbols.get(gene, gene) for gene in roles]
    notes = [
        f"{name} was not fitted, so it has no row here. It is {', and '.join(own)}."
        for name, own in zip(names, roles.values(), strict=True)
    ]
    return {"names": names, "ids": list(roles), "notes": notes}


def _scale(scale: colours.Scale) -> dict[str, Any]:
    return {**asdict(scale), "labels": scale.labels(), "remark": scale.remark}


def _grid(
    values: FloatArray, rows: IntArray, columns: IntArray, averaged: bool, kind: str = "f2"
) -> dict[str, Any]:
    """A table, with the row of each gene and the column of each sample."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    # Values that lie close together far from zero would all round to the same few numbers.
    offset = low if min(abs(low), abs(high)) > 4 * (high - low) else 0.0
    unit = 2.0 ** (math.frexp(max(high - offset, offset - low))[1] - 15)
    return {
        "values": _packed((values - offset) / unit, kind),
        "offset": offset,
        "unit": unit,
        "width": values.shape[1],
        "rows": _packed_labels(rows),
        "columns": _packed_labels(columns),
        "averaged": averaged and values.size < len(rows) * len(columns),
    }


def _block_grid(view: View, blocks: Blocks) -> dict[str, Any]:
    values, (rows, columns) = blocks.values, blocks.labels
    if averaged := values.size > MOST_BLOCKS:
        rows, columns = _bins(view, MOST_BLOCKS)
        values = regrouped(blocks, rows, columns)
    kind = "f4" if values.size <= _MOST_PRECISE_BLOCKS else "f2"
    return _grid(values, rows[view.order.genes], columns[view.order.samples], averaged, kind)


def _track(track: Track, members: IntArray) -> dict[str, Any]:
    shared = {
        "name": track.name,
        "palette": track.palette,
        "codes": _packed_labels(track.codes[members]),
        "varies": track.varies,
    }
    if isinstance(track.values, np.ndarray):
        kind, digits = ("f8", 15) if (np.abs(track.values) >= 1e6).any() else ("f4", track.digits)
        return shared | {"values": _packed(track.values[members], kind), "digits": digits}
    places = {value: place for place, value in enumerate(dict.fromkeys(track.values))}
    values = np.array([places[value] for value in track.values])[members]
    return shared | {"values": _packed_labels(values), "categories": list(places)}


def _path(fit: Fit) -> list[dict[str, Any]]:
    """What the search for gamma saw, for the charts."""
    return [
        {
            "gamma": seen.gamma,
            "score": seen.score if math.isfinite(seen.score) else None,
            **dict(zip(("genes", "count"), seen.counts, strict=True)),
        }
        for seen in (fit.selection.candidates if fit.selection else ())
    ]


def _stops(view: View, levels: list[Level], folder: Path) -> list[dict[str, Any]]:
    """The slider's positions: the fit, and the resolutions that `assign` gives exactly."""
    fit, stops = view.fit, []
    offers = fit.selection.alternatives if fit.selection else ()
    gammas = {one.sample_clusters: one.gamma for one in offers} | {fit.sample_count: fit.gamma}
    scores = {seen["count"]: seen["score"] for seen in _path(fit) if seen["score"] is not None}
    for level, means in zip(levels, _means_at(fit, levels), strict=True):
        count = len(level.palette)
        title = f"{counted(count, 'sample cluster')} at γ = {number(gammas[count])}"
        stops.append(
            {
                "kind": "fit" if level.chosen else "offer",
                "title": title + ", the fit" * level.chosen,
                "command": resolution_command(folder, count),
                "gamma": gammas[count],
                "score": scores.get(count),
                "count": count,
                "sizes": np.bincount(level.labels).tolist(),
                "palette": level.palette,
                "labels": _packed_labels(level.labels[view.order.samples]),
                "means": _block_grid(view, Blocks(fit.gene_labels, level.labels, means)),
            }
        )
    return stops


def _means_at(fit: Fit, levels: list[Level]) -> list[FloatArray]:
    """The block means of every level from one pass over the matrix, as in biclusters.tsv."""
    pieces = fit.sample_labels  # to become the groups of samples that no level parts
    for level in levels:
        pieces = renumbered(pieces * len(level.palette) + level.labels)
    sums, counts = block_sums(fit.data.values, fit.gene_labels, pieces)
    one_of_each = np.unique(pieces, return_index=True)[1]
    joins = [membership(level.labels[one_of_each]).T for level in levels]
    with np.errstate(invalid="ignore"):  # a block with no observed entry
        return [(sums @ join) / (counts @ join) for join in joins]
