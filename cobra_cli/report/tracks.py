"""Sample annotations, turned into colours."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cobra_cli.base.naming import counted, natural_order
from cobra_cli.findings.study import Annotations
from cobra_cli.model import FloatArray, IntArray
from cobra_cli.report import colours
from cobra_cli.report.chosen_colours import Chosen, in_turn
from cobra_cli.report.wording import measurement

MOST_TRACKS = 24
_NO_VALUE = "#ffffff"
_OTHER = "#c4c4c4"
_SHADES = 64


@dataclass(frozen=True)
class Track:
    """One annotation: sample i has the colour `palette[codes[i]]`."""

    name: str
    codes: IntArray
    palette: list[str]
    swatches: list[tuple[str, str]]  # the legend's labels and colours
    gradient: tuple[str, ...] = ()  # for numbers: the colours between the two `limits`
    limits: tuple[str, ...] = ()
    values: Sequence[str | None] | FloatArray = ()  # each sample's own
    remark: str = ""  # under the title of its key
    digits: int = 6  # of a number, in the page's tooltip

    @property
    def varies(self) -> bool:
        return len(np.setdiff1d(self.codes, self.palette.index(_NO_VALUE, -2))) > 1


def make_tracks(
    annotations: Annotations, choices: Mapping[str, Chosen] | None = None
) -> list[Track]:
    """The first MOST_TRACKS annotations. Each starts on the colours where the last one ended."""
    tracks: list[Track] = []
    for name, values in list(annotations.items())[:MOST_TRACKS]:
        chosen = (choices or {}).get(name, {})
        if isinstance(values, np.ndarray):
            turn = sum(bool(one.gradient) for one in tracks)
            tracks.append(_number_track(name, values, turn, chosen))
        else:
            used = sum(len(one.palette) - 2 for one in tracks if not one.gradient)
            tracks.append(_category_track(name, values, used, chosen))
    return tracks


def confidence_track(confidence: FloatArray) -> Track:
    track = _shaded("Confidence", confidence, colours.CONFIDENCE, 0, 1)
    remark = "that a sample is in its cluster"
    return replace(track, limits=("0 unsure", "1 sure"), remark=remark, digits=2)


def cluster_track(labels: IntArray, palette: list[str]) -> Track:
    """The sample clusters, with a key to the first few."""
    sizes = np.bincount(labels)[: len(colours.CLUSTERS)].tolist()
    swatches = [(f"{k + 1}: {counted(size, 'sample')}", palette[k]) for k, size in enumerate(sizes)]
    if more := len(palette) - len(sizes):
        swatches.append((f"{more:,} more", palette[-1]))
    return Track("Sample cluster", labels, palette, swatches, remark="found in the data")


def source_track(sources: Sequence[str]) -> Track:
    """The matrix that each row came from, in colours that annotations reach last."""
    return _category_track("Matrix", sources, 8, {})


def commonest(values: Sequence[str | None], most: int) -> list[str]:
    """The `most` commonest categories, in natural order."""
    counts = Counter(value for value in values if value is not None)
    kept = sorted(counts, key=lambda value: (-counts[value], natural_order(value)))[:most]
    return sorted(kept, key=natural_order)


def _category_track(
    name: str, values: Sequence[str | None], first_colour: int, chosen: Chosen
) -> Track:
    wheel = colours.CATEGORIES
    kept = commonest(values, len(wheel))
    palette = [wheel[(first_colour + index) % len(wheel)] for index in range(len(kept))]
    palette = [*in_turn(chosen), *palette[len(in_turn(chosen)) :]]
    palette = [chosen.get(value, colour) for value, colour in zip(kept, palette, strict=False)]
    swatches = list(zip(kept, palette, strict=True))
    if others := len(set(values) - {None, *kept}):
        swatches.append((f"{others:,} more", _OTHER))
    if None in values:
        swatches.append(("no value", _NO_VALUE))
    code_of = {value: code for code, value in enumerate([*kept, None])}
    codes = np.array([code_of.get(value, len(code_of)) for value in values])
    return Track(name, codes, [*palette, _NO_VALUE, _OTHER], swatches, values=values)


def _number_track(name: str, values: FloatArray, turn: int, chosen: Chosen) -> Track:
    known = np.isfinite(values)
    if not known.any():
        return _category_track(name, [None] * len(values), 0, {})
    gradient = tuple(in_turn(chosen)) or colours.SEQUENTIAL[turn % len(colours.SEQUENTIAL)]
    return _shaded(name, values, gradient, values[known].min(), values[known].max())


def _shaded(
    name: str, values: FloatArray, gradient: tuple[str, ...], low: float, high: float
) -> Track:
    known = np.isfinite(values)
    shades = (values - low) / ((high - low) or 1.0) * (_SHADES - 1)
    codes = np.where(known, shades.round(), _SHADES).astype(np.int64)
    palette = [f"#{shade.tobytes().hex()}" for shade in colours.ramp(gradient, _SHADES)]
    swatches = [] if known.all() else [("no value", _NO_VALUE)]
    limits = (measurement(low), measurement(high))
    return Track(name, codes, [*palette, _NO_VALUE], swatches, gradient, limits, values)
